"""A view as text. Columns are aligned by hand, since a table fitted to a narrow screen would cut digits."""

import re

from rich.cells import cell_len
from rich.text import Text

from mrip.presentation.characters import drawn
from mrip.result import Result
from mrip.support.wording import duration
from mrip.view.parts import Cell, Chart, Column, Row, Table, View
from mrip.view.whole import view_of

STYLES = {"good": "green", "warn": "yellow", "muted": "yellow", "bad": "red"}
MOST_WINDOWS = 48

_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """With control characters spelled out, so that a name can't drive the terminal."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)


def result_text(result: Result, most_rows: int | None = None) -> Text:
    """With `most_rows` it is a live display, which must fit the screen."""
    view, charts = view_of(result), 0
    state = (f"{view.badge.text}. ", f"bold {STYLES.get(view.badge.tone, 'cyan')}")
    parts = [Text.assemble(state, printable(view.reason))]
    for block in view.blocks("results"):
        if isinstance(block, Chart) and not (charts and most_rows):
            charts += 1
            parts.append(
                Text("\n").join(
                    [Text(printable(f"{block.title}. {block.caption}")), Text(drawn(block), "cyan")]
                )
            )
        elif isinstance(block, Table) and not (block.name == "windows" and most_rows):
            parts.append(table_text(block, MOST_WINDOWS if block.name == "windows" else most_rows))
    notes = [Text.assemble(("! ", "bold yellow"), printable(warning)) for warning in view.warnings]
    notes += [Text(printable(note)) for note in remarks_and_notes(view)]
    parts.append(Text("\n").join([*notes, Text(printable(footer(view, result)), "dim")]))
    return Text("\n\n").join(parts)


def remarks_and_notes(view: View) -> list[str]:
    return [*(section.remark for section in view.sections if section.remark), *view.notes]


def footer(view: View, result: Result) -> str:
    return ", ".join([view.title, *view.facts, duration(result.elapsed_seconds)])


def listing(header: list[str], rows: list[list[str]], numbers: tuple[str, ...] = ()) -> Text:
    columns = [Column(title, "number" if title in numbers else "text") for title in header]
    return table_text(Table("", columns, [Row(list(map(Cell, row))) for row in rows]))


def table_text(table: Table, most_rows: int | None = None) -> Text:
    shown = table.rows[:most_rows]
    texts = [[column.title for column in table.columns], *(list(map(str, row.cells)) for row in shown)]
    rows = [[" ".join(printable(cell).split()) for cell in row] for row in texts]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    lines: list[Text] = []
    for row in rows:
        gaps = (" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        cells = [
            gap + row[i] if table.columns[i].kind == "number" else row[i] + gap for i, gap in enumerate(gaps)
        ]
        lines.append(Text("  ".join(cells).rstrip(), "" if lines else "bold"))
    if hidden := len(table.rows) - len(shown) + table.left_out:
        lines.append(Text(f"and {hidden:,} more", "dim"))
    return Text("\n").join(lines)
