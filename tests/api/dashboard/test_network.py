import json

import pytest
from playwright.sync_api import expect

import mrip
from mrip.report import html_report
from tests.api.dashboard.reading import expect_state, fits_the_screen, press
from tests.models.network.helpers import exponential, queue
from tests.processes import until

pytestmark = pytest.mark.slow


def test_the_diagram_follows_the_description_and_then_the_run(page, tolerated):
    tolerated.append("status of 422")
    page.goto("/#/new")
    page.get_by_role("button", name="two-machine factory").click()
    diagram, description = page.locator(".diagram"), page.get_by_label("Parameters, as JSON")
    expect(diagram).to_contain_text("load 91%")
    description.fill(json.dumps(queue(exponential(1), next="nowhere")))
    expect(diagram).to_contain_text("unknown station 'nowhere'")
    page.get_by_role("button", name="second processor").click()
    press(page, "Launch")
    expect_state(page, "Converged")
    processor = page.locator(".network .station", has_text="cpu")
    expect(processor).to_contain_text("75% busy")
    page.get_by_label("Scenario shown").select_option("second processor")
    expect(processor).to_contain_text("2 servers")
    expect(processor).not_to_contain_text("75% busy")
    page.set_viewport_size({"width": 340, "height": 700})
    until(lambda: fits_the_screen(page))


def test_a_report_has_arrowheads_and_breaks_no_short_name(page, tmp_path):
    name = "wait_at_the_desk@1440"
    measures = [{"name": name, "of": "q.wait"}]
    result = mrip.run("network", params=queue(exponential(0.5)), measures=measures, backend="local", seed=1)
    (tmp_path / "report.html").write_text(html_report(result), "utf-8")
    page.set_viewport_size({"width": 500, "height": 700})
    page.goto((tmp_path / "report.html").as_uri())
    assert page.locator("marker path").evaluate("head => getComputedStyle(head).fill") != "none"
    lines = "cell => { const r = new Range(); r.selectNodeContents(cell); return r.getClientRects().length }"
    assert page.get_by_role("cell", name=name).first.evaluate(lines) == 1
