"""A view's blocks in HTML. Whatever a user wrote is escaped here."""

import re
from html import escape

from mrip.report.canvas import svg_of
from mrip.report.network_figure import network_svg
from mrip.view.axes import Axis
from mrip.view.parts import (
    Bar,
    Block,
    Cell,
    Chart,
    Column,
    Figure,
    HeatMap,
    Intervals,
    Network,
    Patch,
    Row,
    Table,
    Text,
)

LONGEST_UNBROKEN = 24  # characters in a word
_JOINTS = re.compile(r"(?<=[^\d\s][./_=])(?=\S)")


def block_html(block: Block) -> str:
    if isinstance(block, Table):
        return table_html(block)
    if isinstance(block, Chart):
        return _chart(block)
    if isinstance(block, Intervals):
        return _figure(_intervals(block), block.title, block.caption, block.caveat)
    if isinstance(block, HeatMap):
        return _figure(_heat_map(block), block.title, block.caption, block.caveat)
    if isinstance(block, Network):
        return _figure(network_svg(block), block.title, block.caption)
    if isinstance(block, Figure):
        value = Cell(block.estimate, block.interval if block.quotable else block.badge.text)
        return f"<h3>{words(block.title)} <span>{escape(str(value))}</span></h3>"
    return f'<p class="note">{escape(block.text)}</p>' if isinstance(block, Text) else ""


def words(text: str) -> str:
    """A long name may break after its dots and slashes, and never inside a number."""
    parts = re.split(r"(\s+)", text)
    return "".join(
        "<wbr>".join(map(escape, _JOINTS.split(part))) if len(part) > LONGEST_UNBROKEN else escape(part)
        for part in parts
    )


def table_html(table: Table, brief: bool = False) -> str:
    """If it is to be `brief`, without its minor columns and its rows' notes."""
    kept = [place for place, column in enumerate(table.columns) if not (brief and column.minor)]

    def row(own: Row) -> str:
        cells = "".join(_cell(table.columns[place], own.cells[place]) for place in kept)
        note = f'<tr class="why"><td colspan="{len(kept)}">{escape(own.note)}</td></tr>'
        return f"<tbody><tr>{cells}</tr>{note * bool(own.note and not brief)}</tbody>"

    head = "".join(
        f'<th class="{_kind(table.columns[p])}">{words(table.columns[p].title)}</th>' for p in kept
    )
    more = f'<p class="note">{len(table.rows):,} of {table.total:,} rows are shown here.</p>'
    body = "".join(map(row, table.rows))
    whole = f'<div class="scroll"><table class="rows"><thead><tr>{head}</tr></thead>{body}</table></div>'
    return whole + more * bool(table.left_out) if table.rows else ""


def _kind(column: Column) -> str:
    return column.kind + " minor" * column.minor


def _cell(column: Column, cell: Cell) -> str:
    detail = f" <small>{escape(cell.detail)}</small>" * bool(cell.detail)
    classes = " ".join(filter(None, [_kind(column), cell.tone and f"toned {cell.tone}"]))
    return f'<td class="{classes}" data-title="{escape(column.title)}">{words(cell.text)}{detail}</td>'


def _figure(picture: str, title: str, caption: str, caveat: str = "", name: str = "") -> str:
    said = f"<strong>{words(title)}.</strong> {escape(caption)} {escape(caveat)}".rstrip()
    return f'<figure class="{name}">{picture}<figcaption>{said}</figcaption></figure>'


def _chart(chart: Chart) -> str:
    # Text in SVG shrinks with it, so a phone gets a drawing of its own.
    picture = svg_of(chart, 800, 260, "broad") + svg_of(chart, 360, 240, "narrow") if chart.wide else ""
    keys = "".join(f'<span class="key series{n}">{words(own)}</span>' for n, own in enumerate(chart.legend))
    picture = (picture or svg_of(chart, 400, 230)) + f'<p class="note">{keys}</p>' * bool(keys)
    return _figure(picture, chart.title, chart.caption, chart.caveat, "" if chart.wide else "half")


def _intervals(picture: Intervals) -> str:
    x = picture.x
    guides = "".join(
        f'<i class="{own.kind} {own.colour}" style="{_stretch(x, own.xs[0], own.xs[-1])}"></i>'
        for own in picture.guides
    )

    def row(bar: Bar) -> str:
        marks = guides
        if picture.from_zero:
            marks += f'<i class="filled" style="{_stretch(x, 0, bar.estimate or 0)}"></i>'
        if ends := picture.reach_of(bar):
            marks += f'<i class="reach" style="{_stretch(x, *ends)}"></i>'
        if (at := bar.estimate) is not None:
            beyond = " before" * (at < x.low) + " beyond" * (at > x.high)
            marks += f'<i class="point{beyond}" style="{_stretch(x, at, at)}"></i>'
        return (
            f'<div class="bar {bar.badge.tone}">'
            f"<span>{words(bar.label)} <small>{bar.badge.text}</small></span>"
            f'<div class="track">{marks}</div>'
            f'<span class="number">{bar.value.text} <small>{bar.value.detail}</small></span></div>'
        )

    step = 1 + (sum(len(text) + 2 for _, text in x.ticks) > 44)
    ticks = "".join(f'<small style="left:{_at(x, at):.2f}%">{text}</small>' for at, text in x.ticks[::step])
    axis = f'<div class="bar axis"><div class="track">{ticks}</div></div>'
    return f'<div class="intervals">{"".join(map(row, picture.bars))}{axis}</div>'


def _at(axis: Axis, value: float) -> float:
    return 100 * min(max(axis.share(value), 0), 1)


def _stretch(axis: Axis, start: float, end: float) -> str:
    return f"left:{_at(axis, start):.2f}%;right:{100 - _at(axis, end):.2f}%"


def _heat_map(picture: HeatMap) -> str:
    def cell(patch: Patch | None) -> str:
        if not patch or patch.strength is None:
            return f"<td>{patch.text if patch else ''}</td>"
        return f'<td style="--s:{patch.strength}">{patch.text}</td>'

    head = "".join(f"<th>{escape(label)}</th>" for label in ["", *picture.columns])
    rows = "".join(
        f"<tr><th>{escape(label)}</th>{''.join(map(cell, patches))}</tr>"
        for label, patches in zip(picture.rows, picture.patches, strict=True)
    )
    dense = " dense" * ("" in picture.columns)
    return f'<div class="scroll"><table class="heat{dense}"><tr>{head}</tr>{rows}</table></div>'
