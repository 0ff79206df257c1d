import numpy as np
import pytest
from playwright.sync_api import expect

import mrip
from mrip.presentation import digits
from mrip.result import Reading
from mrip.support import wording
from tests.api.dashboard.reading import expect_state, fits_the_screen, is_drawn, press
from tests.api.specs import QUICK
from tests.processes import until

pytestmark = pytest.mark.slow


def in_the_page(page, function, values):
    script = "async ([name, values]) => values.map((await import('./static/js/digits.js'))[name])"
    return page.evaluate(script, [function, values])


@pytest.mark.parametrize("path", ["/", "/docs"])
def test_a_page_may_run_only_the_services_own_scripts(shared_service, path):
    policy = shared_service.http.get(path).raise_for_status().headers["content-security-policy"]
    assert {"default-src 'none'", "script-src 'self'", "connect-src 'self'"} <= set(policy.split("; "))


def test_the_reference_calls_the_service(page):
    page.goto("/")
    page.get_by_role("link", name="API").click()
    page.get_by_text("/healthz").first.click()
    press(page, "Try it out")
    press(page, "Execute")
    expect(page.locator(".live-responses-table")).to_contain_text('"token_required": false')


def test_the_page_rounds_as_the_report_does(page):
    rng = np.random.default_rng(1)
    scales = 10.0 ** rng.uniform(-14, 14, 500)
    centres = scales * rng.normal(size=500) * 10.0 ** rng.uniform(-2, 5, 500)
    below, above = scales * rng.random((2, 500))
    triples = [*zip(centres, centres - below, centres + above, strict=True)]
    triples += [
        (9.0, 8.7, 9.3),
        (0.125, -0.1, 0.4),
        (-0.001, -1, 1),
        (2, 2, 2),
        (1e-7, None, None),
        (None,) * 3,
    ]
    readings = [Reading(estimate=estimate, lower=lower, upper=upper) for estimate, lower, upper in triples]
    page.goto("/")
    shown = in_the_page(page, "intervalTexts", [reading.model_dump() for reading in readings])
    assert shown == [list(digits.interval_texts(reading)) for reading in readings]
    for name, powers in {"percent": (-8, 2), "roughly": (1, 18), "duration": (-2, 8)}.items():
        values = (10.0 ** rng.uniform(*powers, 300)).tolist()
        assert in_the_page(page, name, values) == list(
            map(getattr(digits, name, None) or getattr(wording, name), values)
        )


def test_the_theme_follows_the_system_until_it_is_chosen(page):
    def is_dark():
        red = page.evaluate("getComputedStyle(document.body).backgroundColor.match(/\\d+/)[0]")
        return int(red) < 128

    page.goto("/")
    assert not is_dark()
    page.emulate_media(color_scheme="dark")
    assert is_dark()
    press(page, "Switch to the light theme")
    page.reload()
    assert not is_dark()


def test_every_page_fits_a_narrow_screen(page, shared_service):
    run = shared_service.submit(**QUICK, grid={"service_rate": [1, 1.2, 1.5]})
    shared_service.final(run)
    page.set_viewport_size({"width": 340, "height": 700})
    pages = {
        "/#/": "tbody tr",
        "/#/new?example=2": ".scenario",
        f"/#/runs/{run}": "canvas",
        f"/v1/runs/{run}/report": "figure",
        "/#/nowhere": "text=There is no such page.",
    }
    for path, sign in pages.items():
        page.goto(path)
        page.locator(sign).first.wait_for()
        assert fits_the_screen(page), path


def test_a_thousand_streams_are_all_drawn_on_a_small_page(page):
    # In process, because a thousand engines would take this machine minutes.
    result = mrip.run(
        "mm1", backend="local", measures=["wait"], streams=1000, seed=1, max_observations=300_000
    )
    event = f"id: 1\ndata: {result.model_dump_json()}\n\n"
    page.route("**/many/events", lambda route: route.fulfill(body=event, content_type="text/event-stream"))
    page.route("**/many/details", lambda route: route.fulfill(body=result.details.model_dump_json()))
    page.goto("/#/runs/many")
    expect_state(page, "Limit reached")
    expect(page.get_by_role("img", name="own averages of 1,000 streams")).to_be_visible()
    until(lambda: is_drawn(page, "Streams"))
    assert page.locator("*").count() < 500
    press(page, "Next")
    expect(page.get_by_text("11–20 of 1,000")).to_be_visible()
    expect(page.locator(".engines tbody td").first).to_have_text("10")
