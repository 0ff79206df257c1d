"""Warm-up rules: one a file, and this table of them."""

from mrip.statistics.warmup.base import Keep, Rule
from mrip.statistics.warmup.fixed_time import FixedTime
from mrip.statistics.warmup.guesses import GUESSES
from mrip.statistics.warmup.schruben import Schruben
from mrip.support.validation import choose

RULES: dict[str, type[Rule]] = GUESSES | {"schruben": Schruben}
CHOICES: dict[str, type[Rule]] = RULES | {"time": FixedTime}
"""All that a spec may name: the rules that look at the output, and a time."""


def build_rule(choice: object) -> Rule:
    """A fixed count needs no rule: the streams skip it themselves."""
    return Keep() if type(choice) is int else choose("warm-up rule", CHOICES, choice)
