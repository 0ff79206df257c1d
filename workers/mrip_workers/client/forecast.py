"""Whether a run that has begun in process would end sooner on Ray. It needs no clock of its own."""

from dataclasses import dataclass

from mrip_workers.engine_count import engines_for

PACE_KNOWN_AFTER_SECONDS = 0.4
IF_NOTHING_IS_REPEATED = 0.15  # a wrong guess then costs little
SLOW_START_SECONDS = 2.5


@dataclass
class Work:
    """Simulation that has been done."""

    seconds: float = 0
    cpu_seconds: float = 0
    observations: int = 0

    def __add__(self, other: "Work") -> "Work":
        return Work(
            self.seconds + other.seconds,
            self.cpu_seconds + other.cpu_seconds,
            self.observations + other.observations,
        )


@dataclass(frozen=True)
class Outlook:
    starting: Work
    """The streams' first quotas, which may also load the model's data."""
    later: Work
    observations_left: float
    seconds_allowed: float
    """What is left of `max_seconds`."""


def seconds_saved(outlook: Outlook, streams: int, cpus: int, repeats: bool = True) -> float:
    """By engines that do the rest, and with `repeats` the work so far too, leaving their start aside."""
    done = outlook.starting + outlook.later
    if outlook.later.seconds >= (PACE_KNOWN_AFTER_SECONDS if repeats else IF_NOTHING_IS_REPEATED):
        sample = outlook.later
    elif done.seconds >= SLOW_START_SECONDS:
        sample = done
    else:
        return 0
    left = min(
        outlook.observations_left * sample.seconds / max(sample.observations, 1), outlook.seconds_allowed
    )
    # A model that waits, as for a program or a server, needs no CPU for each engine.
    speedup = min(engines_for(streams, cpus), cpus * sample.seconds / max(sample.cpu_seconds, 1e-9))
    return left - (done.seconds * repeats + left) / max(speedup, 1)
