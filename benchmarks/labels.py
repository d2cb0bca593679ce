"""`rate-aware-q` beside its baselines, with more users and fronthaul bits than in the paper."""

from setting import NOISE, channel, powers, print_table

import hybrid_precoding as hp

SCHEMES = ["sd-sd", "sd-wmmse", "rate-aware-q", "rate-aware"]
SYSTEMS = [(4, 8, 1, 2), (4, 8, 2, 3), (8, 8, 2, 3), (8, 16, 1, 2), (8, 8, 1, 1)]


def shares(users: int, chains: int, phase_bits: int, fronthaul_bits: int) -> list[str]:
    channels = [channel(draw, users=users) for draw in range(30)]
    options = {"rf_chains": chains, "phase_bits": phase_bits, "fronthaul_bits": fronthaul_bits}

    def total(scheme: str) -> float:
        found = [hp.design(link, scheme, **options, **powers(40)).matrix for link in channels]
        return hp.sum_rate(channels, found, NOISE).sum()

    return [f"{100 * total(scheme) / total('fully-digital'):.1f} %" for scheme in SCHEMES]


if __name__ == "__main__":
    print_table(
        ["K, M, b, q", *(f"`{scheme}`" for scheme in SCHEMES)],
        *([", ".join(map(str, system)), *shares(*system)] for system in SYSTEMS),
    )
