"""Digests that two streams share only if they draw the same random numbers.

A deterministic output is the same in all streams by right, and a short or coarse one may be by chance. So an
output gets a digest only for the shortest of its beginnings that can be neither.
"""

from hashlib import sha256

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mrip.models.base import Block
from mrip.support.arrays import Floats

LENGTHS = tuple(2**power for power in range(3, 13))
FEWEST_REPLICATIONS, FEWEST_OBSERVATIONS = 8, 16
FEWEST_TO_STAND_ALONE = 128
FEWEST_CHANGES, WORD = 60, 12
OF_OTHER_OUTPUTS = 64
_DENOMINATORS = np.arange(1, 1001)[:, None]

FIXED_SEED_MEND = (
    "The model fixes its own seed: remove calls such as random.seed(42), and draw from sim.rng or pass "
    "sim.seed, as in salabim.Environment(random_seed=sim.seed) or ciw.seed(sim.seed). For what is meant to "
    "be the same every time, such as a layout, use `with mrip.fixed_seed(42) as rng:`"
)


def same_numbers(generator: str) -> str:
    """The warning for a fixed seed that may be meant."""
    return (
        f"Every replication draws the same random numbers from {generator}. If they drive the simulation, "
        "the interval leaves their variation out and is wrong: draw them from sim.rng, or seed with "
        "sim.seed. If they are meant to stay fixed, as for a layout, say so with `mrip.fixed_seed`."
    )


class Fingerprints:
    def __init__(self) -> None:
        self._heads: dict[str, Floats] = {}
        self._by_output: dict[str, str] = {}
        self._settled: set[str] = set()

    def digests(self) -> dict[str, str]:
        return dict(self._by_output)

    def add(self, block: Block, independent: bool) -> None:
        grown = {}
        for name, values in block.values.items():
            head = self._heads.get(name, values[:0])
            if room := min(LENGTHS[-1] - len(head), len(values)):
                # Either a level's values or their durations may be what is random.
                more = values[:room] + block.weights[name][:room] if name in block.weights else values[:room]
                self._heads[name], grown[name] = np.concatenate([head, more]), len(head)
        for name, before in grown.items():
            for length in LENGTHS:
                if before < length <= len(self._heads[name]) and name not in self._settled:
                    self._judge(name, self._heads[name][:length], independent)

    def _judge(self, name: str, head: Floats, independent: bool) -> None:
        if not np.isfinite(head).all() or not _turns(head):
            return
        scaled = head / 10.0 ** np.floor(np.log10(max(np.abs(head).max(), 1e-300)))
        continuous = _is_continuous_noise(scaled, independent)
        if continuous and (independent or len(head) >= FEWEST_TO_STAND_ALONE):
            self._by_output[name] = _digest(head.tobytes())
            self._settled.add(name)
        elif name not in self._by_output and (continuous or _is_coarse_noise(scaled, independent)):
            # It may as well come from a timetable or a trace, so all other outputs must agree too.
            others = (other[:OF_OTHER_OUTPUTS].tobytes() for other in self._heads.values())
            self._by_output[name] = _digest(head.tobytes(), *others)


def are_simple(values: Floats) -> "np.typing.NDArray[np.bool_]":
    """Which values are, but for rounding, fractions with a small denominator."""
    multiples = values * _DENOMINATORS
    return np.asarray((np.abs(multiples - np.round(multiples)) < 1e-10 * _DENOMINATORS).any(axis=0))


def _is_continuous_noise(values: Floats, independent: bool) -> bool:
    """Whether many values use all their digits, and follow no trend, wave, period or sawtooth."""
    fewest = FEWEST_REPLICATIONS if independent else FEWEST_OBSERVATIONS
    if len(values) < fewest:
        return False
    distinct = np.unique(values.round(12))[-64:]
    decimal = np.abs(distinct * 1e8 - np.round(distinct * 1e8)) < 1e-2
    if np.count_nonzero(~decimal & ~are_simple(distinct)) < 0.75 * fewest:
        return False
    # Apart from atoms, such as a queue's zero waits, continuous noise never repeats a value or a step.
    changes = values[np.append(True, np.diff(values) != 0)]
    steps = np.diff(changes)
    if len(np.unique(steps.round(10))) < 0.9 * len(steps):
        return False
    return independent or (_turns(values) >= len(steps) / 4 and not _is_predictable(steps))


def _is_coarse_noise(values: Floats, independent: bool) -> bool:
    """Whether whole or rounded numbers change often, and hardly ever repeat a pattern."""
    values = values.round(11)
    if independent and len(values) >= 16 and len(np.unique(values)) >= 14:
        return _turns(values) >= 4
    changed = np.flatnonzero(np.diff(values))
    if len(changed) < FEWEST_CHANGES or _turns(values) < len(changed) / 4:
        return False
    steps = np.diff(values)[changed]
    # Second differences are blind to a trend and to where a sawtooth stands.
    letters = np.diff(steps).round(9) + 100 * np.diff(changed)
    words = sliding_window_view(letters, WORD)
    return len(np.unique(words, axis=0)) >= 0.9 * len(words) and not _is_predictable(np.diff(values))


def _turns(values: Floats) -> int:
    rises = (values[1:] > values[:-1])[values[1:] != values[:-1]]
    return int(np.count_nonzero(rises[1:] != rises[:-1]))


def _is_predictable(steps: Floats) -> bool:
    """Sums of waves, polynomials and exponentials obey a linear recurrence; other cycles nearly repeat."""
    windows = sliding_window_view(steps, min(len(steps) // 3, 12) + 1)
    past, present = windows[:, :-1], windows[:, -1]
    misfit = present - past @ np.linalg.lstsq(past, present, rcond=1e-9)[0]
    if misfit @ misfit <= 1e-3 * (present @ present):
        return True
    half = steps[: min(len(steps) // 2, 128)]
    later = sliding_window_view(steps[1:], len(half))
    return bool(((later - half) ** 2).sum(axis=1).min() <= 0.2 * (half @ half))


def _digest(*parts: bytes) -> str:
    return sha256(b"".join(parts)).hexdigest()[:24]
