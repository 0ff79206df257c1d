"""A curve with its band, or a histogram, drawn in characters."""

from mrip.support.numerals import plain
from mrip.view.digits import told_apart
from mrip.view.parts import Chart

HEIGHT, MOST_COLUMNS, WIDEST_POINT = 9, 72, 3
ESTIMATE, UNTRUSTED, BAND = "●", "○", "░"


def drawn(chart: Chart) -> str:
    """Its points are evenly spaced. Where they share a column, it shows the one furthest from zero."""
    marks = {(mark.kind, mark.hollow): mark for mark in chart.marks}
    band, hollow = marks["band", False], marks["dots", True]
    points = list(zip(marks["line", False].ys, band.ys, band.tops, hollow.ys, strict=True))
    step, every = -(-len(points) // MOST_COLUMNS), (chart.x.high - chart.x.low) / len(points)
    points = [
        max(points[first : first + step], key=lambda point: abs(point[0] or 0))
        for first in range(0, len(points), step)
    ]
    values = [value for point in points for value in point if value is not None] or [0.0]
    low, high = min(values), max(values)
    width = min(MOST_COLUMNS // len(points), WIDEST_POINT)

    def row(value: float) -> int:
        return round((value - low) / (high - low) * (HEIGHT - 1)) if high > low else 0

    def mark(
        line: int, y: float | None, lower: float | None, upper: float | None, rough: float | None
    ) -> str:
        fill = BAND if lower is not None and upper is not None and row(lower) <= line <= row(upper) else " "
        if y is None or row(y) != line:
            return fill * width
        return (ESTIMATE if rough is None else UNTRUSTED).center(width, fill)

    labels = dict(zip((0, HEIGHT - 1), told_apart([low, high]), strict=True))
    margin = max(map(len, labels.values()))
    lines = [
        f"{labels.get(line, ''):>{margin}} │{''.join(mark(line, *point) for point in points)}".rstrip()
        for line in reversed(range(HEIGHT if high > low else 1))
    ]
    starts = [plain(chart.x.low + column * step * every) for column in range(len(points))]
    ticks = ""
    for column in range(0, len(points), -(-(max(map(len, starts)) + 3) // width)):
        ticks = f"{ticks:<{column * width}}{starts[column]}"
    return "\n".join([*lines, f"{'':>{margin}} └{'─' * width * len(points)}", f"{'':>{margin}}  {ticks}"])


def drawn_columns(chart: Chart) -> str:
    """With a dot in each column for the line, if there is one."""
    marks = {mark.kind: mark for mark in chart.marks}
    columns, width = marks["columns"], min(MOST_COLUMNS // len(marks["columns"].ys), WIDEST_POINT)
    heights = [
        [round((y or 0) / chart.y.high * HEIGHT) for y in own.ys]
        for own in (columns, marks.get("line", columns))
    ]

    def mark(line: int, height: int, dot: int) -> str:
        fill = BAND if line <= height else " "
        return ESTIMATE.center(width, fill) if "line" in marks and line == max(dot, 1) else fill * width

    lines = [
        f"│{''.join(mark(line, *own) for own in zip(*heights, strict=True))}".rstrip()
        for line in range(HEIGHT, 0, -1)
    ]
    length, ticks = width * len(columns.ys), ""
    for value, text in chart.x.ticks:
        if (place := round(chart.x.share(value) * length)) > len(ticks) or not ticks:
            ticks = f"{ticks:<{place}}{text}"
    return "\n".join([*lines, f"└{'─' * length}", f" {ticks}"])
