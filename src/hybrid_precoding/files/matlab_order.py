"""Arrays as MATLAB pages them: the matrix first, then the other axes in reverse."""

from typing import Any

import numpy as np


def to_matlab(value: Any) -> Any:
    """For `savemat`. Numbers become doubles, since MATLAB's integer arithmetic rounds."""
    if isinstance(value, dict):
        return {name: to_matlab(item) for name, item in value.items()}
    if isinstance(value, str) or value is None:
        return np.zeros((0, 0)) if value is None else value
    try:
        array = np.asarray(value) * 1.0
    except (TypeError, ValueError):  # words or ragged lists make a cell array
        return np.fromiter(map(to_matlab, value), object)
    return array.swapaxes(-1, -2).T if array.ndim > 2 else array


def from_matlab(array: np.ndarray, rank: int) -> np.ndarray:
    """The inverse, for an array of `rank` axes, of which MATLAB may have dropped the last."""
    array = array.reshape(array.shape + (1,) * (rank - array.ndim))
    return np.ascontiguousarray(array.T.swapaxes(-1, -2))
