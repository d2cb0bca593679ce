"""Each draw's scores, gathered from the cache files that hold them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from hybrid_precoding.study.cache.storage import load
from hybrid_precoding.study.planning.jobs import parse_powers
from hybrid_precoding.study.planning.output_jobs import Curve

Arrays = dict[str, np.ndarray]


class Scores:
    def __init__(self, files: Iterable[str]) -> None:
        self._files: dict[tuple[str, float], dict[tuple[int, int], Path]] = defaultdict(dict)
        for file in map(Path, files):
            first, stop = map(int, file.parts[-4].split("-"))
            for power in parse_powers(file.stem):
                self._files[file.parent.name, power][first, stop] = file

    def read(self, curve: Curve, draws: range) -> Arrays:
        parts = defaultdict(list)
        for (first, stop), file in sorted(self._files[curve.folder, curve.power].items()):
            if first < draws.stop and stop > draws.start:
                for name, values in load(file, f"{curve.power}/").items():
                    parts[name].append(values[max(draws.start - first, 0) : draws.stop - first])
        scores = {name: np.concatenate(list(same_width(values))) for name, values in parts.items()}
        watts = curve.circuit_watts + curve.amplifier_watts * scores["mean_power"]
        efficiency = scores["sum_rate"] * curve.bandwidth_hz / np.maximum(watts, 1e-300)
        scores["least_user_rate"] = scores["user_rates"].min(1)
        return scores | {"power_drawn_w": watts, "energy_efficiency": efficiency}

    def kept(self, curve: Curve) -> Iterator[tuple[range, Arrays]]:
        """Each shard's draws, with their precoders and scores."""
        for span, file in sorted(self._files[curve.folder, curve.power].items()):
            yield range(*span), load(file, f"kept/{curve.power}/") | load(file, f"{curve.power}/")


def same_width(arrays: list[np.ndarray], least: int = 1) -> Iterator[np.ndarray]:
    """A trace that stopped early keeps its last value."""
    width = max(least, *(array.shape[-1] for array in arrays))
    return (a if a.ndim == 1 else a.take(np.arange(width), -1, mode="clip") for a in arrays)
