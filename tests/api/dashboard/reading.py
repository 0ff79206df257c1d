"""Reading the dashboard as its user does."""

import json
import shlex

from playwright.sync_api import expect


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
