"""Stage 3: one scheme on a shard at some powers."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hybrid_precoding.designing import design_draw
from hybrid_precoding.fully_digital.user_space import UserSpace
from hybrid_precoding.model.precoder import Problem, Trace
from hybrid_precoding.model.system import draw_seed
from hybrid_precoding.study.cache.storage import load
from hybrid_precoding.study.planning.jobs import Design, Job
from hybrid_precoding.study.stages.shard import at_power, blaming, true_and_known

PARTS = ("analog", "digital", "combiner", "step")


def compute(job: Job[Design], channels: str, targets: Sequence[str]) -> dict[str, Any]:
    design, target, scheme = job.recipe, job.recipe.target, job.recipe.scheme
    with blaming(target, scheme.name, job.draws[0], job.powers[0]):
        function = scheme.load()
    stored, solved = load(channels), dict(zip(job.powers, map(load, targets), strict=True))
    scores: dict[float, list[dict[str, Any]]] = {power: [] for power in solved}
    for index, draw in enumerate(job.draws):
        responses = true_and_known(target, stored, index, draw)
        system = replace(design.system, seed=draw_seed(design.system.seed, draw))
        for power, wmmse in solved.items():
            with blaming(target, scheme.name, draw, power):
                channel, known = (at_power(target, response, power) for response in responses)
                space = UserSpace(*(wmmse[name][index] for name in UserSpace._fields))
                problem = Problem(known, space.precoder(known), system, design.solver, design.trace)
                spent = scheme.needs_wmmse * wmmse["seconds"][index]
                outcome = design_draw(function, scheme.hardware, problem, channel, spent)
                row = outcome.scores()
                if design.trace:  # a scheme that does not iterate has one point
                    final = (np.array([row[name]]) for name in ("decomposition_error", "sum_rate"))
                    trace = outcome.trace() or Trace(*final)
                    row |= {f"trace_{name}": values for name, values in trace._asdict().items()}
                    row["trace_length"] = len(trace.sum_rate)
                if design.keep_precoders:
                    parts = {name: getattr(outcome.precoder, name) for name in PARTS}
                    parts["step"] = parts["step"] if scheme.hardware == "quantised" else None
                    row |= {f"kept/{name}": v for name, v in parts.items() if v is not None}
                scores[power].append(row)
    return {
        _stored_name(name, power): _stack([row[name] for row in rows])
        for power, rows in scores.items()
        for name in rows[0]
    }


def _stored_name(name: str, power: float) -> str:
    """Precoders get a prefix of their own, so that reading the scores does not load them."""
    return name.replace("/", f"/{power}/") if "/" in name else f"{power}/{name}"


def _stack(values: list[Any]) -> np.ndarray:
    """Traces differ in length; one that stopped early keeps its last value."""
    if np.ndim(values[0]) != 1:
        return np.array(values)
    longest = np.arange(max(map(len, values)))
    return np.array([value.take(longest, mode="clip") for value in values])
