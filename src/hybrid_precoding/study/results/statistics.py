"""Means and confidence intervals over draws that arrive in blocks."""

import numpy as np
from scipy.special import stdtrit


class Moments:
    """Running mean and spread along the first axis (Chan's update), in constant memory."""

    def __init__(self) -> None:
        self.count, self.mean, self._squares = 0, np.zeros(()), np.zeros(())

    def add(self, block: np.ndarray) -> None:
        size, mean = len(block), block.mean(0)
        shift, share = mean - self.mean, size / (self.count + size)
        self._squares = self._squares + ((block - mean) ** 2).sum(0) + shift**2 * self.count * share
        self.count, self.mean = self.count + size, self.mean + shift * share

    def widen(self, width: int) -> None:
        """Lengthen the last axis, as if every draw so far had repeated its last value."""
        if self.count:
            self.mean = self.mean.take(np.arange(width), -1, mode="clip")
            self._squares = self._squares.take(np.arange(width), -1, mode="clip")

    def columns(self, name: str) -> dict[str, np.ndarray]:
        """The mean and its 95 % Student interval, flattened. One draw has no interval."""
        margin = np.full(self.mean.shape, np.nan)
        if self.count > 1:
            error = np.sqrt(self._squares / (self.count * (self.count - 1)))
            margin = stdtrit(self.count - 1, 0.975) * error
        bounds = {"": self.mean, "_low": self.mean - margin, "_high": self.mean + margin}
        return {name + suffix: values.ravel() for suffix, values in bounds.items()}
