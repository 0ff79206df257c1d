"""The form launches what it shows. The service has no cluster, so its runs only queue."""

import json

import pytest
from hypothesis import HealthCheck, assume, example, given, settings
from playwright.sync_api import expect

from tests.api.dashboard.reading import curl_spec, error_beside, fits_the_screen, plan, press, run_id
from tests.api.plans.specs import ANYTHING, CALL_CENTRE, LISTED_ROSTERS, specs
from tests.processes import Service, free_port

pytestmark = pytest.mark.slow

TOKEN = "a-secret-of-the-tests"
CUT_OFF = """() => [...document.querySelectorAll("form select")].filter((list) => {
    if (!list.offsetWidth) return false;
    const pen = document.createElement("canvas").getContext("2d");
    pen.font = getComputedStyle(list).font;
    return [...list.options].some(({ text }) => pen.measureText(text).width > list.clientWidth - 40);
}).map((list) => list.labels[0].textContent)"""


@pytest.fixture(scope="module")
def queue(tmp_path_factory):
    folder = tmp_path_factory.mktemp("form")
    (folder / "models").mkdir()
    (folder / "models" / "own.py").write_text(ANYTHING)
    options = "--ray-address", f"127.0.0.1:{free_port()}", "--models", folder / "models"
    with Service(folder, *options, token=TOKEN) as started:
        yield started


@pytest.fixture(scope="module")
def service(queue):
    return queue.url


@pytest.fixture
def form(page):
    page.add_init_script(f"sessionStorage.setItem('mrip-token', '{TOKEN}')")
    page.goto("/#/new")
    return page


def choose(page, example):
    page.get_by_role("button", name=example).click()


def launched(page, queue):
    press(page, "Launch")
    return queue.result(run_id(page))["spec"]


def from_a_file(page):
    page.get_by_label("Compare scenarios").check()
    page.get_by_label("They are given").select_option("table")
    return page.get_by_label("CSV file", exact=True)


def test_it_says_what_the_designs_replace_and_marks_the_row_that_no_longer_fits(form, tolerated):
    tolerated.append("status of 422")
    form.route("**/v1/runs/listed/copy", lambda route: route.fulfill(json=LISTED_ROSTERS))
    form.goto("/#/new?from=listed")
    description, diagram = form.get_by_label("Parameters, as JSON"), form.locator(".diagram svg")
    rosters, params = form.get_by_label("List or range"), json.loads(description.input_value())
    assert len(rosters.input_value().splitlines()) == 27
    params["stations"]["agents"]["servers"]["counts"] = [10, 15, 12]
    description.fill(json.dumps(params))
    for place in (plan(form), form.locator(".params .remark")):
        expect(place).to_contain_text("so the [10, 15, 12] in the parameters is not used")
    expect(diagram).to_contain_text("4 to 7 servers")
    form.get_by_label("Design shown").select_option(index=26)
    expect(diagram).to_contain_text("6 to 9 servers")

    params["stations"]["agents"]["servers"] = 12
    description.fill(json.dumps(params))
    expect(error_beside(rosters)).to_contain_text("stations.agents.servers is 12 in the parameters")
    press(form, "Launch")
    expect(rosters).to_be_focused()
    expect(form.locator("form")).not_to_contain_text("unknown key")


def test_a_limit_follows_its_measure_to_another_statistic(form, queue):
    choose(form, "The slowest server")
    form.get_by_label("Statistic").select_option("quantile")
    expect(form.get_by_label("Limit on")).to_have_value("wait quantile 0.95")
    expect(plan(form)).to_contain_text("at most 2, for the 95th percentile of wait")
    spec = launched(form, queue)
    [measure], [limit] = spec["measures"], spec["constraints"]
    assert (limit["measure"], measure["p"]) == (measure["name"], 0.95)
    assert spec["name"] == "The slowest server that keeps the wait under 2 (edited)"


def test_a_limit_follows_its_measure_to_another_level_or_name_and_not_to_another_measure(form):
    choose(form, "A call centre")
    form.get_by_label("Level").last.fill("0.5")
    expect(plan(form)).to_contain_text(
        "late must be at most 0.2, for the chance that agents.wait exceeds 0.5"
    )
    form.get_by_label("Called").last.fill("slow")
    form.get_by_label("Window from").first.fill("60")
    assert [own["measure"] for own in curl_spec(form)["constraints"]] == ["slow@60", "hang up"]
    form.get_by_role("button", name="Remove this measure").last.click()
    expect(error_beside(form.get_by_label("Limit on").first)).to_contain_text("Choose the measure")


def test_a_file_that_is_chosen_again_is_read_again_and_keeps_its_order(form, queue, tmp_path, tolerated):
    tolerated.append("status of 422")
    file, path = from_a_file(form), tmp_path / "designs.csv"
    for text, sign in (
        ("design,service_rate\n1,2\n2\n", "line 3"),
        ("design,service_rate\n1,2\n2,3\n", "2 designs"),
        ("design,service_rate\n30,1.0\n20,2\n10,3\n", "differs from “30”"),
    ):
        path.write_text(text)
        file.set_input_files(path)
        expect(plan(form)).to_contain_text(sign)
        # Or the browser's own dialog would report no change.
        assert file.evaluate("input => input.files.length") == 0
    form.reload()
    expect(plan(form).locator("td.name")).to_have_text(["30", "20", "10"])
    designs = {"30": {"service_rate": 1.0}, "20": {"service_rate": 2}, "10": {"service_rate": 3}}
    assert json.dumps(launched(form, queue)["scenarios"]) == json.dumps(designs)


def test_excels_files_are_read_and_the_form_says_how(form, tmp_path):
    file = from_a_file(form)
    for encoding, name, gap in (("utf-16", "spät", "\t"), ("cp1252", "früh", ";")):
        text = f"design{gap}service_rate\r\n{name}{gap}1,5\r\nb{gap}2\r\n"
        (tmp_path / "designs.csv").write_bytes(text.encode(encoding))
        file.set_input_files(tmp_path / "designs.csv")
        expect(plan(form).locator("tbody tr").first).to_have_text(f"{name}1.5")
    expect(form.get_by_text("designs.csv was read as Windows-1252")).to_be_visible()


def test_nothing_can_be_given_twice(form):
    form.get_by_label("Compare scenarios").check()
    form.get_by_label("Parameter", exact=True).fill("service_rate")
    form.get_by_role("button", name="Change a parameter").last.click()
    second = form.get_by_label("Parameter", exact=True).last
    expect(second).to_have_value("arrival_rate")
    second.fill("service_rate")
    expect(error_beside(second)).to_contain_text("listed twice")

    choose(form, "The slowest server")
    press(form, "+ Add a price")
    form.get_by_label("Price of").last.fill("service_rate")
    form.get_by_text("More options").click()
    other = form.get_by_label("Other settings, as JSON")
    other.fill('{"confidence": 0.8}')
    expect(plan(form)).to_contain_text("Price of: This parameter is listed twice")
    expect(error_beside(other)).to_contain_text("has a field of its own")
    other.fill('{"joint": true, "joint": false}')
    expect(error_beside(other)).to_contain_text("given twice")


def test_decimal_commas_in_a_grid_are_refused(form):
    choose(form, "The slowest server")
    values = form.get_by_label("List or range")
    for text in (
        "1,2, 1,5",
        "1,5",
        "0,9,1,1",
        "1,2; 1,5",
        "1,2 1,5",
        "1,2\n1,5",
        "0,5..0,9/0,1",
        "1,000",
        "1.5, 1,2",
    ):
        values.fill(text)
        press(form, "Launch")
        expect(error_beside(values)).to_contain_text("decimal comma")
    for text, meant in (
        ("1,2,5", [1, 2, 5]),
        ("1.5,2", [1.5, 2]),
        ("1, 2", [1, 2]),
        ("[1,2],[3]", [[1, 2], [3]]),
    ):
        values.fill(text)
        assert curl_spec(form)["grid"] == {"service_rate": meant}


RATIO = {"name": "share", "of": "a", "statistic": "ratio", "per": "b", "within": "total"}


@pytest.mark.parametrize("count", [10, pytest.param(300, marks=pytest.mark.long)])
def test_a_copy_of_any_run_has_the_same_spec_but_for_the_seed(form, queue, count):
    @settings(
        max_examples=count,
        deadline=None,
        derandomize=True,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    @given(specs())
    @example({"model": "mm1", "grid": {"service_rate": [1.1, 1.0]}, "baseline": "service_rate=1.0"})
    @example({"model": "mm1", "scenarios": {"30": {}, "20": {"service_rate": 2}, "10": {"service_rate": 3}}})
    @example({"model": "own:anything", "measures": [RATIO]})
    @example(CALL_CENTRE)
    @example(LISTED_ROSTERS)
    def copy(keys):
        reply = queue.http.post("/v1/runs", json=keys)
        assume(reply.status_code != 422)
        first = reply.raise_for_status().json()
        form.goto(f"/#/new?from={first['id']}")
        second = launched(form, queue)
        queue.cancel_all()
        assert (second["seed"] == first["spec"]["seed"]) == (first["engines"] is not None)
        # As text, in which 1.0 is not 1 and the order counts. That of the parameters doesn't.
        one, other = (
            own | {"seed": 0, "params": sorted(own["params"].items())} for own in (first["spec"], second)
        )
        assert json.dumps(other, indent=1) == json.dumps(one, indent=1)

    copy()


def test_keys_without_a_field_are_shown_and_sent(form):
    later = {"model": "mm1", "purpose": "explore", "region": {"2": [1.0], "1": []}, "antithetic": True}
    form.route("**/v1/runs/later/copy", lambda route: route.fulfill(json=later))
    form.goto("/#/new?from=later")
    other = form.get_by_label("Other settings, as JSON")
    expect(other).to_be_visible()
    assert other.input_value().replace("\n", "").count('{"2": [1.0], "1": []}') == 1
    assert later.items() <= curl_spec(form).items()
    expect(error_beside(other)).to_contain_text("region: unknown key")


def test_a_draft_outlasts_a_reload_back_and_another_example(form):
    choose(form, "A call centre")
    description = form.get_by_label("Parameters, as JSON")
    whole = description.input_value()
    form.get_by_label("Called").last.fill("slow")
    form.get_by_role("button", name="Remove this limit").last.click()
    edited = curl_spec(form)
    description.fill(unfinished := whole[:-9])

    def there_and_back():
        form.get_by_role("link", name="Runs").click()
        form.get_by_role("heading", name="Runs", exact=True).wait_for()
        form.go_back()

    def by_way_of_another():
        choose(form, "The slowest server")
        choose(form, "A call centre")

    for leave in (form.reload, there_and_back, lambda: choose(form, "A call centre"), by_way_of_another):
        leave()
        expect(description).to_have_value(unfinished)
    description.fill(whole)
    assert curl_spec(form) == edited
    press(form, "Discard them")
    expect(form.get_by_label("Called").last).to_have_value("late")


def test_signing_out_clears_every_tab_and_the_reference_has_the_token_until_then(page, queue, tolerated):
    tolerated.append("status of 401")
    queue.submit(model="mm1", name="confidential")
    page.goto("/")
    page.get_by_label("Token", exact=True).fill(TOKEN)
    page.get_by_label("Remember it").check()
    press(page, "Sign in")
    page.get_by_text("confidential").wait_for()
    other, away = page.context.new_page(), page.context.new_page()
    other.goto("/")
    other.get_by_text("confidential").wait_for()
    away.goto("/#/new")
    away.get_by_label("Name", exact=True).fill("confidential")
    away.get_by_role("link", name="API").click()
    expect(away.locator("button.authorize")).to_have_class("btn authorize locked")
    away.goto("/healthz")

    press(page, "Sign out")
    away.evaluate("history.go(-2)")
    for tab in (page, other, away):
        expect(tab.get_by_role("dialog", name="This service needs a token")).to_be_visible()
        assert "confidential" not in tab.content() + tab.evaluate("JSON.stringify({ ...sessionStorage })")


def test_the_diagram_and_the_plan_come_after_a_failed_request(form, tolerated):
    tolerated.append("net::ERR_")
    plan(form).wait_for()
    for path in ("diagram", "plan"):
        form.route(f"**/v1/{path}", lambda route: route.abort(), times=1)
    choose(form, "two-machine factory")
    expect(form.locator(".diagram")).to_contain_text("load 91%")
    expect(plan(form)).to_contain_text("machine1.wait")
    expect(form.get_by_text("Trying again")).to_be_hidden()


def test_no_list_is_cut_off_and_a_phone_needs_no_scrolling_sideways(form):
    for name in ("A call centre", "A clinic", "The slowest server", "second processor"):
        form.set_viewport_size({"width": 1280, "height": 900})
        choose(form, name)
        plan(form).wait_for()
        assert form.evaluate(CUT_OFF) == []
        form.set_viewport_size({"width": 340, "height": 700})
        assert fits_the_screen(form)


@pytest.mark.parametrize("scrolled", [0, 400, 9999])
def test_launch_stays_put_while_the_plan_grows(form, scrolled):
    form.route("**/v1/runs/listed/copy", lambda route: route.fulfill(json=LISTED_ROSTERS))
    form.goto("/#/new?from=listed")
    rosters, launch = form.get_by_label("List or range"), form.get_by_role("button", name="Launch")
    places = []
    for last in (1, 20):
        rosters.fill(", ".join(f"[9, 8, {count}]" for count in range(1, last + 1)))
        expect(plan(form)).to_contain_text(f"{last} design")
        form.evaluate("top => scrollTo({ top, behavior: 'instant' })", scrolled)
        places.append(launch.bounding_box())
    assert places[0] == places[1]
    expect(plan(form).get_by_role("row").nth(1).get_by_role("cell").last).to_have_text("72")


def test_the_baseline_follows_its_scenario(form):
    form.get_by_label("Compare scenarios").check()
    expect(plan(form)).to_contain_text("2 designs")
    form.get_by_label("Each is compared with").select_option("scenario 2")
    for name in ("", "today", "faster"):
        form.get_by_label("Scenario", exact=True).last.fill(name)
    expect(plan(form)).to_contain_text("differs from “faster”")


def test_numbers_are_taken_as_typed_or_refused(form):
    form.get_by_text("More options").click()
    (seed := form.get_by_label("Seed", exact=True)).fill("12345678901234567891")
    expect(error_beside(seed)).to_contain_text("not 12345678901234567891")
    form.get_by_label("Compare scenarios").check()
    form.get_by_label("They are given").select_option("grid")
    for typed, words in (("0.5..0.9", "gives only 0.5"), ("1, 000", "a thousand as 1000")):
        (values := form.get_by_label("List or range")).fill(typed)
        expect(error_beside(values)).to_contain_text(words)
