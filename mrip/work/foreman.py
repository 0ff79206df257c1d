"""Which engine runs which replications next. Timing decides that, and so it decides nothing else.

What a quota needs comes first. Engines that would otherwise wait work ahead on the designs still in the run.
"""

from dataclasses import dataclass, field
from itertools import count
from math import ceil, inf

from mrip.errors import ModelError, SharedDrawsError
from mrip.models.builtin.spells import calendar_of_stream
from mrip.plan.job import sequences_of
from mrip.spec import Spec
from mrip.work.arrivals import Arrivals
from mrip.work.ledger import Ledger
from mrip.work.orders import Delivery, Order, Track

SHORTEST_LOAD, LONGEST_LOAD = 0.01, 0.25
"""In seconds. A run ends about two loads late, and a lost engine costs as much."""
LOADS_A_RUN, LOADS_A_CROWDED_RUN = 40, 8
LARGEST_LOAD, MOST_AHEAD = 2**21, 2**28  # bytes, which count where every observation is passed on
DELIVERIES_A_SECOND = 100
"""Of all engines together. Many engines get longer loads, or they would wait for the analyser."""
SLOW_REPLICATION = 0.1  # seconds; beside it the wait for an order is little, and a wait behind it is much
LOADS_AHEAD = 128
"""For each engine: how far the others run on past a replication that has not come."""
GROWTH_AHEAD = 1.25  # in one order
STEPS_AHEAD = 8
"""Tracks are as far ahead as each other if they are within one such part of their targets."""
FEWEST_COPIES = 8
MEMORY_OF_THE_PACE = 0.9
MOST_DEATHS = 3

Opening = tuple[int, Arrivals]
"""A track, with the number from which it could be ordered."""


@dataclass
class Post:
    """An engine's place in the run."""

    is_manned: bool = False
    orders: dict[int, Order] = field(default_factory=dict)
    """Those that it has not answered, by their serial numbers. Those of one load share a `round`."""
    copies: dict[Track, None] = field(default_factory=dict)
    """Its running models, the one used last at the end."""


class Foreman:
    def __init__(self, spec: Spec, ledger: Ledger) -> None:
        self.posts: dict[int, Post] = {}
        self.works_ahead = True
        self.is_steady_state = False
        self._ledger, self._scrutiny = ledger, ledger.scrutiny
        self._terminating = True if spec.kind == "terminating" else None
        self._calendar, self._sequences = calendar_of_stream(ledger.first_stream), sequences_of(spec)
        self._counted_streams = spec.streams is not None and not spec.by_design
        self._is_in_doubt = False
        """A later call has not returned its outputs, so no more are made until the kind is known."""
        self._serial = count()
        self._seconds = self._recent_seconds = self._recent_replications = self._recent_bytes = 0.0
        self._deaths: dict[tuple[Track, int], int] = {}

    def orders(self, budget: int) -> list[Order]:
        """A further load for each post that is running short. `budget` is the most that a design may have."""
        orders: list[Order] = []
        if not self._terminating and any(own.end for own in self._ledger.tracks.values()):
            self._terminating = True  # its first call may have come from a store, or from another process
        most = 2 if self.works_ahead and self._pace < SLOW_REPLICATION and not self._keeps_to_streams else 1
        for loads in range(most):
            for position, (index, post) in enumerate(self.posts.items()):
                if post.is_manned and len({order.round for order in post.orders.values()}) == loads:
                    orders += (load := self._load(position, index, budget))
                    if not load and not self._keeps_to_streams:
                        return orders
        return orders

    def take(self, delivery: Delivery) -> Order | None:
        """The order that it answers, if that is awaited. Raises an error that no later number could undo."""
        post = self.posts.get(delivery.stream)
        if not post or not (order := post.orders.pop(delivery.serial, None)):
            return None
        if delivery.error or delivery.is_steady_state:
            post.copies.pop(order.source, None)
        self._note_kind(order, delivery)
        for batch in delivery.batches:
            self._scrutiny.see(order.track, batch)
            self._seconds += batch.seconds
            self._recent_seconds = MEMORY_OF_THE_PACE * self._recent_seconds + batch.seconds
            self._recent_bytes = MEMORY_OF_THE_PACE * self._recent_bytes + batch.summary.size
            self._recent_replications = MEMORY_OF_THE_PACE * self._recent_replications + batch.summary.count
        if isinstance(delivery.error, SharedDrawsError):
            raise delivery.error
        if arrivals := self._arrivals_of(order):
            for batch in delivery.batches:
                self._ledger.enter(arrivals, batch, is_whole=not delivery.error)
            stop = delivery.batches[-1].stop if delivery.batches else order.numbers.start
            if delivery.error:
                arrivals.fail(stop, delivery.error)
            arrivals.give_back(range(stop, order.numbers.stop))
            self._ledger.stir(order.track)
        return order

    def vacate(self, index: int, death: str | None = None) -> None:
        """Its engine has gone, and what that has not delivered is for others to do."""
        post = self.posts[index]
        for place, order in enumerate(post.orders.values()):
            if arrivals := self._arrivals_of(order):
                arrivals.give_back(order.numbers)
                if death and not place:
                    self._note_death(arrivals, order.numbers, death)
        self.posts[index] = Post()

    @property
    def _keeps_to_streams(self) -> bool:
        """Streams that the user has counted each have a copy of the model, unless any would do."""
        return self._counted_streams and not (self.works_ahead and self._scrutiny.is_stateless)

    @property
    def _pace(self) -> float:
        """Seconds a replication."""
        return max(self._recent_seconds / self._recent_replications, 1e-9) if self._seconds else inf

    @property
    def _load_seconds(self) -> float:
        if not self.works_ahead:
            return LONGEST_LOAD
        so_far, uncrowded = self._seconds / len(self.posts), len(self.posts) / DELIVERIES_A_SECOND
        usual = min(max(so_far / LOADS_A_RUN, SHORTEST_LOAD), LONGEST_LOAD)
        return max(usual, min(uncrowded, so_far / LOADS_A_CROWDED_RUN))

    def _note_kind(self, order: Order, delivery: Delivery) -> None:
        """Only a stream's first call says what kind the model is, as it would without numbers."""
        if order.terminating or not order.numbers.start:
            self.is_steady_state |= delivery.is_steady_state
        elif not delivery.batches:
            self._is_in_doubt, delivery.error = True, None

    def _arrivals_of(self, order: Order) -> Arrivals | None:
        """A design that was dropped and has been recalled starts again, and has not given this order."""
        arrivals = self._ledger.tracks.get(order.track)
        if arrivals is None or order.serial not in arrivals.serials:
            return None
        arrivals.serials.remove(order.serial)
        return arrivals

    def _load(self, position: int, index: int, budget: int) -> list[Order]:
        """Of needed work or of work ahead, but not both: the answers travel together."""
        seconds, number = self._load_seconds, next(self._serial)
        each = self._recent_bytes / self._recent_replications if self._recent_bytes else 1
        room = max(int(min(seconds / self._pace, LARGEST_LOAD / each)), 1)
        window = max(
            min(LOADS_AHEAD * len(self.posts) * room, int(MOST_AHEAD / each)), 2 * len(self.posts) * room
        )
        orders: list[Order] = []
        needed, ahead = self._in_turn(position, self.posts[index])
        for tracks in (needed, ahead):
            for start, own in tracks:
                limit = ceil(budget / self._sequences)
                aim = own.needed if tracks is needed else min(ceil(start * GROWTH_AHEAD), limit)
                if (stop := min(aim, start + room, own.end + window)) > start:
                    numbers = own.order(self._calendar.spell_of(stop - 1).stop if self._calendar else stop)
                    orders.append(self._order(index, number, own, numbers, 2 * seconds))
                    room -= len(numbers)
            if orders:
                break
        return orders

    def _in_turn(self, position: int, post: Post) -> tuple[list[Opening], list[Opening]]:
        """The tracks that a quota needs more of, and those to work ahead on; the most urgent first."""
        needed: list[Opening] = []
        ahead: list[Opening] = []
        posts, keeps_to_streams = len(self.posts), self._keeps_to_streams
        only_firsts = self._is_in_doubt and not self._terminating
        for track, own in self._ledger.tracks.items():
            is_anothers = keeps_to_streams and track.stream % posts != position
            if is_anothers or (start := own.next) is None or (start and only_firsts):
                continue
            if start < own.needed:
                needed.append((start, own))
            elif self.works_ahead and own.is_wanted:
                ahead.append((start, own))
        # A copy of the model that is running already spares the start of another.
        needed.sort(key=lambda o: (o[1].round, o[1].track not in post.copies, o[0] / o[1].needed))
        ahead.sort(
            key=lambda o: (int(STEPS_AHEAD * o[0] / (o[1].target or 1)), o[1].track not in post.copies, o[0])
        )
        return needed, ahead

    def _order(self, index: int, number: int, arrivals: Arrivals, numbers: range, seconds: float) -> Order:
        post, track, tracks = self.posts[index], arrivals.track, self._ledger.tracks
        source = track
        if self._counted_streams and not self._keeps_to_streams:
            source = next((own for own in post.copies if own[:2] == track[:2]), track)
        close = [own for own in post.copies if own not in tracks]
        if not self._counted_streams and track in post.copies and self._scrutiny.wants_a_second_copy(track):
            close.append(track)
        spare = len(post.copies) - len(close) - max(2 * len(tracks) // len(self.posts), FEWEST_COPIES)
        if spare >= 0 and source not in post.copies and not self._keeps_to_streams:
            close += [own for own in post.copies if own not in close][: spare + 1]
        for own in (*close, source):
            post.copies.pop(own, None)
        post.copies[source] = None
        arrivals.serials.add(serial := next(self._serial))
        post.orders[serial] = Order(
            index,
            number,
            serial,
            track,
            numbers,
            seconds,
            source,
            self._terminating,
            self._ledger.condensing,
            arrivals.added,
            self._ledger.stock is not None,
            close,
        )
        return post.orders[serial]

    def _note_death(self, arrivals: Arrivals, numbers: range, cause: str) -> None:
        place = arrivals.track, numbers.start
        self._deaths[place] = self._deaths.get(place, 0) + 1
        if self._deaths[place] >= MOST_DEATHS:
            which = f"replication {numbers.start:,}"
            if len(numbers) > 1:
                which = f"one of the replications {numbers.start:,} to {numbers[-1]:,}"
            message = f"its engines keep dying in {which}, {MOST_DEATHS} times so far; the last time, {cause}"
            arrivals.fail(numbers.start, ModelError(message))
            self._ledger.stir(arrivals.track)
