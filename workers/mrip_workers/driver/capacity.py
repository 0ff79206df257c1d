"""The CPUs on which the driver may put engines."""

from collections import Counter
from time import monotonic
from typing import Any

import ray

from mrip_workers.driver.node_watch import NodeWatch
from mrip_workers.driver.reservations import Reservations
from mrip_workers.driver.version_check import VersionCheck
from mrip_workers.protocol import Node

# The head grants one reservation at a time, so a silent node holds up all the others.
RESERVATION_TIMEOUT_SECONDS = 3


class Capacity:
    """Of an embedded Ray. It has no other users and no autoscaler, so its CPUs need not be asked for."""

    def __init__(self) -> None:
        self.cpus: Counter[str] = Counter()
        """Of each node that is alive."""
        self.silent: set[str] = set()

    @property
    def usable(self) -> Counter[str]:
        return self.cpus

    @property
    def held(self) -> int:
        """The usable CPUs, and those on silent nodes that would be."""
        return self.cpus.total()

    @property
    def pending(self) -> int:
        return 0

    @property
    def settling(self) -> bool:
        """Whether more are likely to become usable in a moment."""
        return False

    def ask(self, wanted: int) -> None:
        """Call it often."""

    def take_mismatch(self) -> str | None:
        """Why a node that would be used can't be, once each time that this is found."""
        return None

    def shortage(self, nodes: list[Node]) -> str | None:
        return None

    def refresh(self, wanted: int, engines: Counter[str]) -> list[Node]:
        listed: list[dict[str, Any]] = ray.nodes()  # type: ignore[no-untyped-call]
        alive = [node for node in listed if node["Alive"]]
        self.cpus = +Counter({node["NodeID"]: int(node["Resources"].get("CPU", 0)) for node in alive})
        self._follow(alive, wanted, engines)
        return [
            Node(
                id=node["NodeID"],
                address=node["NodeManagerAddress"],
                hostname=node["NodeManagerHostname"],
                alive=node["Alive"],
                cpus=node["Resources"].get("CPU", 0),
                engines=engines[node["NodeID"]],
                silent=node["NodeID"] in self.silent,
            )
            for node in listed
        ]

    def _follow(self, alive: list[dict[str, Any]], wanted: int, engines: Counter[str]) -> None:
        pass


class SharedCapacity(Capacity):
    """Of a joined cluster: the CPUs reserved on nodes that answer and have the same mrip."""

    def __init__(self) -> None:
        super().__init__()
        self._reservations = Reservations()
        self._watch = NodeWatch()
        self._versions = VersionCheck()
        self._unreserved: Counter[str] = Counter()
        """Free CPUs that stand in for reservations which have timed out."""
        self._free_since: float | None = None

    @property
    def usable(self) -> Counter[str]:
        return Counter(
            {node: cpus for node, cpus in self._answering().items() if self._versions.passed(node)}
        )

    @property
    def held(self) -> int:
        return self._reservations.by_node.total() + self._unreserved.total()

    @property
    def pending(self) -> int:
        return self._reservations.pending

    @property
    def settling(self) -> bool:
        return not self._reservations.settled(self.cpus.total()) or self._versions.awaited(self.silent)

    def ask(self, wanted: int) -> None:
        self._reservations.ask(wanted)
        if not self._reservations.settled(self.cpus.total()):
            self._reservations.collect()
        self._versions.check(self._answering() if wanted else ())

    def take_mismatch(self) -> str | None:
        return self._versions.take_mismatch()

    def shortage(self, nodes: list[Node]) -> str | None:
        if self.usable or not (self.pending or self.held):
            return None
        if silent := [f"{node.hostname} ({node.address})" for node in nodes if node.silent]:
            return f"no answer from {', '.join(silent[:3])}"
        if self.held or self._free_since:
            return "the cluster has not yet handed them over"
        return "other programs hold all of the cluster's" if self.cpus else "the cluster has none"

    def _answering(self) -> Counter[str]:
        held = self._reservations.by_node + self._unreserved
        return Counter({node: cpus for node, cpus in held.items() if node not in self.silent})

    def _follow(self, alive: list[dict[str, Any]], wanted: int, engines: Counter[str]) -> None:
        names, watched = {}, {}
        for node in alive:
            names[node["NodeID"]] = f"{node['NodeManagerHostname']} ({node['NodeManagerAddress']})"
            if wanted and node["NodeID"] in self.cpus:
                watched[node["NodeID"]] = node["NodeManagerAddress"], node["NodeManagerPort"]
        self._versions.follow(names)
        self._watch.follow(watched)
        self.silent = self._watch.silent
        self._reservations.collect()
        self._reservations.trim(wanted, set(self.cpus), engines, self.silent)
        self._unreserved = self._stand_ins(wanted)

    def _stand_ins(self, wanted: int) -> Counter[str]:
        reserved = Counter(
            {n: cpus for n, cpus in self._reservations.by_node.items() if n not in self.silent}
        )
        missing = wanted - reserved.total()
        free = int(ray.available_resources().get("CPU", 0)) if missing > 0 else 0
        now = monotonic()
        self._free_since = (self._free_since or now) if free else None
        if now - max(self._free_since or now, self._reservations.changed) < RESERVATION_TIMEOUT_SECONDS:
            return Counter()
        room = Counter({node: cpus for node, cpus in self.cpus.items() if node not in self.silent}) - reserved
        chosen: Counter[str] = Counter()
        for _ in range(min(missing, free, room.total())):
            chosen[max(room, key=lambda node: room[node] - chosen[node])] += 1
        return chosen
