"""Draws of the uncertain inputs as designs: a batch is added, simulated, read and taken off again."""

from collections.abc import Iterator
from itertools import count, islice

import numpy as np

from mrip.analyser.review import draws as records
from mrip.analyser.review.draws import Draws, Outcome
from mrip.analyser.review.reviewer import Reviewer
from mrip.analyser.roster import Roster
from mrip.analyser.scheduling import placing, rounds
from mrip.analyser.state import Group, Replica
from mrip.findings import has, of_measures
from mrip.plan.series import measure_key
from mrip.plan.uncertain import AS_GIVEN, Draw, count_of_draws
from mrip.result import label_of
from mrip.spec import scenario_changes
from mrip.statistics import sobol

LEAST_WARMUP_SHARE, MOST_WARMUP_SHARE, WARMUP_MARGIN = 0.05, 0.4, 2
DRAWS_AT_ONCE, DRAWS_A_STREAM = 64, 4
"""Each holds its cells until it is read, and they are saved with the run."""
PILOT_BLOCKS, ROWS_A_LOOK = 3, 64
LONGEST_IN_LENGTHS, GROWTH_IF_UNSETTLED = 64, 4
FAR_OUT, VERY_FAR_OUT = 0.5, 10  # times the estimate
UNEVEN = 0.1  # how far a draw's halves lie from its value, as a share of that


class Drawing:
    def __init__(self, roster: Roster, reviewer: Reviewer) -> None:
        """`reviewer` is that of one design."""
        self._roster, self._reviewer, self._spec = roster, reviewer, roster.run.spec
        self.names = list(scenario_changes(self._spec))
        self.count = count_of_draws(self._spec)

    @property
    def _draws(self) -> Draws:
        assert self._roster.attempt.draws
        return self._roster.attempt.draws

    @property
    def is_at_the_pilots_end(self) -> bool:
        return len(self._draws.under_way) == sum(map(len, islice(self._blocks(), PILOT_BLOCKS)))

    @property
    def is_whole(self) -> bool:
        """Of the draws for the intervals."""
        return len(self._draws.under_way) == sum(map(len, self._blocks()))

    @property
    def is_at_a_look(self) -> bool:
        """Of those for the shares."""
        return not self._draws.under_way and not self._draws.rows % ROWS_A_LOOK

    @property
    def done(self) -> int:
        return sum(
            draw.number is not None for _, _, draw in islice(self._runs(), len(self._draws.under_way))
        ) // len(self._draws.designs)

    def goals(self) -> dict[int, int]:
        return {position: group.goal for position, group in self._open() if group.status == "running"}

    def start_a_batch(self) -> None:
        """It ends with a block, if it has room for one, and at the latest where the policy next looks."""
        roster, draws = self._roster, self._draws
        room = min(
            placing.replicas_at_once(roster), max(DRAWS_AT_ONCE, DRAWS_A_STREAM * roster.run.streams_at_once)
        )
        draws.first_open = first = len(roster)
        for place, size, draw in islice(self._runs(), len(draws.under_way), None):
            taken = len(roster) - first
            if taken >= room or (taken and not place and (taken + size > room or self._looks_before(draw))):
                return
            draws.stream += not place
            scenario = self.names[draw.scenario]
            name = AS_GIVEN if draw.number is None else f"draw {draw.number + 1} of the inputs"
            roster.add(f"{scenario}, {name}" if scenario else name, draw.params)
            roster.attempt.queue.pop()
            roster.start(len(roster) - 1).replicas[draws.stream] = Replica()
            roster[-1].goal = draws.length

    def collect(self) -> bool:
        """Read the batch if it is finished, and say whether none is under way now. Raises ModelError."""
        draws = self._draws
        if draws.first_open is None:
            return True
        for position, group in self._open():
            if group.status == "running" and group.data and group.data.total >= group.goal:
                self._look_at(position, group)
        if self.goals():
            return False
        draws.under_way += [self._outcome(group) for _, group in self._open()]
        # Within a block its rows stay, since a row and a stream together name a running model.
        is_between_blocks = next(islice(self._runs(), len(draws.under_way), None), (0,))[0] == 0
        self._clear(remove=is_between_blocks)
        if draws.task == "shares" and is_between_blocks:
            self._add_to_the_sums()
        return True

    def abandon(self) -> None:
        """Give up the block that is under way."""
        if draws := self._roster.attempt.draws:
            self._clear(remove=True)
            if draws.under_way:
                place = next(islice(self._runs(), len(draws.under_way), None), (0,))[0]
                del draws.under_way[len(draws.under_way) - place :]

    def _open(self) -> list[tuple[int, Group]]:
        first = self._draws.first_open
        return [] if first is None else list(enumerate(self._roster.attempt.groups))[first:]

    def _blocks(self) -> Iterator[list[Draw]]:
        draws, inputs = self._draws, len(self._spec.uncertain or ())
        if draws.task == "shares":
            return (records.row_of(number, inputs, draws.designs) for number in count(draws.rows))
        return iter(records.plan_of(self.count, draws.designs))

    def _runs(self) -> Iterator[tuple[int, int, Draw]]:
        """Each with its place in its block, and the block's size."""
        return ((place, len(block), draw) for block in self._blocks() for place, draw in enumerate(block))

    def _looks_before(self, first_of_a_block: Draw) -> bool:
        if self._draws.task == "shares":
            return not (first_of_a_block.number or 0) % ROWS_A_LOOK
        pilot = sum(map(len, islice(self._blocks(), PILOT_BLOCKS)))
        return len(self._draws.under_way) + len(self._open()) == pilot

    def _look_at(self, position: int, group: Group) -> None:
        """A heavily loaded draw may need longer than the others to settle, or may never do."""
        roster, data = self._roster, group.data
        assert data
        group.length, draw = data.total, Draw.among(roster.run.designs[position].params)
        assert draw
        is_watched = not roster.terminating and self._draws.task == "intervals" and draw.number is not None
        values = (self._outcome(group).values or {}) if is_watched else {}
        if not (far_out := self._far_out(values, draw, FAR_OUT) if is_watched else set()):
            roster.pause(position, "converged")
            return
        evidence = self._reviewer.review([""], data.reports, data.memories, False)
        data.memories = evidence.memories
        # A short run of an overloaded queue often seems to have settled.
        is_first = group.goal == self._draws.length
        suspect = {
            label
            for label in self._far_out(values, draw, VERY_FAR_OUT)
            if is_first or abs(values[label][1]) > UNEVEN * abs(values[label][0])
        }
        rising = [
            own
            for own in evidence.each()
            if label_of(own.key) in far_out
            if own.result.phase == "warming_up"
            or has(own.warnings, of_measures.no_steady_state)
            or label_of(own.key) in suspect
        ]
        longest = min(LONGEST_IN_LENGTHS * self._draws.length, rounds.budget(self._spec))
        if not rising:
            roster.pause(position, "converged")
        elif evidence.diverging or (
            group.goal >= longest and any(has(own.warnings, of_measures.no_steady_state) for own in rising)
        ):
            roster.drop(position, "diverging")
        elif group.goal >= longest:
            roster.pause(position, "converged")
        else:
            group.goal = min(GROWTH_IF_UNSETTLED * group.goal, longest)

    def _far_out(self, values: dict[str, tuple[float, float]], draw: Draw, times: float) -> set[str]:
        """The measures that may be on their way to an overload. Others seem unsettled only by chance."""
        name = self.names[draw.scenario] or None
        return {
            label
            for position in {0, draw.scenario}
            for own in (own.result for own in self._roster[position].review.measures)
            if own.key.design == name and own.key.window is None and own.estimate is not None
            if (label := label_of(own.key)) in values
            and abs(values[label][0] - own.estimate) > times * abs(own.estimate)
        }

    def _outcome(self, group: Group) -> Outcome:
        draws = self._draws
        if not group.data:
            return Outcome(None)
        share = min(max(WARMUP_MARGIN * draws.warmup / draws.length, LEAST_WARMUP_SHARE), MOST_WARMUP_SHARE)
        if group.goal > draws.length:
            return Outcome(
                records.values_of(self._reviewer, group.data.reports, 1 / GROWTH_IF_UNSETTLED), 0.0
            )
        return Outcome(records.values_of(self._reviewer, group.data.reports, share))

    def _clear(self, remove: bool) -> None:
        roster, draws, attempt = self._roster, self._draws, self._roster.attempt
        for position, group in self._open():
            if group.data:  # one whose engine was lost has gone on with a further stream
                draws.stream = max(draws.stream, *group.data.replicas)
                draws.spent += group.data.total
            roster.drop(position, "converged")
        draws.first_open = None
        if remove:
            del attempt.groups[len(self.names) :], roster.run.designs[len(self.names) :]
        attempt.table = [rows for rows in attempt.table if rows.scenario in self.names]
        attempt.table_rows = sum(rows.values.shape[1] for rows in attempt.table)
        attempt.table_values = sum(rows.values.size for rows in attempt.table)

    def _add_to_the_sums(self) -> None:
        draws, designs = self._draws, len(self._draws.designs)
        size = len(next(self._blocks()))
        for first in range(0, len(draws.under_way), size):
            row = draws.under_way[first:][:size]
            draws.rows += 1
            draws.rows_overloaded += any(own.values is None for own in row)
            for place, design in enumerate(draws.designs):
                runs = [own.values or {} for own in row[place::designs]]
                for label in (label for label in runs[0] if all(label in run for run in runs)):
                    key = measure_key(self.names[design], label)
                    sums = sobol.sums_of_a_row(*np.array([run[label] for run in runs]).T)
                    draws.sums[key] = (sums + draws.sums.get(key, 0)).tolist()
        draws.under_way = []
