"""Every renderer shows the view's figures, for every kind and state of run."""

import csv
import io
import re
from html import unescape

import matplotlib
import pytest
from matplotlib import pyplot

from mrip.export import results_csv
from mrip.report import html_report
from mrip.result import Result
from mrip.view.focus import PAPER
from mrip.view.parts import Chart, Intervals, Table
from mrip.view.whole import view_of
from tests.view.specimens import KINDS, STATES, specimen

matplotlib.use("agg")
every_specimen = pytest.mark.parametrize(("kind", "state"), [(k, s) for k in KINDS for s in STATES])


def words_of(page):
    return unescape(re.sub("<[^>]+>", "", page))


@every_specimen
def test_all_show_the_same_figures(kind, state):
    result = specimen(kind, state)
    view = view_of(result)
    assert result.state == state
    latex = result.to_latex().replace("$-$", "-").replace("--", "–").replace(r"\textasciitilde{}", "~")
    texts = str(result), words_of(result._repr_html_()), words_of(html_report(result)), latex
    cells = [
        cell
        for table in view.blocks("results")
        if isinstance(table, Table)
        for row in table.rows
        for column, cell in zip(table.columns, row.cells, strict=True)
        if not column.minor
    ]
    assert any(re.search(r"\d\.\d", cell.text) for cell in cells)
    for text in texts:
        assert f"{view.badge.text}." in text
        assert [cell for cell in cells if cell.text not in text or cell.detail not in text] == []
    assert str(Result.model_validate_json(result.model_dump_json())) == str(result)


@every_specimen
def test_the_csv_has_the_runs_true_state(kind, state):
    rows = list(csv.DictReader(io.StringIO(results_csv(specimen(kind, state)))))
    assert {row["run_state"] for row in rows} == {state}
    said = {row.get(column) for row in rows for column in ("status", "phase", "converged")}
    assert state == "running" or not said & {"running", "waiting"}
    assert state != "failed" or not said & {"converged", "best", "True"}


@pytest.mark.slow
@every_specimen
def test_the_plot_of_the_answer_has_the_views_points_and_axis(kind, state):
    result = specimen(kind, state)
    picture, figure = view_of(result, PAPER).answer[0], result.plot(only="answer")
    [axes] = figure.axes
    assert axes.get_xlim() == (picture.x.low, picture.x.high)
    if isinstance(picture, Chart):
        wanted = {y for mark in picture.marks if mark.kind == "dots" for y in mark.ys if y is not None}
        assert wanted <= {y for line in axes.lines for y in line.get_ydata()}
    else:
        assert isinstance(picture, Intervals)
        assert picture.bars[0].estimate in {x for line in axes.lines for x in line.get_xdata()}
    result.plot().savefig(io.BytesIO(), dpi=20)
    pyplot.close("all")
