"""Draw the channels of a study without running it."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from hybrid_precoding.channels.estimation import estimated
from hybrid_precoding.common.errors import InputError
from hybrid_precoding.common.numbers import number, plain
from hybrid_precoding.files.formats.variable import check_loadable
from hybrid_precoding.model.receivers import by_user
from hybrid_precoding.study.config.file_checks import check_file
from hybrid_precoding.study.config.points import homes, resolve_point
from hybrid_precoding.study.config.schema import DEFAULT_DRAWS, DRAWS


def draw_channels(
    model: str = "rician",
    draws: int | None = None,
    seed: int = 1,
    *,
    estimates: bool = False,
    **keys: Any,
) -> np.ndarray:
    """The very channels that a study with this seed and these keys uses.

        H[d, s] = Σ_ℓ h̄_d[ℓ] exp(−j2πℓs/S), for a model's taps h̄_d, which depend on (seed, d) alone

    model: `rician`, `clustered`, `rayleigh` or `file`.
    draws: D; by default 200, or all of a file that is no pool.
    seed: the study's.
    estimates: return what the schemes see, and not the true channels.
    keys: any of the config's `system` and `channel` sections, such as `antennas` or `taps`. With
        `snr_db` or `normalise=True`, a model leaves out the path loss.
    Returns complex amplitude gains, (D, S, K, N); for users with several antennas, or given
        `receive_antennas`, (D, S, K, R, N).
    """
    keys = {k: str(v) if isinstance(v, Path) else plain(v) for k, v in keys.items()}
    system = {key: keys.pop(key) for key in list(keys) if homes().get(key) == "system"}
    sections = {"system": system, "channel": keys | {"model": model}, "solver": {}, "energy": {}}
    point, seed = resolve_point(sections, [Path()], Path()), number("seed", seed, 0, 2**63, True)
    draws = None if draws is None else number("draws", draws, *DRAWS, whole=True)
    if point.file:
        draws = check_file([point], (), draws, system, [])
        same = "The file is no pool, so every seed gives the same draws; slice them to split it."
        for warning in [*point.file.survey.warnings, *[same] * (seed != 1 and not point.pooled)]:
            warnings.warn(warning, stacklevel=2)
    source, span = point.source(seed), range(draws or DEFAULT_DRAWS)
    check_loadable((len(span), source.entries), "ask for fewer draws")
    stored = source.pack(span)
    found = [source.unpack(stored, draw) for draw in span]
    if estimates and point.estimate:
        found = [np.asarray(source.estimate(stored, draw)) for draw in span]
    elif estimates:
        if point.system.estimation_error_db is None:
            raise InputError("estimates=True needs estimation_error_db or estimate.")
        found = [estimated(channel, point.system, seed, draw) for draw, channel in enumerate(found)]
    several = point.system.receive_antennas > 1 or "receive_antennas" in system
    return by_user(np.array(found), point.system.users) if several else np.array(found)
