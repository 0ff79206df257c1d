"""Which join belongs to each fork. A network whose parts could go astray is refused."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from mrip.errors import SpecError
from mrip.models.network.described.description import Description
from mrip.models.network.described.flows import Flow, Node, starts_of, successors, visits_of


@dataclass
class Forks:
    joins: dict[Node, Node] = field(default_factory=dict)
    """By fork."""
    between: set[Node] = field(default_factory=set)
    """What parts of customers visit."""


class _Walk:
    def __init__(self, network: Description, flows: list[Flow]) -> None:
        self._network, self._visits, self.forks = network, visits_of(flows), Forks()

    def until_joins(self, starts: Iterable[Node], within: tuple[Node, ...]) -> list[Node]:
        """The joins that these come to, other than those of their own forks."""
        seen, joins, unexplored = set[Node](), list[Node](), list(starts)
        while unexplored:
            if (node := unexplored.pop()) in seen:
                continue
            seen.add(node)
            if self._network.stations[node[0]].join:
                joins.append(node)
                continue
            passed = [node]
            while self._visits[passed[-1]].rule == "fork":
                if (join := self._join_of(passed[-1], within)) in passed:
                    raise SpecError.at(self._visits[join].next_field, "leads back to this join for ever")
                passed.append(join)
            if within:
                self.forks.between.update(passed)
                self._require_no_exit(passed[-1], within[-1])
            unexplored += successors(self._visits[passed[-1]])
        return joins

    def _join_of(self, fork: Node, within: tuple[Node, ...]) -> Node:
        visit = self._visits[fork]
        if fork in within:
            raise SpecError.at(visit.next_field, "its parts come back to this fork before they have joined")
        if fork not in self.forks.joins:
            joins = self.until_joins(successors(visit), (*within, fork))
            if len(names := sorted({station for station, _ in joins})) != 1:
                found = f"they come to {' and '.join(map(repr, names))}" if names else "they come to none"
                raise SpecError.at(visit.next_field, f"its parts must all meet at one join, but {found}")
            self.forks.joins[fork] = joins[0]
        return self.forks.joins[fork]

    def _require_no_exit(self, node: Node, fork: Node) -> None:
        if self._visits[node].exit:
            raise SpecError.at(
                self._visits[node].next_field,
                f"lets parts from the fork at {fork[0]!r} exit; send them all to a station with `join: true`",
            )


def find_forks(network: Description, flows: list[Flow]) -> Forks:
    walk = _Walk(network, flows)
    for station, _ in walk.until_joins([node for flow in flows for node in starts_of(flow)], ()):
        raise SpecError.at(
            f"stations.{station}.join",
            "customers can come here without having forked, and would wait for ever",
        )
    return walk.forks
