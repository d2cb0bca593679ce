"""How figures look: an IEEE column, and labels with units."""

WIDTH, HEIGHT = 3.5, 2.4  # inches, of one panel
RC = {
    "font.size": 8,
    "axes.labelsize": 8,
    "axes.titlesize": 8,
    "figure.titlesize": 8,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.fontsize": 6.5,
    "legend.columnspacing": 1.0,
    "legend.handlelength": 2.6,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.3,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "lines.markeredgewidth": 0.8,
    "grid.linewidth": 0.4,
    "pdf.fonttype": 42,
    "savefig.dpi": 300,
}

FOOTNOTE = "* not from the paper"
AXIS_LABELS = {
    "power_dbm": "Total transmit power [dBm]",
    "antennas": "Antennas N",
    "rf_chains": "RF chains M",
    "users": "Users K",
    "subcarriers": "Subcarriers S",
    "phase_bits": "Phase-shifter resolution b [bit]",
    "fronthaul_bits": "Fronthaul resolution q [bit]",
    "rician_factor_db": "Rician factor [dB]",
    "sum_rate": "Sum rate [bit/s/Hz]",
    "energy_efficiency": "Energy efficiency [bit/J]",
    "snr_db": "SNR [dB]",
    "share": "Share of the fully digital rate",
    "difference": "Gain over the baseline [bit/s/Hz]",
    "decomposition_error": "Relative decomposition error",
    "solve_time": "Solve time [s]",
    "least_user_rate": "Least user rate [bit/s/Hz]",
    "power_drawn_w": "Power drawn [W]",
    "angle_deg": "Azimuth [°]",
    "user_rate": "User rate [bit/s/Hz]",
    "objective": "Relative objective",
}
UNITS = {"_dbm_per_hz": "dBm/Hz", "_hz": "Hz", "_db": "dB", "_deg": "°", "_m": "m"}


def axis_label(key: str) -> str:
    if key in AXIS_LABELS:
        return AXIS_LABELS[key]
    suffix = next((suffix for suffix in UNITS if key.endswith(suffix)), "")
    words = key.removeprefix("parameter_").removesuffix(suffix).replace("_", " ").capitalize()
    return f"{words} [{UNITS[suffix]}]" if suffix else words
