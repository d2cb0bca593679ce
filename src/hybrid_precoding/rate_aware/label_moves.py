"""Block moves on one stream's labels: try every combination of a few one-level steps.

A single step changes an eighth of a beam and almost never pays, but combinations that nearly cancel
at the other users do. All 2ⁿ are scored by the true rate, from tables that double with each step.
"""

import numpy as np

from hybrid_precoding.common.compiled import helper, hot
from hybrid_precoding.common.small_systems import square
from hybrid_precoding.rate_aware.state import SILENCE, State, cap, interference
from hybrid_precoding.rate_aware.tuning import TUNING


@hot
def _cap_price(state: State, noise: np.ndarray, limit: float) -> float:
    """The rate that all links together lose per unit of cap."""
    subcarriers, users, _ = state.labels.shape
    price = 0.0
    for s in range(subcarriers):
        for k in range(users):
            floor = interference(state.received, s, k, k) + limit * noise[s * users + k]
            signal = square(state.received[s, k, k])
            price += state.weights[k] * noise[s * users + k] * signal / (floor * (floor + signal))
    return price


@hot
def _choose(
    row: np.ndarray, top: float, dice: np.ndarray, slots: np.ndarray, steps: np.ndarray
) -> None:
    """Distinct real coordinates into the first `slots`, each with a step that stays on the grid."""
    for c in range(len(steps)):
        roll = int(dice[c] * 2 * (len(slots) - c))
        other = c + roll // 2
        slots[c], slots[other] = slots[other], slots[c]
        axis, sign = 1j if slots[c] % 2 else 1 + 0j, 2 * (roll % 2) - 1
        level = (row[slots[c] // 2] * np.conj(axis)).real
        steps[c] = axis * (sign if abs(level + sign) <= top else -sign)


@hot
def _double(table: np.ndarray, size: int, increment: float) -> None:
    for x in range(size):
        table[np.uint64(size + x)] = table[x] + increment


@hot
def _tabulate(
    state: State, s: int, i: int, slots: np.ndarray, steps: np.ndarray, tables: np.ndarray
) -> None:
    """Per combination: each user's amplitude of stream i (two rows a user), then the power."""
    _, users, chains = state.labels.shape
    for k in range(users):
        tables[2 * k, 0] = state.received[s, k, i].real
        tables[2 * k + 1, 0] = state.received[s, k, i].imag
    power, at = tables[2 * users], min(s, len(state.gram) - 1)
    power[0] = state.power[s]
    for c in range(len(steps)):
        m, size, step = slots[c] // 2, 1 << c, steps[c]
        for k in range(users):
            _double(tables[2 * k], size, (step * state.effective[s, k, m]).real)
            _double(tables[2 * k + 1], size, (step * state.effective[s, k, m]).imag)
        added = power[size:]
        added[0] = state.gram[at, m, m].real
        for j in range(chains):
            added[0] += 2 * (np.conj(step) * state.gram[at, m, j] * state.labels[s, i, j]).real
        for j in range(c):
            overlap = np.conj(step) * state.gram[at, m, slots[j] // 2] * steps[j]
            _double(added, 1 << j, 2 * overlap.real)
        for x in range(size):
            added[x] += power[x]


@helper
def sweep_labels(
    state: State,
    top: float,
    noise: np.ndarray,
    strictness: float,
    temperature: float,
    dice: np.ndarray,
) -> None:
    """Make one block move for each stream. `dice` is uniform, of shape (S, K, block + 1)."""
    subcarriers, users, chains = state.labels.shape
    slots = np.arange(2 * chains)
    steps = np.zeros(min(TUNING.label_block, 2 * chains), np.complex128)
    combinations = 1 << len(steps)
    tables, score = np.zeros((2 * users + 1, combinations)), np.zeros(combinations)
    limit, growth = cap(state.power, strictness), np.zeros(combinations)
    price, power = _cap_price(state, noise, limit), tables[2 * users]
    for s in range(subcarriers):
        rest = SILENCE
        for other in range(subcarriers):
            rest = max(rest, state.power[other] if other != s else 0.0)
        for i in range(users):
            _choose(state.labels[s, i], top, dice[s, i], slots, steps)
            _tabulate(state, s, i, slots, steps, tables)

            # A score is exp(rate on this subcarrier − price × rise of the cap).
            peak, spread = price * strictness, price * (1 - strictness) / subcarriers
            offset = peak * max(power[0], rest) + spread * power[0]
            for x in range(combinations):
                loss = max(peak * max(power[x], rest) + spread * power[x] - offset, -1.0)
                score[x] = 1 / (1 + loss + loss * loss / 2)
            for k in range(users):
                floor = interference(state.received, s, k, i) + limit * noise[s * users + k]
                signal = square(state.received[s, k, k])
                weight = state.weights[k]
                for x in range(combinations):
                    stream = tables[2 * k, x] ** 2 + tables[2 * k + 1, x] ** 2
                    above, below = (stream, floor) if k == i else (signal, floor + stream)
                    growth[x] = 1 + above / below
                for x in range(combinations if weight != 1 else 0):
                    growth[x] **= weight
                for x in range(combinations):
                    score[x] *= growth[x]

            best, needed = 0, score[0] * dice[s, i, TUNING.label_block] ** temperature
            gains = 0  # most sweeps find none, and counting them vectorises
            for x in range(1, combinations):
                gains += score[np.uint64(x)] > needed
            for x in range(1, combinations if gains else 0):
                if score[x] > needed:
                    best, needed = x, score[x]
            state.power[s] = power[best]
            for k in range(users):
                state.received[s, k, i] = complex(tables[2 * k, best], tables[2 * k + 1, best])
            for c in range(len(steps)):
                state.labels[s, i, slots[c] // 2] += steps[c] * (best >> c & 1)
