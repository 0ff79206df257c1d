"""The CPUs that this driver holds on a cluster that it may share with others.

Each is a placement group of one CPU. One that Ray can't grant stays pending, which its autoscaler takes
as demand.
"""

from collections import Counter
from time import monotonic

from ray.util.placement_group import (
    PlacementGroup,
    placement_group,
    placement_group_table,
    remove_placement_group,
)

MOST_PENDING = 200
# A run waits this long after the last grant for the rest of its CPUs, and then makes do.
SETTLE_SECONDS = 1


class Reservations:
    def __init__(self) -> None:
        self._granted: dict[PlacementGroup, str] = {}
        self._pending: list[PlacementGroup] = []
        self.changed = monotonic()
        """When one was last granted, or the wait for one began."""

    @property
    def by_node(self) -> Counter[str]:
        return Counter(self._granted.values())

    @property
    def pending(self) -> int:
        return len(self._pending)

    def settled(self, cluster_cpus: int) -> bool:
        """Whether no more are likely to be granted soon."""
        all_there_are = len(self._granted) >= cluster_cpus
        return not self._pending or all_there_are or monotonic() - self.changed > SETTLE_SECONDS

    def ask(self, wanted: int) -> None:
        while len(self._granted) + self.pending < wanted and self.pending < MOST_PENDING:
            # Asking for more behind a refusal changes nothing, and must not keep runs from starting.
            if not self._pending:
                self.changed = monotonic()
            self._pending.append(placement_group([{"CPU": 1}]))

    def collect(self) -> None:
        for group in list(self._pending):
            table = placement_group_table(group)
            if table.get("state") == "CREATED":
                self._pending.remove(group)
                self._granted[group], self.changed = table["bundles_to_node_id"][0], monotonic()

    def trim(self, wanted: int, alive: set[str], engines: Counter[str], silent: set[str]) -> None:
        """Give up those on dead nodes, and any beyond `wanted`, from silent or the least busy nodes."""
        for group in [group for group, node in self._granted.items() if node not in alive]:
            self._give_up(group)
        while self._pending and len(self._granted) + self.pending > wanted:
            remove_placement_group(self._pending.pop())
        spare = self.by_node
        spare.subtract(engines)
        while len(self._granted) > wanted:
            group = max(
                self._granted, key=lambda group: (self._granted[group] in silent, spare[self._granted[group]])
            )
            spare[self._granted[group]] -= 1
            self._give_up(group)

    def _give_up(self, group: PlacementGroup) -> None:
        del self._granted[group]
        remove_placement_group(group)
