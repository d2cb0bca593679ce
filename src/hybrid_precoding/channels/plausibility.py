"""Tell whether a channel's gain and the power can be in the right units."""

import numpy as np


def snr_warning(snr: float, own: bool = False) -> str | None:
    """A warning if a typical user's matched-filter SNR, which is linear, suggests wrong units."""
    if 1e-3 <= snr <= 1e9:
        return None
    advice = "check the channels' units, gain_db, the power and the noise; with snr_db, normalise"
    if snr > 1:
        advice = "if the channels are normalised, give the path loss as gain_db, such as -105"
    if own:
        advice = (
            "your channel is used as returned; it needs a path loss, or with snr_db a gain of 1"
        )
    return f"The SNR of {10 * np.log10(max(snr, 1e-99)):.0f} dB is implausible: {advice}."


def typical_gain(energies: np.ndarray) -> float:
    """The median of ‖h‖² over the users that have a channel."""
    return float(np.median(energies[energies > 0])) if energies.any() else 0.0
