"""A fit as text, in a notebook, and as a figure."""

from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING

from rich.text import Text

from mrip.errors import SpecError, unknown
from mrip.inputs.results import Fit, LogFit
from mrip.presentation.characters import drawn_columns
from mrip.presentation.extras import require
from mrip.presentation.notebook import fragment, table_html
from mrip.presentation.plots import figure_of
from mrip.presentation.text import STYLES, printable, table_text
from mrip.view.of_a_fit import HISTOGRAM
from mrip.view.of_a_log import charts_by_path, page_of
from mrip.view.parts import Block, Chart, Picture, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_CHARTS, MOST_ROWS = 12, 60


def fit_text(fitted: Fit | LogFit) -> Text:
    page = page_of(fitted)
    parts = [
        Text.assemble(
            (f"{page.badge.text}. ", f"bold {STYLES.get(page.badge.tone, 'cyan')}"), printable(page.headline)
        )
    ]
    for block in page.blocks("results"):
        if isinstance(block, Table):
            parts.append(table_text(block, MOST_ROWS))
        elif chart := _histogram(block):
            parts.append(
                Text.assemble(printable(f"{chart.title}. {chart.caption}\n"), (drawn_columns(chart), "cyan"))
            )
    notes = [Text.assemble(("! ", "bold yellow"), printable(warning)) for warning in page.warnings]
    notes += [Text(printable(note)) for note in page.notes]
    return Text("\n\n").join([*parts, *[Text("\n").join(notes)] * bool(notes)])


def fit_html(fitted: Fit | LogFit) -> str:
    page = page_of(fitted)
    parts = [f"<p><strong>{page.badge.text}.</strong> {escape(page.headline)}</p>"]
    for block in page.blocks("results"):
        if isinstance(block, Table):
            parts.append(table_html(block))
        elif chart := _histogram(block):
            parts.append(f"<p>{escape(chart.title)}. {escape(chart.caption)}</p>")
            parts.append(f'<pre style="line-height: 1">{drawn_columns(chart)}</pre>')
    parts += (f"<p>⚠ {escape(warning)}</p>" for warning in page.warnings)
    return fragment([*parts, *(f"<p>{escape(note)}</p>" for note in page.notes)])


def fit_figure(fitted: Fit | LogFit, paths: Sequence[str]) -> "Figure":
    require("matplotlib", "plot")
    charts: list[Picture]
    if paths:
        known = charts_by_path(fitted) if isinstance(fitted, LogFit) else {}
        for path in (path for path in paths if path not in known):
            raise SpecError.at("paths", unknown("input", path, known))
        charts = [chart for path in paths for chart in known[path]]
    else:
        page = page_of(fitted)
        found = (
            [own for own in page.blocks(role) if isinstance(own, Chart)] for role in ("results", "evidence")
        )
        charts = [*next(filter(None, found), [])[:MOST_CHARTS]]
        if not charts:
            raise ValueError("there is nothing to plot")
    return figure_of([charts[first : first + 2] for first in range(0, len(charts), 2)])


def _histogram(block: Block) -> Chart | None:
    return block if isinstance(block, Chart) and block.name == HISTOGRAM else None
