"""YAML within limits, since a few lines of nested aliases can stand for gigabytes."""

from typing import Any

import yaml

MOST_LEVELS = 100
MOST_REPEATED_VALUES = 200_000
CHARACTERS_A_VALUE = 20
TOO_DEEP = f"it is nested too deeply; the limit is {MOST_LEVELS} levels"


class LimitError(yaml.MarkedYAMLError):
    pass


class BoundedLoader(yaml.SafeLoader):
    """It measures each value as it would be with its aliases written out, before any is."""

    def __init__(self, stream: str | bytes) -> None:
        super().__init__(stream)
        self._extents: dict[yaml.Node, tuple[int, int]] = {}
        """The size and the depth of each finished node."""
        self._level = self._repeated = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        event = self.peek_event()  # type: ignore[no-untyped-call]
        mark = event.start_mark
        if self._level > MOST_LEVELS:
            raise LimitError(problem=TOO_DEEP, problem_mark=mark)
        self._level += 1
        node = super().compose_node(parent, index)
        self._level -= 1
        assert node is not None
        if not isinstance(event, yaml.AliasEvent):
            self._extents[node] = self._extent(node)
        elif problem := self._fault_of_alias(node):
            raise LimitError(problem=problem, problem_mark=mark)
        return node

    def _extent(self, node: yaml.Node) -> tuple[int, int]:
        if isinstance(node, yaml.ScalarNode):
            return 1 + len(node.value) // CHARACTERS_A_VALUE, 0
        items = (
            [part for pair in node.value for part in pair]
            if isinstance(node, yaml.MappingNode)
            else node.value
        )
        extents = [self._extents[item] for item in items]
        return 1 + sum(size for size, _ in extents), 1 + max((depth for _, depth in extents), default=0)

    def _fault_of_alias(self, node: yaml.Node) -> str | None:
        if node not in self._extents:
            return "an alias stands inside the value that it names"
        size, depth = self._extents[node]
        self._repeated += size
        if self._repeated > MOST_REPEATED_VALUES:
            return (
                f"its aliases repeat over {MOST_REPEATED_VALUES:,} values; use fewer aliases inside aliases"
            )
        return TOO_DEEP if self._level + depth > MOST_LEVELS else None
