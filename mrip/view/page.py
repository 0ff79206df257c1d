"""What is shown of something that is no run, in the blocks that runs are shown in."""

from collections.abc import Iterator
from dataclasses import dataclass

from mrip.view.parts import Badge, Block, Section


@dataclass(frozen=True)
class Page:
    title: str
    badge: Badge
    headline: str
    sections: list[Section]
    warnings: list[str]
    notes: list[str]
    record: str = ""
    """What was made, as text to copy."""

    def blocks(self, *roles: str) -> Iterator[Block]:
        return (block for own in self.sections if not roles or own.role in roles for block in own.blocks)
