"""Profiles and the table of replications, through the service and on its page."""

import subprocess

import pytest
from playwright.sync_api import expect

import mrip
from mrip.export import replications_csv
from mrip_api.client import Client
from tests.api.dashboard.reading import curl_spec, expect_state, fits_the_screen, is_drawn, press, run_id
from tests.api.specs import QUICK
from tests.processes import MRIP, environment, until

pytestmark = pytest.mark.slow

SHOP = """
def shop(sim):
    times = sim.rng.uniform(0, 4, 1 + sim.rng.poisson(30))
    sim.observe("wait", sim.rng.exponential(1 + (times // 1 == 2)), times)
"""


def test_a_profile_is_launched_from_the_form_and_shown_with_the_replications(
    page, shared_service, models_folder, tmp_path
):
    (models_folder / "hours.py").write_text(SHOP)
    page.goto("/#/new")
    page.get_by_label("Model", exact=True).select_option("hours:shop")
    press(page, "+ Add a measure")
    page.get_by_label("Output").fill("wait")
    page.get_by_label("Of each replication").select_option("pooled")
    page.get_by_label("In windows of").fill("1")
    assert curl_spec(page)["measures"] == [{"of": "wait", "within": "pooled", "every": 1}]
    press(page, "Launch")
    run = run_id(page)
    expect_state(page, "Converged")
    expect(page.get_by_role("region", name="Over time")).to_contain_text("(highest) window is from 2 to 3")
    expect(page.get_by_role("region", name="Measures")).to_contain_text("pooled observations")
    until(lambda: is_drawn(page, "wait"))
    with Client(shared_service.url) as client:
        result = client.get(run, details=True)
    total = result.details.replications.total
    expect(page.get_by_role("img", name=f"A histogram of wait in {total:,} replications")).to_be_visible()
    page.set_viewport_size({"width": 340, "height": 700})
    until(lambda: fits_the_screen(page))

    keys = result.spec.model_dump(include={"seed", "streams", "measures"})
    local = mrip.run(f"{models_folder}/hours.py:shop", backend="local", **keys)
    assert (local.measures, local.details.replications) == (result.measures, result.details.replications)
    command = [MRIP, "status", run, "--server", shared_service.url, "--replications", tmp_path / "days.csv"]
    subprocess.run(command, env=environment(), check=True, capture_output=True)
    reply = shared_service.http.get(f"/v1/runs/{run}/replications?format=csv")
    assert (tmp_path / "days.csv").read_bytes().decode() == reply.text == replications_csv(local)
    assert (
        shared_service.http.get(f"/v1/runs/{shared_service.submit(**QUICK)}/replications").status_code == 422
    )
