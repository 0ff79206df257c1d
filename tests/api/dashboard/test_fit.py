import io
import runpy
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.api.dashboard.reading import expect_state, press

pytestmark = pytest.mark.slow
SCRIPT = Path(__file__).parents[3] / "examples/emergency_log.py"
COLUMNS = {"Arrival": "arrived", "Start": "seen", "End": "left", "Station": "area", "Customer": "patient"}


def test_a_log_fills_in_the_launch_form(page, tolerated):
    tolerated.append("status of 422")
    runpy.run_path(str(SCRIPT))["write"](log := io.StringIO(), days=7)
    page.goto("/#/fit")
    file = {"name": "ed.csv", "mimeType": "text/csv", "buffer": log.getvalue().encode()}
    page.get_by_label("Log", exact=True).set_input_files(file)
    press(page, "Fit a model")
    expect(page.locator("form")).to_contain_text("arrived")
    for label, column in COLUMNS.items():
        page.get_by_label(label, exact=True).fill(column)
    page.get_by_label("Servers", exact=True).fill("triage 2")
    press(page, "Fit a model")
    expect(page.locator("form")).to_contain_text("Must be such as desk=2")
    page.get_by_label("Servers", exact=True).fill("triage=2; doctor=3,5,5")
    with page.expect_request("**/v1/fits") as sent:
        press(page, "Fit a model")
    assert sent.value.post_data_json["servers"] == {"triage": [2], "doctor": [3, 5, 5]}
    expect(page.get_by_role("heading", name="The model against the log")).to_be_visible()
    press(page, "Open it in the launch form")
    expect(page.get_by_role("region", name="What will run")).to_contain_text("the arrival rates of 7 days")


def test_the_page_takes_a_date_a_column_of_walkouts_and_missing_starts(page):
    rows = [f"2025-05-12,{hour}:00,{hour}:05,{hour}:{10 + hour}," for hour in range(10, 20)]
    rows += ["2025-05-12,12:01,,,12:04", "2025-05-12,13:01,,13:30,"]
    text = "\n".join(["day,arrival,start,end,quit", *rows])
    page.goto("/#/fit")
    file = {"name": "a.csv", "mimeType": "text/csv", "buffer": text.encode()}
    page.get_by_label("Log", exact=True).set_input_files(file)
    page.get_by_label("Date", exact=True).fill("day")
    page.get_by_label("Gave up", exact=True).fill("quit")
    page.get_by_label("A row with an end and no start").select_option("no")
    with page.expect_response("**/v1/fits") as answer:
        press(page, "Fit a model")
    assert answer.value.request.post_data_json["walkouts"] is False
    fitted = answer.value.json()
    assert "patience" in fitted["spec"]["params"]["stations"]["station"]
    assert "undated_log" not in [own["code"] for own in fitted["findings"]]


def test_an_input_is_made_uncertain_in_the_form(page):
    page.goto("/#/new?model=mm1")
    section = page.locator(".uncertain")
    section.locator("summary").click()
    press(page, "+ Add an uncertain input")
    section.get_by_label("Parameter", exact=True).fill("arrival_rate")
    section.get_by_label("Is", exact=True).select_option("rate")
    section.get_by_label("Data").fill("1,5 2")
    expect(section).to_contain_text("“1,5” is not a number")
    section.get_by_label("Data").fill("1 2 3\n" * 20)
    section.get_by_label("Which input should I measure better?").select_option("yes")
    expect(page.get_by_role("region", name="What will run")).to_contain_text("60 observations, about 0.5")
    press(page, "Launch")
    expect_state(page, "Converged")
    expect(page.get_by_role("table", name="Each input's share")).to_contain_text("arrival_rate")
