"""Reading the dashboard as its user does."""

import json
import shlex
from urllib.parse import parse_qs, urlparse

from playwright.sync_api import expect

from mrip.view.focus import SCREEN, Focus
from mrip.view.whole import view_of
from mrip_api.service.views import as_json


def press(page, name):
    """The button of that name, in the dialog if one is open."""
    dialog = page.get_by_role("dialog")
    (dialog if dialog.count() else page).get_by_role("button", name=name, exact=True).click()


def expect_state(page, state):
    expect(page.locator(".title .badge")).to_have_text(state)


def run_id(page):
    page.wait_for_url("**/#/runs/*")
    return page.url.rpartition("/")[2]


def shown_interval(page):
    return tuple(map(float, page.locator(".interval").inner_text().split(" to ")))


def curl_command(page):
    return page.get_by_role("region", name="The curl command").inner_text()


def curl_spec(page):
    return json.loads(shlex.split(curl_command(page))[-1])


def plan(page):
    """Once it is that of the form as it stands."""
    return page.locator(".plan[aria-busy=false]")


def error_beside(field):
    return field.locator("xpath=following-sibling::p[contains(@class, 'error')]")


def is_drawn(page, title):
    """Whether the chart has pixels of the data's blue, which neither its grid nor its labels have."""
    chart = page.locator("figure", has=page.get_by_role("heading", name=title, exact=True))
    return chart.locator("canvas").evaluate("""canvas => {
        const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
        return data.some((red, at) => at % 4 === 0 && data[at + 2] - red > 100 && data[at + 3] > 200);
    }""")


def fits_the_screen(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def show(page, result):
    """A result that was made in this process, for states and sizes that would be slow to bring about."""

    def answer(route):
        query = parse_qs(urlparse(route.request.url).query)
        if "seen" in query:
            return route.fulfill(status=204)
        view = view_of(result, SCREEN, Focus(**json.loads(query["focus"][0])))
        return route.fulfill(body=as_json(view, version=1, rest_seconds=1))

    page.route(f"**/{result.id}/view?*", answer)
    page.goto(f"/#/runs/{result.id}")
    expect(page.get_by_role("heading", level=1)).to_be_visible()
