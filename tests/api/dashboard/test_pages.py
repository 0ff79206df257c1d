import pytest
from playwright.sync_api import expect

import mrip
from mrip.view.focus import SCREEN, Focus
from mrip.view.parts import Table
from mrip.view.whole import view_of
from tests.api.dashboard.reading import expect_state, fits_the_screen, is_drawn, press, show
from tests.api.specs import QUICK
from tests.processes import until
from tests.view.specimens import KINDS, STATES, specimen

pytestmark = pytest.mark.slow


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
    show(page, result)
    expect_state(page, "Precision not reached")
    expect(page.get_by_role("img", name="own averages of 1,000 streams")).to_be_visible()
    until(lambda: is_drawn(page, "Streams"))
    assert page.locator("*").count() < 500
    press(page, "Next")
    expect(page.get_by_text("11–20 of 1,000")).to_be_visible()
    expect(page.get_by_role("region", name="Engines").locator("tbody td").first).to_have_text("10")


@pytest.mark.parametrize("kind", KINDS)
def test_a_page_shows_its_views_figures_in_every_state_and_on_a_phone(page, kind):
    page.set_viewport_size({"width": 360, "height": 700})
    for state in STATES:
        show(page, result := specimen(kind, state))
        view = view_of(result)
        expect_state(page, view.badge.text)
        shown = page.locator("main").text_content()
        first = next(block for block in view.blocks("results") if isinstance(block, Table))
        for cell in (cell for row in first.rows[:3] for cell in row.cells):
            assert cell.text.lower() in shown.lower(), (state, cell)
        assert fits_the_screen(page), state
        for box in (own.bounding_box() for own in page.locator(".rows .badge").all()):
            assert box["x"] + box["width"] <= 360
        assert state != "failed" or page.locator("main .badge.good").count() == 0


def test_a_charts_axes_follow_the_measure_that_is_chosen(page):
    page.add_init_script("""
        const { fillText } = CanvasRenderingContext2D.prototype;
        window.written = [];
        CanvasRenderingContext2D.prototype.fillText = function (text, ...rest) {
            written.push(text);
            fillText.call(this, text, ...rest);
        };
    """)
    show(page, result := specimen("run", "converged"))
    for name in result.measures:
        press(page, name)
        [chart] = (
            own
            for own in view_of(result, SCREEN, Focus(measure=name)).blocks()
            if getattr(own, "name", "") == "estimate"
        )
        ticks = {text for _, text in chart.y.ticks}
        until(lambda wanted=ticks: wanted <= set(page.evaluate("written")))
