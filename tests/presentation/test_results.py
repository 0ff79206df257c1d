import csv
import io
import sys

import matplotlib
import pytest

import mrip
from mrip.export import history_csv, results_csv

matplotlib.use("agg")

ODD = '=HYPERLINK("x");[bold]<b>$\\x$\x1b[2J'
QUICK = {"backend": "local", "streams": 2, "seed": 1, "params": {"arrival_rate": 0.5}}


@pytest.fixture(scope="module")
def result():
    return mrip.run("mm1", measures=["wait", {"name": ODD, "of": "response"}], **QUICK)


@pytest.fixture(scope="module")
def comparison():
    return mrip.compare("mm1", {"slow": {}, "fast": {"service_rate": 2}}, measures=["wait"], **QUICK)


def rows(text):
    return list(csv.DictReader(io.StringIO(text, newline="")))


def test_a_result_prints_as_an_aligned_table(result):
    headline, table, footer = str(result).split("\n\n")
    header, wait, odd = table.splitlines()
    assert headline.startswith("Converged.")
    assert header.index("status") == wait.index("converged") == odd.index("converged")
    assert float(wait.split()[1]) == pytest.approx(result.measures["wait"].estimate, abs=0.001)
    assert "2 streams, seed 1" in footer


def test_names_stay_text(result):
    assert "[bold]<b>$\\x$\\x1b[2J" in str(result)
    assert "&lt;b&gt;" in result._repr_html_()
    assert "<b>" not in result._repr_html_()
    assert rows(results_csv(result))[1]["measure"] == f"'{ODD}"
    assert rows(history_csv(result))[1]["measure"] == f"'{ODD}"


def test_an_unfinished_measure_says_what_it_lacks():
    text = str(mrip.run("mm1", measures=["wait"], max_observations=50_000, relative_precision=0.001, **QUICK))
    assert "wider than asked (needs ~" in text


def test_csv_keeps_every_digit_and_negative_numbers(comparison):
    slow, _, difference = rows(results_csv(comparison))
    assert float(slow["lower"]) == comparison.measures["slow/wait"].lower
    assert (difference["measure"], difference["verdict"]) == ("fast/wait minus slow", "lower")
    assert float(difference["estimate"]) == comparison.comparison.differences[0].estimate < 0
    assert len(rows(history_csv(comparison))) == 2 * len(comparison.details.history)


def test_a_comparison_shows_its_differences(comparison):
    difference = comparison.comparison.differences[0]
    assert comparison.comparison.best == "fast"
    assert difference.estimate == pytest.approx(1 / 6 - 1, abs=2 * difference.absolute_precision)
    assert "against slow" in str(comparison)


def test_data_frames(result):
    assert result.to_dataframe().loc[ODD, "upper"] == result.measures[ODD].upper
    assert result.to_dataframe(history=True).iloc[-1]["estimate"] == result.measures[ODD].estimate


@pytest.mark.filterwarnings("ignore:Glyph")
@pytest.mark.slow
def test_plots_draw_the_history(result, comparison):
    figure = result.plot()
    figure.savefig(io.BytesIO())
    assert len(figure.axes) == 4
    assert figure.axes[0].lines[0].get_ydata()[-1] == result.measures["wait"].estimate
    assert [label.get_text() for label in comparison.plot().axes[0].get_yticklabels()] == [
        "slow (baseline)",
        "fast (lower: best)",
    ]
    assert len(mrip.Result.model_validate_json(result.model_dump_json()).plot("wait").axes) == 1
    with pytest.raises(mrip.SpecError, match="did you mean 'wait'"):
        result.plot("wiat")


@pytest.mark.slow
def test_a_single_plot_can_be_had(result, comparison):
    [axes] = comparison.plot(only="answer").axes
    assert axes.get_title() == "Difference in wait from “slow”"
    [axes] = result.plot("wait", only="warmup").axes
    assert axes.get_title() == "wait: warm-up"
    with pytest.raises(mrip.SpecError, match="did you mean 'warmup'"):
        result.plot(only="warm-up")


def test_latex_keeps_names_as_text(result, comparison):
    comment, *lines = result.to_latex().splitlines()
    assert comment.startswith("% Converged.")
    assert lines[:3] == [
        r"\begin{tabular}{lrrl}",
        r"\toprule",
        r"measure & estimate & 95\% interval & status \\",
    ]
    assert r"{[}bold{]}\textless{}b\textgreater{}\$\textbackslash{}x\$" in lines[5]
    assert "fast/wait & $-$0.8" in comparison.to_latex()


def test_a_missing_extra_is_named(result, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match=r"mrip\[pandas\]"):
        result.to_dataframe()


@pytest.mark.parametrize(("progress", "shown"), [(None, False), (False, False), (True, True)])
def test_progress_is_shown_to_a_log_only_on_request(capsys, progress, shown):
    mrip.run("mm1", progress=progress, **QUICK)
    printed = capsys.readouterr()
    assert (printed.out, "observations]" in printed.err) == ("", shown)


def test_a_comparison_needs_designs():
    with pytest.raises(mrip.SpecError, match="grid"):
        mrip.compare("mm1", backend="local")
