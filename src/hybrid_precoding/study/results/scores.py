"""Each draw's scores, gathered from the cache files that hold them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from hybrid_precoding.study.cache.storage import load
from hybrid_precoding.study.planning.jobs import parse_powers
from hybrid_precoding.study.planning.output_jobs import Curve
from hybrid_precoding.study.planning.shards import tile

Arrays = dict[str, np.ndarray]


class Scores:
    """The first `draws` draws of the designs in these files, whose ranges may overlap."""

    def __init__(self, files: Iterable[str], draws: int) -> None:
        self._files: dict[tuple[str, float], dict[range, Path]] = defaultdict(dict)
        self.draws = draws
        for file in map(Path, files):
            for power in parse_powers(file.stem):
                span = range(*map(int, file.parts[-4].split("-")))
                self._files[file.parent.name, power][span] = file

    def _parts(self, curve: Curve, draws: range, *prefixes: str) -> Iterator[tuple[range, Arrays]]:
        """The arrays under these prefixes, for one run of the draws after another."""
        files, first = self._files[curve.folder, curve.power], draws.start
        for span in tile(draws.stop, files, (), 1):
            if own := range(first, min(span.stop, draws.stop)):
                rows, first = slice(own.start - span.start, own.stop - span.start), own.stop
                found = (load(files[span], f"{prefix}{curve.power}/") for prefix in prefixes)
                yield own, {name: a[rows] for arrays in found for name, a in arrays.items()}

    def read(self, curve: Curve, draws: range) -> Arrays:
        parts = defaultdict(list)
        for _, arrays in self._parts(curve, draws, ""):
            for name, values in arrays.items():
                parts[name].append(values)
        scores = {name: np.concatenate(list(same_width(values))) for name, values in parts.items()}
        watts = curve.circuit_watts + curve.amplifier_watts * scores["mean_power"]
        efficiency = scores["sum_rate"] * curve.bandwidth_hz / np.maximum(watts, 1e-300)
        scores["least_user_rate"] = scores["user_rates"].min(1)
        return scores | {"power_drawn_w": watts, "energy_efficiency": efficiency}

    def kept(self, curve: Curve) -> Iterator[tuple[range, Arrays]]:
        """Each shard's draws, with their precoders and scores."""
        return self._parts(curve, range(self.draws), "kept/", "")


def same_width(arrays: list[np.ndarray], least: int = 1) -> Iterator[np.ndarray]:
    """A trace that stopped early keeps its last value."""
    width = max(least, *(array.shape[-1] for array in arrays))
    return (a if a.ndim == 1 else a.take(np.arange(width), -1, mode="clip") for a in arrays)
