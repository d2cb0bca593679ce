"""The rows of one sweep point: each draw's, and the means, paired differences and traces."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from hybrid_precoding.metrics import METRICS
from hybrid_precoding.study.planning.output_jobs import Curve
from hybrid_precoding.study.results.scores import Arrays, same_width
from hybrid_precoding.study.results.statistics import Moments

AVERAGED = {n: m.summary for n, m in METRICS.items() if m.summary != "none" and not m.optional}
# A scheme without iterations has its final value as its trace.
TRACES = {"objective": "decomposition_error", "sum_rate": "sum_rate"}


def settings_of(curves: Sequence[Curve], types: Mapping[str, str]) -> pd.DataFrame:
    return pd.DataFrame([{"scheme": c.scheme, **dict(c.columns)} for c in curves]).astype(types)


class Summary:
    def __init__(
        self, settings: pd.DataFrame, baseline: str, traced: bool, asked: Sequence[str]
    ) -> None:
        """`asked` names the optional metrics, which get intervals and paired differences."""
        self.averaged = AVERAGED | dict.fromkeys(asked, "interval")
        self.paired = {"difference": "sum_rate"} | {f"{name}_difference": name for name in asked}
        self.settings, self.schemes, self.baseline = settings, list(settings.scheme), baseline
        self.moments: dict[str, Moments] = defaultdict(Moments)
        self.traces, self.width = TRACES if traced else {}, 1

    def add(self, block: list[Arrays], draws: range) -> pd.DataFrame:
        """Count in each scheme's scores on some draws, and return them as rows."""
        for name in self.averaged:
            self.moments[name].add(np.stack([arrays[name] for arrays in block], 1).astype(float))
        for column, name in self.paired.items():
            values = np.stack([arrays[name] for arrays in block], 1)
            self.moments[column].add(values[:, :, None] - values[:, None])
        for name, final in self.traces.items():
            # A file pads its traces to its longest, which may be of a draw that is not wanted.
            traces = [arrays.get(f"trace_{name}", arrays[final][:, None]) for arrays in block]
            lengths = [max(arrays.get("trace_length", [1])) for arrays in block]
            traces = [trace[:, :length] for trace, length in zip(traces, lengths, strict=True)]
            stacked = np.stack(list(same_width(traces, self.width)), 1)
            self.width = stacked.shape[-1]
            self.moments[f"trace_{name}"].widen(self.width)
            self.moments[f"trace_{name}"].add(stacked)
        frames = []
        for scheme, arrays in zip(self.schemes, block, strict=True):
            scores = {name: a for name, a in arrays.items() if not name.startswith("trace_")}
            cells = {name: list(a) if a.ndim > 1 else a for name, a in scores.items()}
            frames.append(pd.DataFrame({"scheme": scheme, "draw": draws, **cells}))
        return self._with_settings(pd.concat(frames, ignore_index=True))

    def tables(self) -> dict[str, pd.DataFrame]:
        moments = self.moments
        gaps = {k: v for column in self.paired for k, v in moments[column].columns(column).items()}
        pairs = self._grid("baseline", self.schemes, gaps)
        rate, yardstick = moments["sum_rate"], moments["fully_digital_rate"].mean
        share = np.divide(rate.mean, yardstick, out=np.ones_like(yardstick), where=yardstick > 0)
        means = {"scheme": self.schemes, "draws": rate.count, **rate.columns("sum_rate")}
        summary = pd.DataFrame(means | {"share": share})
        summary = summary.merge(pairs[pairs.baseline == self.baseline], on="scheme")
        extra: Arrays = {}
        for name, kind in self.averaged.items():
            bounded = kind == "interval"
            extra |= moments[name].columns(name) if bounded else {name: moments[name].mean}
        others = pairs[pairs.scheme != pairs.baseline]
        tables = {"summary": summary.assign(**extra), "differences": others}
        if self.traces:
            columns = {k: v for n in TRACES for k, v in moments[f"trace_{n}"].columns(n).items()}
            tables["convergence"] = self._grid("iteration", range(1, self.width + 1), columns)
        return {name: self._with_settings(frame) for name, frame in tables.items()}

    def _grid(self, name: str, values: Sequence[object], columns: Arrays) -> pd.DataFrame:
        index = pd.MultiIndex.from_product([self.schemes, values], names=["scheme", name])
        return pd.DataFrame(columns, index).reset_index()

    def _with_settings(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The settings go after the columns that name a row."""
        names = [name for name in frame if name in ("scheme", "draw")]
        joined = frame.merge(self.settings, on="scheme")
        return joined[list(dict.fromkeys([*names, *self.settings, *frame]))]
