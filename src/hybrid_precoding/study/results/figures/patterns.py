"""Figures of where the kept precoders send their power. They show draw 0 at the sweep's last x."""

from pathlib import Path

import numpy as np
import pandas as pd

from hybrid_precoding.channels.arrays import steering
from hybrid_precoding.model.system import System
from hybrid_precoding.study.results.figures.canvas import Canvas
from hybrid_precoding.study.results.precoders import precoders_of
from hybrid_precoding.study.results.stored import read_table

SHOWN_USERS, SHOWN_SUBCARRIERS = 4, 256
POINTS = 721  # on a smooth curve


def _last(folder: Path, sweep: list[str]) -> pd.DataFrame:
    summary = read_table(folder / "summary.parquet")
    if "squint" not in summary:
        summary["squint"] = summary.attrs["config"]["channel"].get("squint")
    summary.attrs = {}
    return summary[summary[sweep[0]].isin(summary[sweep[0]].tail(1))] if sweep else summary


def gains(system: System, beam: np.ndarray, angles: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """Compute the power of beams (S, N, d) toward each azimuth, (S, angles).

    `scales` are the frequencies at which the array responds, over the carrier.
    """
    sines, size, found = np.sin(np.radians(angles)), (system.antennas, system.antenna_rows), []
    for s, scale in enumerate(scales):
        if s == 0 or scale != scales[s - 1]:
            response = steering(scale * sines, 0 * sines, *size)
        found.append((np.abs(response @ beam[s]) ** 2).sum(1))
    return np.array(found)


def _scales(system: System) -> np.ndarray:
    assert system.frequencies_hz is not None
    return system.frequencies_hz / system.frequencies_hz[system.subcarriers // 2]


def _decibels(gain: np.ndarray) -> np.ndarray:
    return 10 * np.log10(np.maximum(gain, 1e-12))


def beams(canvas: Canvas, folder: Path, sweep: list[str]) -> None:
    """Draw each user's gain over one antenna in the horizontal plane, as a mean over the band."""
    summary, angles = _last(folder, sweep), np.linspace(-90, 90, POINTS)
    peak = 10 * np.log10(summary.antennas.max())
    for rows, panels in canvas.panels(summary, sweep, min(summary.users.min(), SHOWN_USERS)):
        for _, row in rows.iterrows():
            system, (precoder,), _ = precoders_of(folder, row, 0)
            wide = system.delay_lines or str(row.squint) == "True"
            scales, matrix = _scales(system) ** bool(wide), precoder.matrix
            for user, axes in enumerate(panels):
                beam = matrix[..., user * system.streams : (user + 1) * system.streams]
                gain = gains(system, beam, angles, scales).sum(0)
                gain = _decibels(gain / (np.linalg.norm(beam) ** 2 or 1))
                canvas.line(axes, row.scheme, angles, gain, markers=6, linewidth=0.7)
                canvas.table.add(row.scheme, "angle_deg", angles, gain, f"user_{user + 1}")
                axes.set(ylabel=f"Gain, user {user + 1} [dB]", ylim=(peak - 38, peak + 2))
                axes.set(xlim=(-90, 90), xticks=range(-90, 91, 30))
        panels[-1].set_xlabel(canvas.label("angle_deg"))


def squint(canvas: Canvas, folder: Path, sweep: list[str]) -> None:
    """Draw one user's gain over angle and frequency, in a panel for each scheme."""
    summary, view = _last(folder, sweep), None
    for rows, (axes,) in canvas.panels(summary, ["scheme", *sweep[1:]]):
        system, (precoder,), _ = precoders_of(folder, row := rows.iloc[0], 0)
        some = slice(None, None, -(-system.subcarriers // SHOWN_SUBCARRIERS))
        matrix, scales = precoder.matrix[some], _scales(system)[some]
        user, angles = view = view or _view(system, matrix, scales)
        beam = matrix[..., user * system.streams : (user + 1) * system.streams]
        power = np.maximum((np.abs(beam) ** 2).sum((1, 2)), 1e-300)[:, None]
        gain, peak = (
            _decibels(gains(system, beam, angles, scales) / power),
            _decibels(summary.antennas.max()),
        )
        gigahertz = np.asarray(system.frequencies_hz)[some] / 1e9
        colours = {"cmap": "viridis", "vmin": peak - 20, "vmax": peak, "rasterized": True}
        mesh = axes.pcolormesh(angles, gigahertz, gain, shading="nearest", **colours)
        axes.set(xlabel=canvas.label("angle_deg"), ylabel="Frequency [GHz]")
        axes.grid(False)
        title = [
            canvas.styles[row.scheme]["label"],
            *axes.get_title().split("\n")[len(canvas.styles) > 1 :],
        ]
        axes.set_title("\n".join(filter(None, title)), parse_math=canvas.options.maths)
        canvas.table.facet.pop("scheme", None)
        for s in dict.fromkeys(np.linspace(0, len(gain) - 1, 5).round().astype(int)):
            canvas.table.add(row.scheme, "angle_deg", angles, gain[s], f"{gigahertz[s]:g}GHz")
    canvas.figure.colorbar(
        mesh, ax=canvas.figure.axes, label=f"Gain, user {user + 1} [dB]", aspect=30
    )
    canvas.options = canvas.options.but(legend="none")


def _view(system: System, matrix: np.ndarray, scales: np.ndarray) -> tuple[int, np.ndarray]:
    """Choose the user whose beam is farthest from broadside, and the angles around that beam."""
    columns, middle = system.antennas // system.antenna_rows, [len(scales) // 2]
    angles = np.degrees(np.arcsin(np.linspace(-1, 1, max(4 * columns, 64))))
    users = np.split(matrix[middle], system.users, -1)
    peaks = [
        angles[gains(system, beam, angles, scales[middle]).argmax()] * beam.any() for beam in users
    ]
    user = int(np.abs(peaks).argmax())
    sine = np.sin(np.radians(peaks[user]))
    half = 8 / columns + 0.6 * abs(sine) * np.ptp(scales)
    low, high = np.degrees(np.arcsin(np.clip([sine - half, sine + half], -1, 1)))
    return user, np.linspace(low, high, 241)
