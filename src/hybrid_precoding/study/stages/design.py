"""Stage 3: run one scheme on a shard at some powers, and score or keep its precoders."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hybrid_precoding.designing import design_draw
from hybrid_precoding.study.planning.jobs import Design, Job
from hybrid_precoding.study.stages.shard import KEPT, Draw, blaming, for_each_draw, scorer


def compute(
    job: Job[Design], channels: Sequence[str], fully_digital: Sequence[str]
) -> dict[str, np.ndarray]:
    design, scheme = job.recipe, job.recipe.scheme
    with blaming(design.target, scheme.name, job.draws[0], job.powers[0]):
        function, score = scheme.load(), design.scoring and scorer(design.scoring)

    def work(draw: Draw) -> dict[str, Any]:
        spent = scheme.needs_wmmse * draw.target_seconds
        outcome = design_draw(function, scheme.hardware, draw.problem, draw.channel, spent)
        if score:
            row = score(outcome)
        else:
            parts = {name: getattr(outcome.precoder, name) for name in KEPT}
            parts["step"] = parts["step"] if scheme.hardware == "quantised" else None
            parts["seconds"] = outcome.seconds
            row = {name: value for name, value in parts.items() if value is not None}
        if design.trace:
            trace = outcome.trace() or outcome.last_point()
            row |= {f"trace_{name}": values for name, values in trace._asdict().items()}
            row["trace_length"] = len(trace.sum_rate)
        return row

    return for_each_draw(job, channels[0], fully_digital, work)
