"""The groups of a run, and the changes of status that free or claim their replicas and their data."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from mrip.analyser.review.records import without_numbers
from mrip.analyser.state import Attempt, Data, Design, Group, RunState
from mrip.findings import Found, has, of_measures
from mrip.result import DesignStatus, label_of

MOST_MODEL_NOTES = 5


class Roster:
    def __init__(self, run: RunState) -> None:
        self.run = run

    def __getitem__(self, position: int) -> Group:
        return self.run.attempt.groups[position]

    def __len__(self) -> int:
        return len(self.run.attempt.groups)

    @property
    def attempt(self) -> Attempt:
        return self.run.attempt

    @property
    def terminating(self) -> bool:
        return self.run.spec.kind == "terminating"

    def designs_of(self, group: Group) -> list[str]:
        return [self.run.designs[row].name for row in group.designs]

    def name(self, position: int) -> str:
        """Of a group of one design."""
        return self.run.designs[self[position].designs[0]].name

    def names(self, positions: Sequence[int]) -> list[str]:
        return [self.name(position) for position in positions]

    def having(self, *statuses: DesignStatus) -> list[int]:
        return [position for position, group in enumerate(self.attempt.groups) if group.status in statuses]

    def with_data(self) -> Iterator[tuple[int, Data]]:
        return ((position, group.data) for position, group in enumerate(self.attempt.groups) if group.data)

    def add(self, name: str, params: dict[str, Any]) -> None:
        """A further design, in a group of its own."""
        self.attempt.groups.append(Group([len(self.run.designs)]))
        self.run.designs.append(Design(name, params))
        self.enqueue(len(self) - 1)

    def replace_all(self, designs: dict[str, dict[str, Any]], first_replica: int) -> None:
        """Put these in the table instead. `first_replica` must be a fresh one, as the rows are reused."""
        attempt = self.attempt
        for position in range(len(self)):
            self.forget(position)
        attempt.groups, attempt.queue, attempt.leader, attempt.history, self.run.designs = (
            [],
            [],
            None,
            [],
            [],
        )
        attempt.table, attempt.table_rows, attempt.table_values = [], 0, 0
        attempt.first_replica = first_replica
        for name, params in designs.items():
            self.add(name, params)

    def enqueue(self, position: int) -> None:
        self[position].status = "waiting"
        self.attempt.queue.append(position)

    def start(self, position: int) -> Data:
        """One whose data are gone starts again from its seeds, and goes past its old length at once."""
        group = self[position]
        if group.data is None:
            group.data = Data()
            self._forget_rows(position)
        group.status, group.settlement, group.decided_at, group.findings = "running", None, None, []
        return group.data

    def pause(self, position: int, status: DesignStatus, *why: Found) -> None:
        """Simulate it no further, but keep its replicas and its data in case that changes."""
        group = self[position]
        group.status, group.findings, group.decided_at = status, list(why), self.attempt.closed

    def stop(self, position: int, status: DesignStatus, *why: Found) -> None:
        """Keep only its data, in case the run is extended."""
        self.pause(position, status, *why)
        self.retire_replicas(position)

    def drop(self, position: int, status: DesignStatus, *why: Found) -> None:
        self.pause(position, status, *why)
        self.forget(position)

    def drop_as_diverging(self, position: int, why: Found) -> None:
        """It has no long-run values, so none is shown."""
        self.drop(position, "diverging", why)
        group = self[position]
        group.standing, group.feasible_at = None, 0
        drifting = [
            label_of(own.result.key)
            for own in group.review.measures
            if self.run.revision > 2 and has(own.findings, of_measures.no_steady_state)
        ]
        group.review = replace(
            group.review,
            measures=[without_numbers(own.result, drifting) for own in group.review.measures],
            profiles=[profile.model_copy(update={"worst": None}) for profile in group.review.profiles],
        )

    def forget(self, position: int) -> None:
        if data := self[position].data:
            said = dict.fromkeys([*self.attempt.model_notes, *model_notes(data)])
            self.attempt.model_notes = list(said)[:MOST_MODEL_NOTES]
            self.attempt.model_findings = model_findings(self.attempt, [data])
        self.retire_replicas(position)
        self[position].data = None

    def retire_replicas(self, position: int) -> None:
        data = self[position].data
        for index in [index for index, own in data.replicas.items() if own.host is not None] if data else ():
            self.retire_replica(position, index)

    def retire_replica(self, position: int, index: int) -> None:
        data = self[position].data
        assert data is not None
        replica = data.replicas[index]
        stream, replica.host, replica.running = replica.host, None, False
        is_open = not (replica.report and replica.report.ended)
        if is_open and stream is not None and self.attempt.members[stream].state == "running":
            self.attempt.finished.setdefault(stream, []).append((position, index))

    def _forget_rows(self, position: int) -> None:
        attempt = self.attempt
        if self[position].review.length and attempt.table:
            attempt.table = [rows for rows in attempt.table if rows.scenario != self.name(position)]
            attempt.table_rows = sum(rows.values.shape[1] for rows in attempt.table)
            attempt.table_values = sum(rows.values.size for rows in attempt.table)


def model_notes(data: Data) -> Iterator[str]:
    return (note for report in data.reports if report.remarks for note in report.remarks.notes)


def model_findings(attempt: Attempt, data: Sequence[Data]) -> list[Found]:
    said = (found for own in data for r in own.reports if r.remarks for found in r.remarks.findings)
    first: dict[str, Found] = {}
    for found in (*attempt.model_findings, *said):
        first.setdefault(found.code, found)
    return list(first.values())
