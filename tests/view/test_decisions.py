"""What a view chooses to show."""

import csv
import io
import re
from pathlib import Path

import pytest
import yaml

import mrip
from mrip.export import replications_csv
from mrip.report import html_report
from mrip.result import Finding, Result
from mrip.spec import Spec
from mrip.view.focus import PAPER, SCREEN, TEXT, Focus
from mrip.view.labels import Labels
from mrip.view.standing import notices_of
from mrip.view.subject import Subject
from mrip.view.whole import line_of, view_of
from mrip_api.service.views import as_json
from tests.view.reading import marks, picture
from tests.view.specimens import LOCAL, shop, specimen

EXAMPLES = Path(__file__).parents[2] / "examples"
DAYS = LOCAL | {"kind": "terminating"}


def compared(bonus):
    return mrip.compare(shop, {"today": {}, "new": {"bonus": bonus}}, measures=["profit"], goal="max", **DAYS)


def test_a_fixed_difference_is_an_ordinary_number_without_a_variance_ratio():
    result = compared(-15_300)
    for text in (str(result), re.sub("<style>.*</style>|<pre.*", "", html_report(result), flags=re.S)):
        assert "-15300" in text
        assert not re.search(r"\de\+|[Ss]aving|times shorter", text)


def test_a_difference_within_the_tolerance_is_too_small_to_matter():
    result = compared(50)
    view = view_of(result, PAPER)
    assert result.comparison.best == "new"
    assert "narrowly_best" in {finding.code for finding in result.findings}
    assert "too small to matter" in view.headline
    assert [bar.badge.text for bar in view.answer[0].bars] == ["baseline", "higher, but too small to matter"]


def test_joint_intervals_state_the_confidence_that_was_asked_for():
    view = view_of(specimen("select", "converged"), SCREEN)
    [figure] = (block for block in view.blocks() if block.block == "figure")
    assert figure.level == "joint 95% interval"


@pytest.mark.parametrize(
    ("grid", "label"),
    [
        ({"stations.agents.servers.counts": [[8, 6], [9, 6]]}, "agents.servers.counts=[8, 6]"),
        ({f"stations.agents.servers.counts.{n}": [1, 2] for n in (0, 1)}, "counts.0=1, counts.1=1"),
        ({"stations.a.servers": [1, 2], "stations.b.servers": [1, 2], "n": [3]}, "a.servers=1, b.servers=1"),
        ({f"desk.counts.{n}": [1, 2] for n in range(6)}, "counts.0-5=[1, 1, 1, 1, 1, 1]"),
        ({"service": [{"dist": "fixed", "value": n} for n in (1, 2)]}, "service.value=1"),
        ({"rate": [0.1 + 0.2, 0.3]}, "rate=0.30000000000000004"),
    ],
)
def test_a_design_is_labelled_by_what_differs(grid, label):
    spec = Spec(model="any", grid=grid)
    labels, names = Labels(Result(id="1", state="queued", reason="", spec=spec)), list(spec.scenario_params())
    assert labels(names[0]) == label
    assert len(set(map(labels, names))) == len(names)


def test_every_constraint_is_shown_and_the_one_that_ruled_a_design_out():
    def model(sim, n):
        return {name: sim.rng.normal(10 + 5 * (name == "d" and n == 1), 0.1) for name in "abcd"}

    limits = [{"measure": name, "at_most": 12} for name in "abcd"]
    result = mrip.select(model, grid={"n": [1, 2]}, constraints=limits, cost={"n": 1}, **LOCAL)
    table = picture(result, "designs", SCREEN)
    assert [column.title for column in table.columns][2:6] == ["d ≤ 12", "a ≤ 12", "b ≤ 12", "c ≤ 12"]
    assert (str(table.rows[1].cells[-1]), table.rows[1].cells[2].tone) == ("outside a limit (d)", "bad")
    assert "d is above 12" in html_report(result)


def test_a_lower_limit_on_a_profile_shows_its_lowest_window():
    def model(sim, n):
        sim.observe("w", sim.rng.normal([n, n + 3], 0.1), [0.5, 1.5])

    keys = {"measures": [{"of": "w", "every": 1}], "constraints": [{"measure": "w", "at_least": 0.4}]}
    result = mrip.select(model, grid={"n": [1, 2]}, cost={"n": 1}, **keys, **LOCAL)
    assert float(picture(result, "designs", SCREEN).rows[0].cells[2].text) == pytest.approx(1, abs=0.05)


def test_the_contenders_of_a_selection_by_a_probability_are_told_apart():
    late = {"name": "late", "of": "wait", "statistic": "probability", "above": 1}
    result = mrip.select("mm1", grid={"service_rate": [0.95, 1, 2.4, 2.5]}, measures=[late], **LOCAL)
    chart = view_of(result, PAPER).answer[0]
    assert 0 < chart.x.low < chart.bars[0].lower < chart.bars[1].estimate < chart.x.high < 0.3


def test_a_figure_that_cannot_be_trusted_is_marked_and_sets_no_scale():
    def queue(sim, load, other):
        wait = 0.0
        while True:
            yield (wait := max(wait + sim.rng.exponential(load) - sim.rng.exponential(), 0))

    grid = {"load": [0.3, 0.5, 1.5], "other": [1, 2]}
    result = mrip.sweep(queue, grid=grid, max_observations=20_000, min_observations=1000, **LOCAL)
    chart, heat_map = picture(result, "response"), picture(result, "heat_map")
    assert max(chart.y.high, heat_map.scale[1]) < 1
    assert all(mark.ys[2] is None for mark in marks(chart, "line"))
    assert "off the scale" in chart.caveat
    assert heat_map.patches[0][2][::2] == ("?", None)


def test_curves_that_are_left_out_are_counted():
    result = mrip.sweep(
        shop, grid={"price": range(10), "bonus": range(9)}, measures=["profit"], min_observations=5, **DAYS
    )
    assert "8 of the 9 curves" in picture(result, "response").caveat
    assert "8 of the 9 curves" in result.plot(only="response").axes[0].texts[0].get_text().replace("\n", " ")


def test_a_page_of_5000_designs_is_small():
    keys = {"grid": {"price": range(100), "bonus": range(50)}, "measures": ["profit"], "max_seconds": 0.01}
    result = mrip.sweep(shop, **keys, **DAYS)
    known = specimen("sweep", "converged").measures["staff=1, price=1/profit"]
    for place, design in enumerate(result.designs):
        key = known.key.model_copy(update={"design": design.name})
        design.status, design.measures = "converged", ["profit"]
        result.measures[str(key)] = known.model_copy(
            update={"key": key, "estimate": known.estimate + place / 99}
        )
    assert len(as_json(view_of(result, SCREEN), 1, 0)) < len(result.model_dump_json()) / 15


def test_a_click_on_a_cell_shows_its_design_and_measure():
    view = view_of(specimen("sweep", "converged"), SCREEN, Focus(tile=3, measure="profit"))
    [figure] = (block for block in view.blocks() if block.block == "figure")
    assert figure.title == "staff=2, price=2/profit"


def test_a_selections_replications_open_on_the_winner():
    view = view_of(specimen("select", "converged"), SCREEN)
    assert "staff=2" in next(own.remark for own in view.sections if own.title == "Replications")


@pytest.fixture(scope="module")
def clinic():
    spec = yaml.safe_load((EXAMPLES / "clinic_day.yaml").read_text("utf-8")) | {"relative_precision": 0.2}
    late = {"name": "late", "of": "response", "statistic": "probability", "above": 60, "within": "pooled"}
    spec["measures"] = [spec["measures"][2], spec["measures"][0], late]
    return mrip.run(Spec(**spec, seed=1, streams=2), backend="local")


def test_pooled_figures_can_be_rebuilt_from_the_replications(clinic):
    rows = list(csv.DictReader(io.StringIO(replications_csv(clinic))))
    assert len(clinic.measures) > 9
    for name, measure in clinic.measures.items():
        total, count = (
            sum(float(row[f"{name} ({part})"] or 0) for row in rows) for part in ("total", "count")
        )
        assert (total / count, count) == pytest.approx((measure.estimate, measure.observations))


def test_the_hour_after_closing_is_called_that(clinic):
    ninth = picture(clinic, "windows").rows[8]
    assert (ninth.cells[0].text, ninth.cells[-1].text) == ("wait@480", "converged, after closing")
    assert not any("wait@480" in warning for warning in view_of(clinic).warnings)


def test_a_list_sums_up_a_profile_by_its_worst_window(clinic):
    assert line_of(clinic)["gist"]["text"].startswith(f"{clinic.profiles[0].worst} ")


def test_the_report_answers_first_and_then_gives_its_caveats():
    page = html_report(specimen("select", "converged"))
    signs = [
        "Choose “staff=2”",
        'class="intervals"',
        "<table",
        "errors in the inputs",
        ">Methods<",
        ">Record<",
    ]
    places = [page.index(sign) for sign in signs]
    assert places == sorted(places)


def test_extending_an_overloaded_run_is_advised_against():
    def growing(sim):
        total = 0.0
        while True:
            yield (total := total + sim.rng.exponential())

    offer = view_of(mrip.run(growing, max_observations=200_000, **LOCAL), SCREEN).controls.extension
    assert "no steady state" in offer.warning
    assert offer.max_observations > 200_000


def test_a_longer_run_is_advised_only_on_a_sign_of_rare_events():
    def model(sim, rare):
        return {"y": 100 + sim.rng.normal() + rare * (sim.rng.random() < 0.01)}

    def advised(rare):
        result = mrip.run(model, params={"rare": rare}, **LOCAL)
        return (
            next(own for own in result.findings if own.code == "how_far").data["seconds_for_more"] is not None
        )

    assert (advised(0), advised(200)) == (False, True)


def test_the_replications_count_a_tie_as_their_measure_does():
    def model(sim):
        sim.observe("time", 0.1 + sim.rng.choice([0.1, 0.2, 0.9], 10))

    late = {"name": "late", "of": "time", "statistic": "probability", "above": 0.3, "within": "pooled"}
    result = mrip.run(model, measures=[late], **DAYS)
    total, count = (sum(result.details.replications.outputs[f"late ({own})"]) for own in ("total", "count"))
    assert total / count == pytest.approx(result.measures["late"].estimate)
    assert total / count == pytest.approx(1 / 3, abs=0.04)


def test_a_log_gets_each_of_two_warnings_with_one_code():
    result = specimen("run", "converged").model_copy(deep=True)
    for name, measure in result.measures.items():
        measure.findings = [Finding(code="model_warning", message=f"Mind {name}.", level="warning")]
    notices = " ".join(notices_of(Subject(result, TEXT, Focus())).values())
    assert "Mind wait." in notices
    assert "Mind profit." in notices
