import csv
import json
import re

import psutil
import pytest
from playwright.sync_api import expect

from mrip.result import Reading
from mrip.view.digits import interval_texts
from tests.api.dashboard.reading import (
    curl_command,
    error_beside,
    expect_state,
    fits_the_screen,
    is_drawn,
    press,
    run_id,
    shown_interval,
)
from tests.api.specs import ENDLESS, QUICK, at_work, running
from tests.processes import free_port, until

pytestmark = pytest.mark.slow

TOKEN = "a-token-for-the-dashboard"
MARKUP = "<img src=x onerror=alert(1)>"
FAILING = f"""
def model(sim):
    for _ in range(3000):
        yield {{"{MARKUP}": sim.rng.normal(), "constructor": sim.rng.normal()}}
    raise ValueError("{MARKUP}")
"""


def download(page, name):
    page.get_by_text("Download", exact=True).click()
    with page.expect_download() as started:
        page.get_by_role("button", name=re.compile(f"^{name}")).click()
    return started.value


def test_launch_watch_the_interval_narrow_cancel_and_reload(page, shared_service):
    page.goto("/")
    page.get_by_role("main").get_by_role("link", name="New run").click()
    page.get_by_label("Within ± % of the estimate").fill("0.001")
    page.get_by_text("More options").click()
    page.get_by_label("Observation limit").fill("1e15")
    press(page, "Launch")

    expect(page.locator(".headline .badge")).to_have_text("Narrowing")
    lower, upper = shown_interval(page)
    until(lambda: (now := shown_interval(page))[1] - now[0] < 0.8 * (upper - lower))
    expect(page.get_by_label("Status")).to_contain_text(re.compile(r"about [\d,.]+ \w+ left"))
    until(lambda: all(is_drawn(page, title) for title in ("Estimate", "Precision", "Warm-up", "Streams")))

    press(page, "Cancel run")
    expect_state(page, "Cancelled")
    page.reload()
    expect_state(page, "Cancelled")
    estimate, lower, upper = interval_texts(
        Reading(**shared_service.result(run_id(page))["measures"]["wait"])
    )
    expect(page.locator(".figure strong")).to_have_text(estimate)
    expect(page.locator(".meaning")).to_contain_text(f"between {lower} and {upper}")
    cut = shared_service.http.get(f"/v1/runs/{run_id(page)}/details").json()["warmup"]["wait"]["cut"]
    expect(page.get_by_role("img", name=f"first {cut:,} observations cut")).to_be_visible()

    page.get_by_role("link", name="Runs").click()
    expect(page.locator("tbody tr").first).to_contain_text(f"Cancelledwait {estimate}")
    expect(page.get_by_label("Cluster")).to_contain_text("on 2 CPUs")


def test_resizing_and_a_lost_engine_show_among_the_engines(page, shared_service):
    run = shared_service.submit(**ENDLESS)
    page.goto(f"/#/runs/{run}")
    engines = page.get_by_role("region", name="Engines")
    expect(engines).to_contain_text(re.compile(r"2 running.*\d( million)?/s"))
    press(page, "Resize")
    page.get_by_label("Streams running at once").fill("1")
    press(page, "Resize")
    expect(engines).to_contain_text("Resized from 2 to 1 streams at once.")

    [stream] = running(shared_service.when(run, at_work))
    psutil.Process(stream["pid"]).kill()
    expect(engines).to_contain_text("1 lost")
    expect(engines.locator("tbody tr").first).to_contain_text("Lost")


def test_extend_download_and_delete(page, shared_service, tmp_path, tolerated):
    tolerated += ["status of 422", "status of 404"]
    run = shared_service.submit(**QUICK, name="To hand in")
    page.goto(f"/#/runs/{run}")
    press(page, "Extend")
    expect(page.get_by_label("Within ± % of the estimate")).to_have_value("2.5")
    limit = page.get_by_label("Observation limit")
    limit.fill("10")
    press(page, "Extend")
    expect(error_beside(limit)).to_contain_text("already made")
    limit.fill("")
    press(page, "Extend")
    expect(page.get_by_text("target ±2.5%")).to_be_visible()
    expect_state(page, "Converged")

    result = shared_service.final(run)
    assert json.loads(download(page, "Everything").path().read_text()) == result
    for name in ("Results", "History"):
        *_, last = csv.DictReader(download(page, name).path().read_text().splitlines())
        assert float(last["estimate"]) == result["measures"]["wait"]["estimate"]
    download(page, "Report").save_as(tmp_path / "report.html")
    report = page.context.new_page()
    report.goto((tmp_path / "report.html").as_uri())
    expect(report.get_by_role("heading", level=1)).to_have_text("To hand in")
    expect(report.get_by_role("img")).to_have_count(5)
    report.close()

    press(page, "Delete")
    press(page, "Delete")
    expect(page.get_by_role("heading", name="Runs", exact=True)).to_be_visible()
    page.go_back()
    expect(page.get_by_role("heading", name="Not found")).to_be_visible()


def test_names_and_tracebacks_stay_text(page, shared_service, models_folder):
    (models_folder / "dashboard_failing.py").write_text(FAILING)
    run = shared_service.submit(model="dashboard_failing:model", name=MARKUP * 6, streams=1)
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(f"/#/runs/{run}")
    expect_state(page, "Failed")
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP * 6)
    expect(page.locator(".traceback")).to_contain_text(f"ValueError: {MARKUP}")
    expect(page.locator(".headline h2")).to_have_text(MARKUP)
    press(page, "constructor")
    expect(page.locator(".headline h2")).to_have_text("constructor")
    assert page.locator("main img").count() == 0
    assert fits_the_screen(page)

    page.get_by_role("link", name="Runs").click()
    expect(page.locator("tbody tr").first).to_contain_text(MARKUP * 6)
    assert page.locator("main img").count() == 0
    assert fits_the_screen(page)


def test_a_warning_is_shown_and_a_short_sample_is_not_to_be_quoted(page, shared_service):
    page.goto(f"/#/runs/{shared_service.submit(**QUICK, max_observations=400)}")
    expect_state(page, "Precision not reached")
    expect(page.locator(".meaning")).to_contain_text("Don't quote this")

    never = {"name": "never", "of": "wait", "statistic": "probability", "above": 1e9}
    page.goto(f"/#/runs/{shared_service.submit(**QUICK | {'measures': ['wait', never]})}")
    expect(page.locator(".notice")).to_contain_text("never: It stayed at 0")
    press(page, "never")
    expect(page.locator(".headline .badge")).to_have_text("Never varied")


def test_more_tabs_than_connections_do_not_block_each_other(page, shared_service):
    run = shared_service.submit(**ENDLESS | {"streams": 1})
    # A headless browser has no tabs to hide, so each is told that it is hidden.
    hide = """() => {
        Object.defineProperty(document, "hidden", { value: true });
        document.dispatchEvent(new Event("visibilitychange"));
    }"""
    for _ in range(7):
        tab = page.context.new_page()
        tab.goto(f"/#/runs/{run}")
        expect_state(tab, "Running")
        tab.evaluate(hide)


def test_it_asks_for_the_token_and_outlasts_a_restart(page, start_service, tolerated):
    tolerated += ["status of 401", "net::ERR_"]
    port, addresses = free_port(), []
    first = start_service(token=TOKEN, port=port)
    page.on("request", lambda request: addresses.append(request.url))
    page.goto(first.url)
    field = page.get_by_label("Token", exact=True)
    field.fill("not-the-token")
    press(page, "Sign in")
    expect(error_beside(field)).to_have_text("That token was not accepted.")
    page.keyboard.press("Escape")
    field.fill(TOKEN)
    press(page, "Sign in")

    expect(page.get_by_role("heading", name="No runs yet")).to_be_visible()
    page.locator("a.example").first.click()
    assert '"Authorization: Bearer $MRIP_TOKEN"' in curl_command(page)
    page.goto(f"{first.url}/#/runs/{first.submit(**ENDLESS | {'streams': 1})}")
    expect(page.locator(".headline .badge")).to_have_text("Narrowing")

    first.stop()
    expect(page.get_by_text("Can’t reach the service")).to_be_visible()
    second = start_service(token=TOKEN, port=port)
    expect(page.get_by_text("Can’t reach the service")).to_be_hidden()
    second.cancel(run_id(page))
    expect_state(page, "Cancelled")
    assert download(page, "Results").path().read_text().startswith("measure,")
    assert not any(TOKEN in address for address in addresses)

    press(page, "Sign out")
    expect(page.get_by_role("dialog", name="This service needs a token")).to_be_visible()


def test_an_overload_is_told_while_the_run_goes_on_and_an_ended_run_says_how_far_it_looked(
    page, shared_service, models_folder
):
    (models_folder / "growing.py").write_text(
        "def queue(sim):\n    w = 0\n    while True:\n        yield (w := w + sim.rng.exponential())\n"
    )
    run = shared_service.submit(model="growing:queue", streams=1, max_seconds=150)
    page.goto(f"/#/runs/{run}")
    expect(page.locator(".notice")).to_contain_text("no steady state")
    assert shared_service.result(run)["state"] == "running"
    shared_service.cancel(run)
    expect(page.get_by_role("region", name="Notes")).to_contain_text("could have missed")


def test_a_double_click_on_cancel_does_not_open_delete(page, shared_service):
    page.goto(f"/#/runs/{shared_service.submit(**ENDLESS)}")
    page.get_by_role("button", name="Cancel run").hover()
    for clicks in (1, 2):
        page.mouse.down(click_count=clicks)
        page.mouse.up(click_count=clicks)
        expect_state(page, "Cancelled")
    assert page.get_by_role("dialog").count() == 0


def test_an_extension_is_offered_the_limit_that_its_precision_needs(page, shared_service):
    run = shared_service.submit(**QUICK, max_observations=1_000_000)
    shared_service.final(run)
    page.goto(f"/#/runs/{run}")
    press(page, "Extend")
    page.get_by_label("Within ± % of the estimate").fill("0.5")
    expect(page.get_by_role("dialog")).to_contain_text("would stop it short")
    press(page, "Extend")
    expect(page.get_by_text("target ±0.5%")).to_be_visible()
    expect_state(page, "Converged")


def test_back_returns_to_the_same_place_in_the_list(page, shared_service):
    shared_service.final(shared_service.submit(**QUICK))
    page.goto("/")
    page.get_by_label("Show only").select_option("converged")
    page.locator("tbody a").first.click()
    expect_state(page, "Converged")
    page.go_back()
    expect(page.get_by_label("Show only")).to_have_value("converged")


def test_the_word_that_the_service_did_not_answer_goes_when_it_is_back(page, shared_service, tolerated):
    tolerated.append("net::ERR_")
    run = shared_service.submit(**ENDLESS)
    page.goto(f"/#/runs/{run}")
    expect_state(page, "Running")
    page.context.set_offline(True)
    expect(page.get_by_text("Can’t reach the service")).to_be_visible()
    press(page, "Cancel run")
    expect(page.get_by_text("didn’t answer")).to_be_visible()
    page.context.set_offline(False)
    expect(page.get_by_text("didn’t answer")).to_be_hidden()
