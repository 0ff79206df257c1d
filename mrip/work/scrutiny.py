"""Whether a model's replications are what their numbers make them, whichever copy of it runs them."""

from dataclasses import replace

from mrip.models.noticing.fingerprint import same_numbers
from mrip.models.noticing.remarks import shared_generators
from mrip.work.orders import Batch, Origin, Track

MOST_LANES, MOST_ORIGINS = 4, 64
REPLICATIONS_TO_COMPARE = 8

_Lane = tuple[int, bool | None]


class Scrutiny:
    def __init__(self) -> None:
        self.needs_streams = False
        """The model keeps drawing from a generator of its own, so its replications must stay in a row."""
        self._origins: dict[_Lane, dict[tuple[int, int], Origin]] = {}
        """Designs may share their random numbers, so only copies of one are compared, by their starts."""
        self._as_new: set[bool] = set()
        self._has_asked = False

    @property
    def is_stateless(self) -> bool:
        return self._as_new == {True}

    def see(self, track: Track, batch: Batch) -> None:
        origin = batch.origin
        if origin.is_as_new is not None:
            self._as_new.add(origin.is_as_new)
        if not origin.remarks:
            return
        self.needs_streams |= bool(origin.remarks.in_use)
        if track[:2] not in self._origins and len(self._origins) == MOST_LANES:
            return
        if batch.is_reused:  # it may have made the very replications that are now made again
            origin = replace(origin, fingerprints={})
        others = self._origins.setdefault(track[:2], {})
        before = others.get(origin.start)
        if before or len(others) < MOST_ORIGINS:
            if (digests := origin.fingerprints.items()) != (before.fingerprints if before else {}).items():
                self.needs_streams |= any(
                    digests & o.fingerprints.items() for o in others.values() if o is not before
                )
            others[origin.start] = origin

    def wants_a_second_copy(self, track: Track) -> bool:
        """True once, where a single engine would otherwise leave nothing to compare."""
        origins = next(iter(self._origins.values()), {})
        if self._has_asked or len(origins) != 1 or self._origins.get(track[:2]) is not origins:
            return False
        self._has_asked = next(iter(origins.values())).replications >= REPLICATIONS_TO_COMPARE
        return self._has_asked

    def warnings(self) -> list[str]:
        lanes = (
            [own.remarks for own in origins.values() if own.remarks] for origins in self._origins.values()
        )
        return [
            same_numbers(name) for name in dict.fromkeys(n for own in lanes for n in shared_generators(own))
        ]
