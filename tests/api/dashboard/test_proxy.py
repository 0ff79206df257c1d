"""The service under a path of a real nginx, configured as the docs say."""

import re
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect

from mrip_api.client import Client
from tests.api.dashboard.reading import expect_state, press
from tests.api.specs import ENDLESS, QUICK, at_work
from tests.processes import Api, Command, Service, free_port, until

pytestmark = pytest.mark.slow

DOCUMENTED = re.search(r"```nginx\n(.*?)```", Path("docs/guides/service.md").read_text(), re.DOTALL)[1]
PASSING_THE_PREFIX_ON = "location /mrip/ { proxy_pass http://127.0.0.1:8000; }"


@contextmanager
def nginx(folder, location, service):
    program = (
        shutil.which("nginx") or shutil.which("/usr/sbin/nginx") or pytest.skip("nginx is not installed")
    )
    port = free_port()
    folders = " ".join(
        f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    server = f"listen 127.0.0.1:{port}; {location.replace('http://127.0.0.1:8000', service)}"
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; events {} "
        f"http {{ access_log off; {folders} server {{ {server} }} }}"
    )
    with Command(
        [program, "-p", folder, "-c", "nginx.conf", "-e", "stderr"], folder / "nginx.log"
    ) as started:
        until(lambda: (folder / "nginx.pid").exists() or started.process.poll())
        assert started.process.poll() is None, started.log
        yield f"http://127.0.0.1:{port}/mrip"


def check_addresses(api):
    created = api.http.post("/v1/runs", json=QUICK)
    run = created.json()["id"]
    assert created.headers["location"] == f"/mrip/v1/runs/{run}"
    assert api.http.get(created.url.join(created.headers["location"])).json()["id"] == run
    assert api.http.get("/openapi.json").json()["servers"] == [{"url": "/mrip"}]
    assert api.http.get("/v1/runs/", follow_redirects=True).url == f"{api.url}/v1/runs"
    assert api.http.get("/static/icon.svg").status_code == 200


def test_everything_works_under_a_prefix(page, shared_service, tmp_path):
    with nginx(tmp_path, DOCUMENTED, shared_service.url) as url:
        check_addresses(api := Api(url))
        with Client(url) as client:
            assert client.wait(client.submit(QUICK).id).state == "converged"
        endless = api.submit(**ENDLESS)
        api.when(endless, at_work)  # which an event would not show if the proxy held it back
        api.cancel(endless)

        page.goto(url)
        page.get_by_role("link", name="New run").first.click()
        press(page, "Launch")
        expect_state(page, "Converged")
        page.get_by_role("link", name="API").click()
        page.get_by_text("/healthz").first.click()
        press(page, "Try it out")
        press(page, "Execute")
        expect(page.locator(".live-responses-table")).to_contain_text('"token_required": false')
        page.goto("about:blank")


def test_root_path_serves_a_proxy_that_passes_the_prefix_on_and_the_token_still_guards(tmp_path):
    options = "--root-path", "/mrip/", "--ray-address", f"127.0.0.1:{free_port()}"
    with (
        Service(tmp_path, *options, token="a-secret-of-the-tests") as service,
        nginx(tmp_path, PASSING_THE_PREFIX_ON, service.url) as url,
    ):
        check_addresses(Api(url, "a-secret-of-the-tests"))
        statuses = [Api(url).http.get(path).status_code for path in ("/", "/healthz", "/v1/runs", "/metrics")]
        assert statuses == [200, 200, 401, 401]
        assert service.http.get("/healthz").status_code == 200


@pytest.mark.parametrize("prefix", ["//elsewhere.example", "https://elsewhere.example", "/a/../b", "/a b"])
def test_a_prefix_that_is_no_plain_path_is_ignored(shared_service, prefix):
    created = shared_service.http.post("/v1/runs", json=QUICK, headers={"X-Forwarded-Prefix": prefix})
    assert created.headers["location"].startswith("/v1/runs/")
