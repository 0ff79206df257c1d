import json
import subprocess

import pytest
from playwright.sync_api import expect

from mrip.running.facade import make_job
from mrip.spec import Spec
from tests.api.dashboard.reading import (
    curl_command,
    curl_spec,
    error_beside,
    expect_state,
    plan,
    press,
    run_id,
)
from tests.api.specs import QUICK
from tests.processes import environment

pytestmark = pytest.mark.slow

SHOP = '''
from typing import Literal

def shop(sim, stock: int, price=4.0, open_late: bool = False, town: Literal["a", "b"] = "b", till="7"):
    """A day's takings."""
    return {"takings": price * min(sim.rng.poisson(95), stock)}
'''


def settled(spec):
    return make_job(Spec(**spec), {"seed": 1, "streams": 1}).spec


def test_every_example_passes_through_the_form_unchanged(page, shared_service):
    models = shared_service.http.get("/v1/models").json()
    examples = [example for model in models for example in model["examples"] if "name" in example]
    assert len(examples) >= 5
    page.goto("/#/new")
    for example in examples:
        page.get_by_role("button", name=example["name"]).click()
        expect(plan(page)).to_contain_text("confidence")
        expect(page.get_by_label("Other settings, as JSON")).to_have_value("")
        spec = curl_spec(page)
        # The form spells out what the example leaves to the defaults.
        params = spec["params"] | example.get("params", {})
        assert settled(spec) == settled(example | {"params": params})


def test_the_curl_line_launches_what_the_form_shows(page, shared_service):
    name = """it's "$HOME" `id` \\ é"""
    page.goto("/#/new")
    page.get_by_label("Arrival rate").fill("0.5")
    page.get_by_label("Within ± % of the estimate").fill("7")
    page.get_by_label("Name", exact=True).fill(name)
    shell = ["sh", "-c", curl_command(page)]
    reply = subprocess.run(shell, capture_output=True, check=True, env=environment(no_proxy="*"))
    spec = shared_service.result(json.loads(reply.stdout)["id"])["spec"]
    assert (spec["name"], spec["params"]["arrival_rate"], spec["relative_precision"]) == (name, 0.5, 0.07)


def test_errors_stand_beside_their_fields(page, tolerated):
    tolerated.append("status of 422")
    page.goto("/#/new")
    rate, streams = page.get_by_label("Arrival rate"), page.get_by_label("Streams", exact=True)
    for typed, complaint in (("0,9", "without commas"), ("-1", "not -1"), ("1.5", "service_rate")):
        rate.fill(typed)
        expect(error_beside(rate)).to_contain_text(complaint)
        press(page, "Launch")
        expect(rate).to_be_focused()

    rate.fill("0.5")
    page.get_by_text("More options").click()
    streams.fill("0")
    page.get_by_text("More options").click()
    press(page, "Launch")
    expect(error_beside(streams)).to_be_visible()

    page.get_by_label("Model").select_option("network")
    editor = page.get_by_label("Parameters, as JSON")
    network = editor.input_value()
    editor.fill('{\n"stations": {,}}')
    expect(error_beside(editor)).to_contain_text("line 2")
    editor.fill(network.replace('"to": "', '"to": "no', 1))
    press(page, "Launch")
    expect(error_beside(editor)).to_contain_text("arrivals.0.to")


def test_a_users_model_gets_a_form_from_its_signature(page, models_folder, tolerated):
    tolerated.append("status of 422")
    (models_folder / "dashboard_shop.py").write_text(SHOP)
    page.goto("/#/new")
    page.get_by_label("Model").select_option("dashboard_shop:shop")
    expect(page.get_by_text("A day's takings.")).to_be_visible()
    press(page, "Launch")
    expect(error_beside(page.get_by_label("Stock"))).to_have_text("Is required")
    page.get_by_label("Stock").fill("100")
    page.get_by_label("Open late").select_option("true")
    assert curl_spec(page)["params"] == {
        "stock": 100,
        "price": 4,
        "open_late": True,
        "town": "b",
        "till": "7",
    }

    press(page, "Launch")
    expect_state(page, "Converged")
    expect(page.locator(".meaning")).to_contain_text("The average of takings is about")
    expect(page.get_by_role("heading", name="Warm-up")).to_be_hidden()


def test_a_comparison_is_launched_and_its_difference_drawn_clear_of_zero(page, shared_service):
    page.goto("/#/new")
    page.get_by_label("Arrival rate").fill("0.5")
    page.get_by_label("Within ± % of the estimate").fill("10")
    page.get_by_label("Compare scenarios").check()
    page.get_by_label("Scenario", exact=True).last.fill("faster")
    page.get_by_label("Parameter", exact=True).fill("service_rate")
    page.get_by_label("Value").fill("1.5")
    press(page, "Launch")
    expect_state(page, "Converged")

    result = shared_service.result(run_id(page))
    assert result["spec"]["scenarios"] == {"today": {}, "faster": {"service_rate": 1.5}}
    row = page.get_by_role("table", name="Difference in wait").get_by_role("row").last
    expect(row).to_contain_text("faster")
    expect(row).to_contain_text("Lower: best")
    row.evaluate("row => Promise.all(row.getAnimations({ subtree: true }).map((a) => a.finished))")
    reach, zero = row.locator(".reach").bounding_box(), row.locator(".upright").bounding_box()["x"]
    [difference] = result["comparison"]["differences"]
    drawn = (reach["x"] + reach["width"] - zero) / (reach["x"] - zero)
    assert reach["x"] < zero
    assert abs(drawn - difference["upper"] / difference["lower"]) < 0.01


def test_a_copy_keeps_every_setting_but_the_seed(page, shared_service):
    tail = {"name": "tail", "of": "wait", "statistic": "quantile", "p": 0.9, "confidence": 0.9}
    unusual = {"measures": ["response", tail], "warmup": 500, "method": "spectral", "confidence": 0.975}
    spec = QUICK | unusual | {"absolute_precision": 0.5, "checkpoints": {"spacing": "geometric"}}
    page.goto(f"/#/runs/{shared_service.submit(**spec)}")
    page.get_by_role("link", name="Edit a copy").click()
    copy = curl_spec(page)
    assert "seed" not in copy
    assert settled(copy) == settled(spec)


def test_a_run_is_launched_and_cancelled_by_keyboard_alone(page):
    def tab_to(text):
        for _ in range(60):
            page.keyboard.press("Tab")
            if (
                page.evaluate("(document.activeElement.labels?.[0] ?? document.activeElement).textContent")
                == text
            ):
                return
        raise AssertionError(f"the keyboard never reached {text!r}")

    page.goto("/")
    tab_to("New run")
    page.keyboard.press("Enter")
    page.get_by_label("Model").wait_for()
    tab_to("Within ± % of the estimate")
    page.keyboard.type("0.0001\n")
    expect_state(page, "Running")
    tab_to("Cancel run")
    page.keyboard.press("Enter")
    expect_state(page, "Cancelled")
    expect(page.get_by_role("button", name="Extend")).to_be_focused()


def test_a_users_model_offers_its_outputs_and_refuses_a_wrong_one(page, shared_service, models_folder):
    (models_folder / "offering.py").write_text(
        "def plain(sim):\n    return {'takings': sim.rng.random()}\n"
        "def computed(sim):\n    return {f'till{n}': sim.rng.random() for n in (1, 2)}\n"
    )
    shared_service.final(shared_service.submit(model="offering:computed", streams=1, relative_precision=0.5))
    page.goto("/#/new?model=offering:computed")
    expect(page.get_by_text("is known to give till1, till2.")).to_be_visible()
    press(page, "+ Add a measure")
    expect(page.get_by_label("Output")).to_have_value("till1")
    page.get_by_label("Output").fill("til1")
    expect(plan(page)).to_contain_text("did you mean 'till1'?")

    page.get_by_label("Model").select_option("offering:plain")
    expect(page.get_by_text("is known to give takings.")).to_be_visible()
    press(page, "+ Add a measure")
    page.get_by_label("Output").fill("taking")
    expect(error_beside(page.get_by_label("Output"))).to_contain_text("did you mean 'takings'?")
    reply = shared_service.http.post("/v1/runs", json=curl_spec(page))
    assert reply.status_code == 422
