"""A view's chart in SVG. Its colours come from the report's style sheet."""

from collections.abc import Iterable, Iterator
from html import escape
from itertools import groupby, pairwise

from mrip.view.parts import Chart, Mark, Values

_TOP, _RIGHT, _BOTTOM = 18, 14, 38
_CHARACTER_WIDTH = 6.2
MOST_BOLD_POINTS = 64


def svg_of(chart: Chart, width: int, height: int, name: str = "") -> str:
    return _Canvas(chart, width, height).svg(name)


class _Canvas:
    def __init__(self, chart: Chart, width: int, height: int) -> None:
        self._chart, self._width, self._height = chart, width, height
        self._left = 12 + round(_CHARACTER_WIDTH * max((len(text) for _, text in chart.y.ticks), default=0))

    def svg(self, name: str) -> str:
        chart, left, right, bottom = self._chart, self._left, self._width - _RIGHT, self._height - _BOTTOM
        longest = max((len(text) for _, text in chart.x.ticks), default=0)
        x_ticks = chart.x.ticks[
            :: 1 + int(len(chart.x.ticks) * (longest + 1) * _CHARACTER_WIDTH / (right - left))
        ]
        grid = [f"M{left},{self._down(y):.1f}H{right}" for y, _ in chart.y.ticks]
        grid += [f"M{self._across(x):.1f},{_TOP}V{bottom}" for x, _ in x_ticks]
        labels = [_text(left - 6, self._down(y) + 3.5, text, "end") for y, text in chart.y.ticks]
        labels += [_text(self._across(x), bottom + 14, text, "middle") for x, text in x_ticks]
        labels.append(_text((left + right) / 2, self._height - 6, chart.x.label, "middle"))
        labels += [self._label(mark) for mark in chart.marks if mark.label]
        box = f'x="{left}" y="{_TOP}" width="{right - left}" height="{bottom - _TOP}"'
        # The inner <svg> clips the marks to the plot.
        return (
            f'<svg class="{name}" viewBox="0 0 {self._width} {self._height}" role="img" '
            f'aria-label="{escape(chart.description)}"><path class="grid" d="{"".join(grid)}"/>'
            f'<svg {box} viewBox="{left} {_TOP} {right - left} {bottom - _TOP}" aria-hidden="true">'
            f"{''.join(map(self._path, chart.marks))}</svg>"
            f'<path class="frame" d="M{left},{_TOP}V{bottom}H{right}"/>{"".join(labels)}</svg>'
        )

    def _path(self, mark: Mark) -> str:
        if not (commands := "".join(self._commands(mark))):
            return ""
        fine = " fine" * (mark.kind in ("dots", "bars") and len(mark.xs) > MOST_BOLD_POINTS)
        path = f'<path class="{mark.kind} {mark.colour}{fine}" d="{commands}"/>'
        return path + f'<path class="dots hollow{fine}" d="{commands}"/>' * mark.hollow

    def _commands(self, mark: Mark) -> Iterator[str]:
        x, y = self._chart.x, self._chart.y
        if mark.kind == "shade":
            yield self._rectangle(mark.xs[0], mark.xs[1], y.low, y.high)
        elif mark.kind == "level":
            yield from (self._through([(x.low, own), (x.high, own)]) for own in mark.ys if own is not None)
        elif mark.kind == "upright":
            yield from (self._through([(own, y.low), (own, y.high)]) for own in mark.xs)
        elif mark.kind == "columns":
            heights = zip(pairwise(mark.xs), mark.ys, strict=True)
            yield from (self._rectangle(start, end, 0, top or 0) for (start, end), top in heights)
        else:
            for stretch in _stretches(mark.xs, mark.ys, mark.tops or mark.ys):
                yield self._of_points(mark.kind, stretch)

    def _of_points(self, kind: str, points: list[tuple[float, float, float]]) -> str:
        if kind == "dots":  # a line of no length with round ends is a dot, and a thousand are one element
            return "".join(f"{self._through([(x, y)])}h0" for x, y, _ in points)
        if kind == "bars":
            return "".join(self._through([(x, low), (x, high)]) for x, low, high in points)
        back = [(x, high) for x, _, high in reversed(points)] if kind == "band" else []
        return self._through([*((x, y) for x, y, _ in points), *back]) + "Z" * bool(back)

    def _label(self, mark: Mark) -> str:
        if not mark.xs:
            return _text(self._left + 6, self._down(mark.ys[0] or 0) - 5, mark.label, "start")
        anchor = "start" if self._chart.x.share(mark.xs[0]) < 0.8 else "end"
        return _text(self._across(mark.xs[0 if anchor == "start" else -1]), _TOP - 5, mark.label, anchor)

    def _rectangle(self, start: float, end: float, low: float, high: float) -> str:
        return self._through([(start, low), (end, low), (end, high), (start, high)]) + "Z"

    def _through(self, points: Iterable[tuple[float, float]]) -> str:
        return "M" + " ".join(f"{self._across(x):.1f},{self._down(y):.1f}" for x, y in points)

    def _across(self, x: float) -> float:
        return self._left + _near(self._chart.x.share(x)) * (self._width - self._left - _RIGHT)

    def _down(self, y: float) -> float:
        return self._height - _BOTTOM - _near(self._chart.y.share(y)) * (self._height - _TOP - _BOTTOM)


def _stretches(xs: Iterable[float], ys: Values, tops: Values) -> Iterator[list[tuple[float, float, float]]]:
    """A stretch without data is left blank, and not bridged."""
    points = (
        None if y is None or top is None else (x, y, top) for x, y, top in zip(xs, ys, tops, strict=True)
    )
    return (list(filter(None, own)) for known, own in groupby(points, bool) if known)


def _near(share: float) -> float:
    """Renderers give up on points very far off the page."""
    return min(max(share, -100.0), 100.0)


def _text(x: float, y: float, text: str, anchor: str) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}</text>'
