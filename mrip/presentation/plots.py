"""A view's pictures as a Matplotlib figure."""

from collections.abc import Sequence
from dataclasses import replace
from textwrap import fill
from typing import TYPE_CHECKING

import numpy as np

from mrip.errors import SpecError, unknown
from mrip.presentation.extras import require
from mrip.result import Result
from mrip.view.axes import Axis
from mrip.view.focus import PAPER
from mrip.view.parts import Chart, Figure, HeatMap, Intervals, Mark, Picture, View
from mrip.view.whole import view_of

if TYPE_CHECKING:
    import matplotlib.axis
    import matplotlib.figure
    from matplotlib.axes import Axes

MOST_MEASURES, MOST_MEASURES_OF_DESIGNS = 8, 4
LINE_LENGTH = 64  # characters
ON_REQUEST = ("precision", "streams")
BESIDE_THE_LAST = ("warmup", "heat_map")

_COLOURS = {"good": "C2", "close": "C2", "warn": "C1", "bad": "C3", "unstable": "C4", "muted": "grey"}
_COLOURS |= {"ink": "black", "busy": "C0", "waiting": "C0"} | {f"series{n}": f"C{n}" for n in range(8)}


def result_figure(result: Result, measures: Sequence[str], only: str | None) -> "matplotlib.figure.Figure":
    require("matplotlib", "plot")
    rows: list[list[Picture]] = []
    for picture in _chosen(result, measures, only):
        if rows and picture.name in BESIDE_THE_LAST and len(rows[-1]) == 1:
            rows[-1].append(picture)
        else:
            rows.append([picture])
    return figure_of(rows)


def figure_of(rows: list[list[Picture]]) -> "matplotlib.figure.Figure":
    from matplotlib import pyplot

    columns, heights = max(map(len, rows)), [max(map(_height, row)) for row in rows]
    figure = pyplot.figure(figsize=(2 + 4.5 * columns, sum(heights)), layout="constrained")
    grid = figure.add_gridspec(len(rows), columns, height_ratios=heights)
    for row, pictures in enumerate(rows):
        for column, picture in enumerate(pictures):
            _draw(figure.add_subplot(grid[row, column] if pictures[1:] else grid[row, :]), picture)
    return figure


def _chosen(result: Result, measures: Sequence[str], only: str | None) -> list[Picture]:
    names = [own.key.name for own in result.measures.values()]
    known = dict.fromkeys([*result.measures, *(profile.measure for profile in result.profiles), *names])
    for name in (name for name in measures if name not in known):
        raise SpecError.at("measures", unknown("measure", name, known))
    most = MOST_MEASURES_OF_DESIGNS if result.spec.lists_designs else MOST_MEASURES
    view = view_of(result, replace(PAPER, pictures=most, only=tuple(measures), worst_windows=bool(only)))
    pictures = _pictures(view)
    if not pictures:
        raise ValueError(f"there is nothing to plot: {result.reason}")
    if only == "answer":
        lead = [] if measures else [block for block in view.answer if isinstance(block, Picture)]
        return [_standing_alone((lead or pictures)[0])]
    if only:
        if not (found := [picture for picture in pictures if picture.name == only]):
            kinds = dict.fromkeys(["answer", *(picture.name for picture in pictures)])
            raise SpecError.at("only", unknown("plot of this result", only, kinds))
        return [_standing_alone(found[0])]
    if result.spec.lists_designs:  # a design's own charts, only if it is named
        evidence = set(measures) & result.measures.keys()
        pictures = _pictures(view, "evidence" if evidence else "results") or pictures
    return [picture for picture in pictures if picture.name not in ON_REQUEST]


def _standing_alone(picture: Picture) -> Picture:
    return replace(picture, caveat=f"{picture.caption} {picture.caveat}")


def _pictures(view: View, *roles: str) -> list[Picture]:
    pictures = []
    for section in (own for own in view.sections if not roles or own.role in roles):
        about = "".join(f"{block.title}: " for block in section.blocks if isinstance(block, Figure))
        for block in (block for block in section.blocks if isinstance(block, Picture)):
            pictures.append(replace(block, title=about + block.title.lower()) if about else block)
    return pictures


def _height(picture: Picture) -> float:
    if isinstance(picture, Intervals):
        return 1.6 + 0.35 * len(picture.bars) + 0.15 * (len(picture.caveat) // LINE_LENGTH)
    return 2.9 if isinstance(picture, Chart) and not picture.wide else 4


def _draw(axes: "Axes", picture: Picture) -> None:
    if isinstance(picture, Chart):
        _chart(axes, picture)
    elif isinstance(picture, Intervals):
        _intervals(axes, picture)
    else:
        _heat_map(axes, picture)
    axes.set_title(fill(picture.title, LINE_LENGTH - 14), parse_math=False)
    if picture.caveat:
        below = {"xycoords": axes.xaxis.label, "textcoords": "offset points", "xytext": (0, -4)}
        style = {"ha": "center", "va": "top", "fontsize": "small", "parse_math": False}
        axes.annotate(fill(picture.caveat, LINE_LENGTH), (0.5, 0), **below, **style)  # type: ignore[arg-type]


def _chart(axes: "Axes", chart: Chart) -> None:
    axes.set(xscale="log" if chart.x.log else "linear", yscale="log" if chart.y.log else "linear")
    for mark in chart.marks:
        _mark(axes, mark)
    axes.set(xlim=(chart.x.low, chart.x.high), ylim=(chart.y.low, chart.y.high))
    _scale(axes.xaxis, chart.x)
    _scale(axes.yaxis, chart.y)
    keys = [axes.plot([], [], ".-", color=f"C{place}")[0] for place in range(len(chart.legend))]
    for text in axes.legend(keys, chart.legend, fontsize="small").get_texts() if keys else ():
        text.set_parse_math(False)


def _mark(axes: "Axes", mark: Mark) -> None:
    colour, ys, tops = _COLOURS[mark.colour], np.array(mark.ys, float), np.array(mark.tops, float)
    if mark.kind == "line":
        axes.plot(mark.xs, ys, color=colour)
    elif mark.kind == "band":
        axes.fill_between(mark.xs, ys, tops, color=colour, alpha=0.25, linewidth=0)
    elif mark.kind == "dots":
        axes.plot(
            mark.xs, ys, "o", color=colour, markersize=4, markerfacecolor="white" if mark.hollow else colour
        )
    elif mark.kind == "bars":
        axes.vlines(mark.xs, ys, tops, color=colour, alpha=0.5)
    elif mark.kind == "columns":
        axes.bar(
            mark.xs[:-1], ys, np.diff(mark.xs), align="edge", color=colour, alpha=0.45, edgecolor="white"
        )
    elif mark.kind == "shade":
        axes.axvspan(mark.xs[0], mark.xs[1], color="grey", alpha=0.15, linewidth=0)
    for y in ys if mark.kind == "level" else ():
        axes.axhline(y, color=colour, linestyle="--", linewidth=1)
    for x in mark.xs if mark.kind == "upright" else ():
        axes.axvline(x, color=colour, linestyle="--", linewidth=1)
    if mark.label and mark.xs:
        top = axes.get_xaxis_transform()
        axes.text(mark.xs[0], 0.98, f" {mark.label}", transform=top, va="top", fontsize="small", clip_on=True)


def _scale(drawn: "matplotlib.axis.Axis", axis: Axis) -> None:
    drawn.set_ticks([value for value, _ in axis.ticks], [text for _, text in axis.ticks])
    drawn.set_ticks([], minor=True)
    drawn.set_label_text(axis.label, parse_math=False)


def _intervals(axes: "Axes", picture: Intervals) -> None:
    low, high = picture.x.low, picture.x.high
    for row, bar in enumerate(picture.bars):
        colour = _COLOURS[bar.badge.tone]
        if picture.from_zero:
            axes.barh(row, bar.estimate or 0, 0.6, color=colour, alpha=0.3)
        axes.plot(
            picture.reach_of(bar), [row] * len(picture.reach_of(bar)), color=colour, alpha=0.5, linewidth=4
        )
        if (x := bar.estimate) is not None:
            shape = "<" if x < low else ">" if x > high else "o"
            axes.plot([min(max(x, low), high)], [row], shape, color=colour, clip_on=False)
    for guide in picture.guides:
        _mark(axes, guide)
    labels = [fill(f"{bar.label} ({bar.badge.text})", LINE_LENGTH * 2 // 3) for bar in picture.bars]
    axes.set_yticks(range(len(labels)), labels, parse_math=False, fontsize="small")
    axes.set(xlim=(low, high), ylim=(len(labels) - 0.5, -0.5))
    axes.set_ylabel(picture.parameter, parse_math=False)
    _scale(axes.xaxis, picture.x)
    axes.tick_params(axis="x", labelsize="small")


def _heat_map(axes: "Axes", picture: HeatMap) -> None:
    strengths = np.array(
        [[patch.strength if patch else None for patch in row] for row in picture.patches], float
    )
    values = np.interp(strengths, (0, 1), picture.scale)
    image = axes.imshow(values, aspect="auto")
    if np.isfinite(values).any():
        axes.figure.colorbar(image, ax=axes).formatter.set_useOffset(False)  # type: ignore[attr-defined]
    for y, row in enumerate(picture.patches):
        for x in (x for x, patch in enumerate(row) if patch and patch.strength is None and patch.text):
            axes.text(x, y, "?", ha="center", va="center")
    for axis, name, labels in (
        (axes.xaxis, picture.across, picture.columns),
        (axes.yaxis, picture.down, picture.rows),
    ):
        named = {place: label for place, label in enumerate(labels) if label}
        axis.set_ticks(list(named), list(named.values()), parse_math=False, fontsize="small")
        axis.set_label_text(name, parse_math=False)
