"""Precoders for other programs, as `.npz` or `.mat`. docs/export.md describes the variables."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hybrid_precoding import __version__
from hybrid_precoding.common.atomic import replacing
from hybrid_precoding.common.errors import InputError
from hybrid_precoding.files.matlab_order import to_matlab
from hybrid_precoding.model.alphabets import level_indices, phase_indices
from hybrid_precoding.model.precoder import Precoder
from hybrid_precoding.model.system import System

FORMAT_VERSION = 1
SUFFIXES = (".mat", ".npz")


def check_output(path: Path, force: bool) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"The output's name must end in {' or '.join(SUFFIXES)}.")
    if path.exists() and not force:
        raise InputError(f"{path} exists; choose another name, or pass --force.")
    path.parent.mkdir(parents=True, exist_ok=True)


def write(path: Path, contents: dict[str, Any]) -> None:
    from scipy.io import savemat  # slow to import

    with replacing(path) as file:
        if path.suffix.lower() == ".npz":
            np.savez_compressed(file, **contents)
        else:
            savemat(file, to_matlab(contents), do_compression=True, oned_as="column")


def layout(
    precoders: Sequence[Precoder], system: System, facts: Mapping[str, Any]
) -> dict[str, Any]:
    """`facts` are further variables to record."""
    arrays = {
        "digital": np.array([precoder.digital for precoder in precoders]),
        "exact": np.array([precoder.exact for precoder in precoders]),
    }
    if precoders[0].analog is not None:
        arrays["analog"] = np.array([precoder.analog for precoder in precoders])
        if bits := system.phase_bits:
            arrays["phase_index"] = phase_indices(arrays["analog"], bits).astype(np.uint8)
        if system.connection != "full":
            arrays["connected"] = arrays["analog"] != 0
    if precoders[0].combiner is not None:
        arrays["combiner"] = np.array([precoder.combiner for precoder in precoders])
        if bits := system.phase_bits:
            arrays["combiner_index"] = phase_indices(arrays["combiner"], bits).astype(np.uint8)
    if precoders[0].step is not None:
        arrays["step"] = np.array([precoder.step for precoder in precoders])
        labels = arrays["digital"] / arrays["step"][:, None, None, None]
        bits = system.fronthaul_bits
        arrays["label_index_real"] = level_indices(labels.real, bits).astype(np.uint16)
        arrays["label_index_imag"] = level_indices(labels.imag, bits).astype(np.uint16)
    contents: dict[str, Any] = {"format_version": FORMAT_VERSION, "package_version": __version__}
    contents |= {"phase_bits": system.phase_bits or 0, "fronthaul_bits": system.fronthaul_bits}
    contents |= {"connection": system.connection, "streams": system.streams}
    if system.estimation_error_db is not None:
        contents["estimation_error_db"] = system.estimation_error_db
    return contents | {**facts, **arrays}
