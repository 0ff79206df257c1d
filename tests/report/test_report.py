import json
import re
import subprocess
import sys
from functools import cache
from html.parser import HTMLParser
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mrip
from mrip.report import html_report
from mrip.result import Result
from mrip.spec import Spec
from mrip.view.axes import Axis, span
from mrip.view.digits import interval_texts

MARKUP = '</title></pre>"><script>alert(1)</script>'


class Page(HTMLParser):
    def __init__(self, result):
        super().__init__()
        self.html = html_report(result)
        self.elements, self.text = [], ""
        self.feed(self.html)

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data

    def paths(self, style):
        """The points of each path of that class."""
        found = [
            attributes["d"]
            for _, attributes in self.elements
            if set(style.split()) <= set(attributes.get("class", "").split()) and "d" in attributes
        ]
        return [np.array(re.findall(r"(-?[\d.]+),(-?[\d.]+)", commands), float) for commands in found]

    def lefts(self, style):
        found = [attributes["style"] for _, attributes in self.elements if attributes.get("class") == style]
        return [float(re.match(r"left:([\d.]+)", own)[1]) for own in found]


@cache
def queue():
    return mrip.run(
        "mm1", backend="local", params={"arrival_rate": 0.7}, measures=["wait"], streams=4, seed=5
    )


def test_it_holds_the_result_its_plots_and_a_spec_that_repeats_it():
    page, wait = Page(queue()), queue().measures["wait"]
    assert "{} ({} to {})".format(*interval_texts(wait)) in page.text
    for title in ("Estimate.", "Precision.", "Warm-up.", "Streams."):
        assert title in page.text
    assert f"cut at {queue().details.warmup['wait'].cut:,}" in page.text
    spec = Spec(**json.loads(page.text[page.text.rindex('{\n  "model"') :]))
    assert mrip.run(spec, backend="local").measures["wait"].estimate == wait.estimate


def test_it_refers_to_nothing_outside_itself():
    page = Page(queue())
    links = {value for _, named in page.elements for key, value in named.items() if key in ("src", "href")}
    assert links == {"data:,"}
    assert not re.search(r"<script|url\(|@import|https?:", page.html)


def test_the_precision_is_drawn_on_log_axes_and_ends_below_its_target():
    page = Page(queue())
    line, [target] = page.paths("line")[3], page.paths("level good")
    readings = [point.measures["wait"] for point in queue().details.history]
    data = np.log([(r.observations, r.relative_precision) for r in readings if r.relative_precision])
    assert np.corrcoef(line[:, 0], data[:, 0])[0, 1] > 0.9999
    assert np.corrcoef(line[:, 1], data[:, 1])[0, 1] < -0.9999
    drawn_at = np.polyval(np.polyfit(data[:, 1], line[:, 1], 1), np.log(0.05))
    assert target[0, 1] == pytest.approx(drawn_at, abs=0.2)


def test_a_comparison_draws_each_difference_on_its_side_of_zero():
    scenarios = {"today": {}, "faster": {"service_rate": 1.3}, MARKUP: {"service_rate": 0.8}}
    options = {"params": {"arrival_rate": 0.5}, "measures": ["wait"], "streams": 2, "seed": 1}
    page = Page(mrip.compare("mm1", scenarios, backend="local", **options))
    zero = page.lefts("upright ink")[0]
    assert [left > zero for left in page.lefts("reach")] == [False, True]
    assert "'faster' is best" in page.text
    assert "<script" not in page.html


def test_a_failure_is_reported_and_users_text_stays_text():
    def model(sim):
        for _ in range(3000):
            yield {MARKUP: sim.rng.normal()}
        raise ValueError(MARKUP)

    page = Page(mrip.run(model, backend="local", name=MARKUP, streams=2, seed=1))
    assert "Failed." in page.text
    assert f"ValueError: {MARKUP}" in page.text
    assert "should not be relied on" in page.text
    assert 'File "test_report.py"' in page.text
    assert str(Path(__file__).parent) not in page.text
    assert "script" not in {tag for tag, _ in page.elements}


@pytest.mark.parametrize(("state", "words"), [("queued", "Queued."), ("running", "Running.")])
def test_a_run_without_data_has_a_report_without_plots(state, words):
    page = Page(Result(id="1", state=state, reason="Waiting.", spec=Spec(model="mm1")))
    assert words in page.text
    assert "We set out to estimate" in page.text
    assert "<svg" not in page.html


@pytest.mark.parametrize(("scale", "shift"), [(1e-12, 0), (1e12, 0), (1, 1e9), (0, 3)])
def test_any_magnitude_is_drawn_with_finite_numbers(scale, shift):
    def model(sim):
        while True:
            yield shift + scale * sim.rng.exponential(size=1000)

    page = Page(mrip.run(model, backend="local", streams=4, seed=1, max_observations=20_000))
    assert page.paths("line")
    assert not re.search(r"\b(nan|inf)\b", page.html)


def test_a_thousand_streams_make_a_small_file():
    saved = mrip.analyse(list(np.random.default_rng(1).normal(5, 1, (1000, 60))))
    page = Page(saved)
    assert len(page.paths("dots fine")[0]) == 1000
    assert len(page.html) < 100_000


def test_it_needs_no_optional_library():
    code = "import sys, mrip.report; sys.exit(bool({'matplotlib', 'pandas', 'ray'} & set(sys.modules)))"
    subprocess.run([sys.executable, "-c", code], check=True)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.floats(-1e300, 1e300), max_size=3))
def test_an_axis_has_a_few_ticks_whose_labels_are_their_values(values):
    axis = Axis("", *span(values, 0.1))
    assert all(0 <= axis.share(value) <= 1 for value in values)
    ticks = axis.ticks
    assert 2 <= len(ticks) <= 7
    for (value, text), (following, _) in pairwise(ticks):
        assert abs(float(text.replace(",", "")) - value) < (following - value) / 10
