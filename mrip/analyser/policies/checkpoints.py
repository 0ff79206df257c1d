"""How far a group that heads for a precision goes before its next review, and about where it will end."""

from math import ceil

from mrip.analyser.review.records import Review
from mrip.analyser.scheduling import rounds
from mrip.analyser.state import Data
from mrip.models.builtin import BUILT_IN
from mrip.spec import Spec

FIRST_AUTO_CHECKPOINT = 1  # so that even a slow model soon shows something
# A built-in model makes these sooner than a checkpoint can be reviewed.
FIRST_COMPILED_TOTAL, FIRST_COMPILED_CHECKPOINT = 2048, 32
FIRST_SURVEY_CHECKPOINT = 200
SMALLEST_GROWTH, LARGEST_GROWTH = 1.05, 1.5
DOUBLING_BELOW = 4096
# Engines would mostly wait during such rounds, which cost more than their simulation.
MANY_STREAMS, SHORT_STREAM, GROWTH_IF_MANY_AND_SHORT = 16, 128, 4.0
GROWTH_IF_FEW = 1.25
GROWTH_IF_UNKNOWN = 4


def next_step(spec: Spec, planned: int, streams: int, needed: float | None, floor: int) -> int:
    """What to ask of each stream, when `planned` is asked of all together so far."""
    checkpoints, length = spec.checkpoints, planned / streams
    if planned == 0:
        return checkpoints.first or _first_checkpoint(spec, streams)
    if checkpoints.spacing == "linear":
        return checkpoints.step
    if checkpoints.spacing == "geometric":
        return ceil(length * (checkpoints.growth - 1))
    # Guesses at what is needed are rough, and far too high just after an excursion: go only part of the way.
    wanted = 2.0 if needed is None else (needed / planned) ** 0.3
    largest = 2.0 if length < DOUBLING_BELOW else LARGEST_GROWTH
    if spec.kind == "terminating" and planned < rounds.FEW_REPLICATIONS:
        largest = GROWTH_IF_FEW
    if planned < floor:  # it is no guess, so go straight to it
        if streams >= MANY_STREAMS and length <= SHORT_STREAM and spec.kind != "terminating":
            largest = GROWTH_IF_MANY_AND_SHORT
        return min(ceil((floor - planned) / streams), ceil(length * (largest - 1)))
    return ceil(length * (min(max(wanted, SMALLEST_GROWTH), largest) - 1))


def expected_length(spec: Spec, review: Review, data: Data, least: int) -> float:
    """If that is `least` or more."""
    unknown = data.needed is None or any(own.result.phase == "warming_up" for own in review.measures)
    guess = GROWTH_IF_UNKNOWN * data.total if unknown else 0
    return min(max(data.needed or 0, guess, review.floor, least), rounds.budget(spec))


def _first_checkpoint(spec: Spec, streams: int) -> int:
    if spec.checkpoints.spacing != "auto":
        return FIRST_SURVEY_CHECKPOINT
    # A replication may be a month long, however quick each of its events is.
    compiled = isinstance(spec.model, str) and spec.model in BUILT_IN and spec.kind != "terminating"
    return (
        max(FIRST_COMPILED_TOTAL // streams, FIRST_COMPILED_CHECKPOINT) if compiled else FIRST_AUTO_CHECKPOINT
    )
