"""What a kind of run adds to its view. A new purpose is one module that gives this."""

from dataclasses import dataclass

from mrip.view.parts import Block, Section

ROWS_AT_A_GLANCE = 6


@dataclass(frozen=True)
class Told:
    headline: str
    answer: list[Block]
    sections: list[Section]
    design: str | None = None
    """The one that is shown in full."""
