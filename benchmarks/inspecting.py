"""How often `inspect` is right, on channels that are saved in random layouts."""

import tempfile
import time
from collections import Counter
from pathlib import Path

import h5py
import numpy as np
from scipy.io import savemat

import hybrid_precoding as hp
from hybrid_precoding.files.advising.readings import doubt, readings
from hybrid_precoding.files.arranging.axes import ORDER
from hybrid_precoding.files.arranging.catalogue import Catalogue

SIZES = {
    "draws": [1, 5, 20, 100],
    "subcarriers": [1, 8, 12, 16, 64],
    "users": [1, 2, 4, 8],
    "receive_antennas": [1, 1, 1, 2, 4],
    "antennas": [8, 16, 32, 64],
}


def write(seed: int, folder: Path) -> tuple[Path, list[str]]:
    """Save a channel with its axes shuffled, and return the file and its long axes in order."""
    rng = np.random.default_rng(seed)
    sizes = {key: int(rng.choice(options)) for key, options in SIZES.items()}
    sizes["draws"] = min(
        sizes["draws"], max(1, 2**19 * sizes["draws"] // int(np.prod([*sizes.values()])))
    )
    model = str(rng.choice(["rician", "clustered", "clustered", "cdl-c", "cdl-d", "rayleigh"]))
    keys = {"antenna_rows": int(rng.choice([1, 1, 2])), "subcarrier_bandwidth_hz": 6e5}
    channels = hp.draw_channels(model, seed=seed, **sizes, **keys).transpose(
        order := rng.permutation(5)
    )
    names = [ORDER[axis] for axis, length in zip(order, channels.shape, strict=True) if length > 1]
    channels, kind = channels.squeeze() if rng.random() < 0.5 else channels, rng.integers(3)
    if rng.random() < 0.2:
        channels, names = np.stack([channels.real, channels.imag], -1), [*names, "part"]
    path = folder / f"{seed}.{('npy', 'mat', 'h5')[kind]}"
    if kind == 0:
        np.save(path, channels)
    elif kind == 1:
        savemat(path, {"H": channels, "fc": 28e9})
    else:
        with h5py.File(path, "w") as file:
            file["H"] = channels
    return path, names


def tally(seeds: range) -> Counter[str]:
    counts = Counter[str]()
    for seed in seeds:
        with tempfile.TemporaryDirectory() as folder:
            path, truth = write(seed, Path(folder))
            found = readings(path, Catalogue(path))
            for reading in found:
                hp.load_channels(path, **reading.options)
        named = [[name for name in reading.gains.names if name != "_"] for reading in found]
        links = [[name.replace("user", "draw") for name in names] for names in (named[0], truth)]
        counts["the first reading is right"] += named[0] == truth
        counts["it is right, but for users and draws"] += links[0] == links[1]
        counts["the right one is listed"] += truth in named
        counts["no doubt is stated"] += not doubt(found)
        counts["wrong, with no doubt stated"] += named[0] != truth and not doubt(found)
    return counts


if __name__ == "__main__":
    start = time.perf_counter()
    for outcome, count in tally(range(1000, 1500)).items():
        print(f"{count / 500:.1%}: {outcome}")
    print(f"{(time.perf_counter() - start) / 500:.2f} s a file, writing included")
