"""Who gets in, what a request may name, and the limits."""

import json
import socket
from pathlib import Path

import httpx
import pytest

from mrip_api.service.config import MAX_BODY_BYTES, BadOptionError, Config
from mrip_workers.protocol import Policy
from tests.api.service.conftest import MAX_QUEUED
from tests.api.specs import ENDLESS, QUICK, at_work

DICE = """
from rules import SIDES

def roll(sim):
    while True:
        yield sim.rng.integers(1, SIDES + 1, 500)
"""
FILES = {
    "dice.py": DICE,
    "rules.py": "import os\n\nassert 'MRIP_TOKEN' not in os.environ\nSIDES = 6\n",
}


def problem(reply):
    assert reply.status_code == 422, reply.text
    assert reply.json()["error"]["code"] == "invalid"
    return reply.json()["error"]["problems"][0]


@pytest.mark.parametrize(
    ("host", "uploads", "token"),
    [("0.0.0.0", False, None), ("", False, None), ("127.0.0.1", True, None), ("::1", False, "short")],
)
def test_what_lets_strangers_in_needs_a_good_token(host, uploads, token):
    with pytest.raises(BadOptionError, match="MRIP_TOKEN"):
        Config(host, 0, Path(), None, uploads, 1, Policy(), token).check()


def test_every_route_but_the_health_check_needs_the_token(guarded_service):
    token = guarded_service.http.headers["authorization"].split()[1]
    with httpx.Client(base_url=guarded_service.url, trust_env=False) as stranger:
        paths = stranger.get("/openapi.json").json()["paths"]
        for path in paths.keys() - {"/healthz"}:
            assert {stranger.request(method, path).status_code for method in paths[path]} == {401}, path
        for header in (
            f"Bearer {token}x",
            f"Bearer {token[:-1]}",
            f"Basic {token}",
            token,
            "Bearer é".encode(),
        ):
            reply = stranger.get("/v1/runs", params={"token": token}, headers={"Authorization": header})
            assert (reply.status_code, reply.headers["www-authenticate"]) == (401, "Bearer")
        assert stranger.get("/healthz").json()["token_required"]
        assert stranger.get("/").status_code == stranger.get("/docs").status_code == 200
    assert token not in guarded_service.log


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "rebound.example:8000"},
        {"Host": "localhost.example"},
        {"Origin": "https://site.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_without_a_token_a_web_page_cannot_drive_it(shared_service, headers):
    reply = shared_service.http.post("/v1/runs", content=json.dumps(QUICK), headers=headers)
    assert (reply.status_code, reply.json()["error"]["code"]) == (403, "forbidden")


def test_its_own_pages_can(shared_service):
    for host in ("localhost:8000", "[::1]:8000", "127.0.0.1"):
        headers = {"Host": host, "Origin": f"http://{host}", "Sec-Fetch-Site": "same-origin"}
        assert shared_service.http.get("/v1/runs", headers=headers).status_code == 200


def test_a_request_names_only_what_the_operator_offers(shared_service, models_folder, tmp_path):
    outside = tmp_path / "outside.py"
    outside.write_text("def f(sim):\n    return 1\n")
    (models_folder / "link.py").symlink_to(outside)
    relative = f"../{tmp_path.name}/outside.py:f"
    for model in ("math:sqrt", f"{outside}:f", relative, "link:f", {"command": ["true"]}, "a\0b:f"):
        assert problem(shared_service.http.post("/v1/runs", json={"model": model}))["field"].startswith(
            "model"
        )
    assert (
        shared_service.http.post("/v1/models", json={"model": "dice.py:roll", "files": FILES}).status_code
        == 403
    )


@pytest.mark.parametrize(
    ("change", "field", "mend"),
    [
        ({"model": "mm2"}, "model", "mm1"),
        ({"measures": ["wiat"]}, "measures.0", "wait"),
        ({"stream": 2}, "stream", "streams"),
        ({"params": {"arival_rate": 0.5}}, "params.arival_rate", "arrival_rate"),
        ({"confidence": 95}, "confidence", "0.95"),
        ({"params": {"arrival_rate": -1}}, "params.arrival_rate", "0, not -1"),
        ({"params": {"arrival_rate": 2}}, "params", "service_rate"),
        ({"streams": 10_001}, "streams", "10000"),
        ({"measures": ["wait"] * 1001}, "measures", "1000"),
    ],
)
def test_bad_input_names_the_field_and_the_mend(guarded_service, change, field, mend):
    found = problem(guarded_service.http.post("/v1/runs", json=QUICK | change))
    assert found["field"].startswith(field)
    assert mend in found["message"]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("{model: mm1}", "not JSON"),
        (b"\xff\xfe", "not JSON"),
        ('{"name": "\\ud800"}', "not JSON"),
        ("[]", "JSON object"),
        ("", "is required"),
        ('{"model": "mm1", "params": {"arrival_rate": NaN}}', "finite"),
        ('{"model": "mm1", "params": {"arrival_rate": 1e999}}', "finite"),
        ('{"params":' + "[" * 40 + "]" * 40 + "}", "nested too deeply"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=range(9),
)
def test_a_bad_body_is_refused(guarded_service, body, cause):
    assert cause in problem(guarded_service.http.post("/v1/runs", content=body))["message"]


def test_a_large_body_is_refused_declared_or_not(guarded_service):
    body = b" " * (MAX_BODY_BYTES + 1)
    for content in (body, iter([body])):
        assert guarded_service.http.post("/v1/runs", content=content).json()["error"]["code"] == "too_large"


def test_errors_have_one_shape(guarded_service):
    http = guarded_service.http
    replies = [
        http.get("/v1/runs/none"),
        http.get("/nowhere"),
        http.put("/v1/runs"),
        http.get("/v1/runs?limit=0"),
    ]
    assert [reply.status_code for reply in replies] == [404, 404, 405, 422]
    assert all(reply.json()["error"].keys() == {"code", "message", "problems"} for reply in replies)


def test_the_queue_has_a_limit(guarded_service):
    guarded_service.cancel_all()
    runs = [guarded_service.submit(**QUICK) for _ in range(MAX_QUEUED)]
    refused = guarded_service.http.post("/v1/runs", json=QUICK)
    assert (refused.status_code, refused.json()["error"]["code"]) == (429, "queue_full")
    assert guarded_service.cancel(runs[0])["state"] == "cancelled"
    guarded_service.submit(**QUICK)
    guarded_service.cancel_all()


@pytest.mark.slow
def test_a_quiet_run_has_heartbeats(guarded_service):
    with guarded_service.http.stream("GET", f"/v1/runs/{guarded_service.submit(**QUICK)}/events") as reply:
        assert next(line for line in reply.iter_lines() if line.startswith(":")) == ": heartbeat"


@pytest.mark.slow
def test_a_reader_that_reads_nothing_slows_nothing(shared_service):
    run = shared_service.submit(
        **ENDLESS | {"streams": 500, "checkpoints": {"spacing": "linear", "step": 100}}
    )
    with socket.socket() as reader:
        reader.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        reader.connect(("127.0.0.1", httpx.URL(shared_service.url).port))
        reader.sendall(f"GET /v1/runs/{run}/events HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
        first = shared_service.when(run, at_work)["round"]
        shared_service.when(run, lambda result: result["round"] > first + 3)
        assert shared_service.cancel(run)["state"] == "cancelled"


@pytest.mark.parametrize(
    "name", ["../dice.py", "/dice.py", "a//b.py", ".hidden/x.py", "dice.py/x", "a\nb", "."]
)
def test_an_upload_stays_in_its_folder(guarded_service, name):
    upload = {"model": "dice.py:roll", "files": FILES | {name: ""}}
    assert problem(guarded_service.http.post("/v1/models", json=upload))["field"] == "files"


@pytest.mark.slow
def test_an_uploaded_model_runs_with_its_modules(start_service):
    service = start_service("--allow-uploads", token="another-secret")
    assert (
        "rol"
        in problem(service.http.post("/v1/models", json={"model": "dice.py:rol", "files": FILES}))["message"]
    )
    assert list((service.data_dir / "uploads").iterdir()) == []
    first, second = (
        service.http.post("/v1/models", json={"model": "dice.py:roll", "files": FILES}) for _ in "12"
    )
    assert first.json() == second.json()
    measure = service.final(service.submit(model=first.json()["name"], streams=1, seed=1))["measures"][
        "value"
    ]
    assert abs(measure["estimate"] - 3.5) < 2 * measure["absolute_precision"]
