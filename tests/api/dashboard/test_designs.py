"""Selections and sweeps, from the form to their pages."""

import pytest
from playwright.sync_api import expect

import mrip
from tests.api.dashboard.reading import (
    curl_spec,
    error_beside,
    expect_state,
    fits_the_screen,
    is_drawn,
    press,
    show,
)
from tests.processes import until

pytestmark = pytest.mark.slow


def test_a_selection_is_built_in_the_form_and_its_designs_drop_out(page):
    page.goto("/#/new")
    page.get_by_label("Compare scenarios").check()
    page.get_by_label("Find out").select_option("select")
    page.get_by_label("They are given").select_option("grid")
    page.get_by_label("Parameter to vary").fill("service_rate")
    page.get_by_label("List or range").fill("0.9..1.6/0.1, 3")
    press(page, "+ Add a limit")
    page.get_by_label("Limit on").select_option("wait")
    page.get_by_label("At most").fill("2")
    press(page, "+ Add a price")
    page.get_by_label("Price of").fill("service_rate")
    assert curl_spec(page)["grid"] == {"service_rate": [0.9, 1, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 3]}
    press(page, "Launch")
    expect_state(page, "Converged")
    designs = page.get_by_role("region", name="Designs")
    expect(designs.locator(".tally")).to_contain_text("3 outside a limit")
    expect(designs.locator("tbody tr").first).to_contain_text("1.3")
    expect(page.locator(".headline h2")).to_have_text("service_rate=1.3/wait")
    designs.locator("canvas").click(position={"x": 3 * 22 + 5, "y": 5})
    expect(page.locator(".headline h2")).to_have_text("service_rate=1.2/wait")
    page.set_viewport_size({"width": 340, "height": 700})
    until(lambda: fits_the_screen(page))


def test_a_sweep_of_a_file_has_curves_and_a_heat_map(page, tmp_path, tolerated):
    tolerated.append("status of 422")
    rows = [f"<b>{a} {s};0,{a};{s}" for a in (2, 4, 6) for s in (1, 2)]
    (tmp_path / "good.csv").write_text("\n".join(["design;arrival_rate;service_rate", *rows]))
    (tmp_path / "bad.csv").write_text("a,b\n1\n")
    page.goto("/#/new")
    page.get_by_label("Within ± % of the estimate").fill("5")
    page.get_by_label("Compare scenarios").check()
    page.get_by_label("Find out").select_option("sweep")
    page.get_by_label("They are given").select_option("table")
    file = page.get_by_label("CSV file", exact=True)
    file.set_input_files(tmp_path / "bad.csv")
    expect(error_beside(file)).to_contain_text("line 2")
    file.set_input_files(tmp_path / "good.csv")
    expect(page.locator(".plan")).to_contain_text("each of 6 designs")
    press(page, "Launch")
    expect_state(page, "Converged")
    until(lambda: is_drawn(page, "wait against arrival_rate"))
    cell = page.locator(".heat tbody tr").first.locator("td").last
    assert float(cell.inner_text()) == pytest.approx(1.5, rel=0.1)
    cell.click()
    expect(page.locator(".headline h2")).to_have_text("<b>6 1/wait")
    expect(page.locator(".headline")).to_be_in_viewport()
    page.set_viewport_size({"width": 340, "height": 700})
    until(lambda: fits_the_screen(page))


def test_thousands_of_designs_make_a_small_page(page):
    grid = {"service_rate": [1 + step / 1000 for step in range(2000)]}
    keys = {"measures": ["wait"], "streams": 1, "seed": 1, "max_seconds": 0.5}
    result = mrip.select("mm1", grid=grid, backend="local", **keys).model_copy(update={"state": "running"})
    show(page, result)
    expect(page.locator(".tally")).to_contain_text("2,000 designs")
    expect(page.locator(".tally")).to_contain_text("waiting")
    assert page.locator("*").count() < 500


def test_a_search_is_built_in_the_form_and_extended_with_more_budget(page, tolerated):
    tolerated.append("status of 422")
    page.goto("/#/new")
    page.get_by_label("Compare scenarios").check()
    page.get_by_label("Find out").select_option("optimise")
    press(page, "+ Search over a parameter")
    page.get_by_label("Variable", exact=True).fill("service_rate")
    page.get_by_label("Range or choices").fill("1.0..3.0")
    press(page, "+ Add a condition")
    condition = page.get_by_label("Condition", exact=True)
    condition.fill("service_rate > 5")
    press(page, "Launch")
    expect(error_beside(condition)).to_contain_text("No design")
    condition.fill("service_rate <= 2")
    page.get_by_label("Search budget").fill("60000")
    expect(page.locator(".plan")).to_contain_text("With 60,000 observations, it searches service_rate")
    assert curl_spec(page)["space"] == {"service_rate": {"low": 1, "high": 3}}
    press(page, "Launch")
    expect_state(page, "Converged")
    expect(page.get_by_role("region", name="Finalists").locator("tbody tr").first).to_contain_text("Best")
    expect(page.get_by_role("region", name="The search")).to_contain_text("The best so far")
    press(page, "Extend")
    expect(page.get_by_label("Search budget")).to_have_value("120000")
    page.get_by_role("dialog").get_by_role("button", name="Extend").click()
    expect(page.locator("main")).to_contain_text("120,000 observations")
