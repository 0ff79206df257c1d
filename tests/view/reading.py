"""Finding things in a view."""

from mrip.view.focus import PAPER
from mrip.view.whole import view_of


def picture(result, name, room=PAPER):
    """The first block of this name."""
    return next(block for block in view_of(result, room).blocks() if getattr(block, "name", None) == name)


def marks(chart, kind):
    return [mark for mark in chart.marks if mark.kind == kind]
