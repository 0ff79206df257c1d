"""The main path in Firefox, driven through WebDriver BiDi. The other tests use Chromium."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.api.dashboard.reading import error_beside, expect_state, is_drawn, plan, press, run_id
from tests.processes import free_port, until

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("firefox-esr") or shutil.which("firefox")
    if not path:
        pytest.skip("Firefox is not installed")
    # All but loopback goes to a proxy that isn't there.
    offline = {"network.proxy.type": 1, "network.proxy.failover_direct": False, "network.dns.disabled": True}
    offline |= {"network.proxy.socks": "127.0.0.1", "network.proxy.socks_port": free_port()}
    with (
        sync_playwright() as playwright,
        playwright.firefox.launch(
            channel="moz-firefox", executable_path=path, firefox_user_prefs=offline
        ) as own,
    ):
        yield own


def test_a_comparison_is_uploaded_launched_read_and_copied(page, shared_service, tmp_path):
    (tmp_path / "designs.csv").write_bytes("design;service_rate\n30;1,0\n20;1,5\nfrüh;2\n".encode("cp1252"))
    page.goto("/#/new")
    rate = page.get_by_label("Arrival rate")
    rate.fill("0,5")
    expect(error_beside(rate)).to_contain_text("without commas")
    rate.fill("0.5")
    page.get_by_label("Within ± % of the estimate").fill("10")
    page.get_by_label("Compare scenarios").check()
    page.get_by_label("They are given").select_option("table")
    page.get_by_label("CSV file", exact=True).set_input_files(tmp_path / "designs.csv")
    expect(plan(page).locator("td.name")).to_have_text(["30", "20", "früh"])
    page.reload()
    expect(plan(page)).to_contain_text("differs from “30”")
    press(page, "Launch")
    expect_state(page, "Converged")
    until(lambda: is_drawn(page, "Estimate"))
    assert shared_service.result(run_id(page))["comparison"]["best"] == "früh"

    page.get_by_role("link", name="Edit a copy").click()
    expect(plan(page).locator("td.name")).to_have_text(["30", "20", "früh"])
    page.get_by_role("button", name="A call centre").click()
    expect(page.locator(".diagram svg")).to_contain_text("4 to 7 servers")
