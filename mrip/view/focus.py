"""Which part of a result someone is looking at, and how much of it there is room for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from pydantic import Field

from mrip.spec import Positive, Relative
from mrip.support.validation import Input

Item = TypeVar("Item")


class Focus(Input):
    """A name that the run does not have is passed over, since a live run's names come and go."""

    design: str | None = None
    tile: int | None = Field(None, ge=0)
    """A design by its place in the spec, instead of its name."""
    measure: str | None = None
    response: str | None = None
    against: str | None = None
    output: str | None = None
    scenario: str | None = None
    pages: dict[str, int] = Field(default_factory=dict)
    """By a table's name, from 0."""
    relative_precision: Relative | None = None
    absolute_precision: Positive | None = None
    """Of an extension that is being thought of."""


@dataclass(frozen=True)
class Room:
    rows: int
    """Of a table of measures or differences."""
    designs: int
    pictures: int = 0
    """Measures that are drawn at once, of each kind of picture."""
    interactive: bool = False
    """Then one of each is shown at a time, and menus and clicks lead to the rest."""
    only: tuple[str, ...] = ()
    """The measures to draw. Default: the first ones."""
    worst_windows: bool = True
    """Whether those include each profile's worst window, as a measure of its own."""


TEXT = Room(rows=10**6, designs=30)
PAPER = Room(rows=10**6, designs=200, pictures=24)
SCREEN = Room(rows=10, designs=10, pictures=8, interactive=True)


def page_of(items: Sequence[Item], size: int, page: int) -> tuple[Sequence[Item], int]:
    """Those on that page, or on the nearest that there is, and how many come before them."""
    first = size * min(max(page, 0), max(len(items) - 1, 0) // size)
    return items[first : first + size], first


def picked(wish: str | None, options: Sequence[str]) -> str:
    return wish if wish is not None and wish in options else options[0]
