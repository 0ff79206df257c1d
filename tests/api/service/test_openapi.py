"""The OpenAPI document tells the truth, and no request made from it meets a server error."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.api.specs import QUICK


def test_the_examples_are_accepted(guarded_service):
    paths = guarded_service.http.get("/openapi.json").json()["paths"]
    for path in ("/v1/runs", "/v1/comparisons", "/v1/models"):
        examples = paths[path]["post"]["requestBody"]["content"]["application/json"]["examples"]
        assert {guarded_service.http.post(path, json=e["value"]).status_code for e in examples.values()} == {
            201
        }


@pytest.mark.timeout(900)
@pytest.mark.slow
def test_schemathesis_finds_no_server_error_and_no_undocumented_reply(guarded_service, tmp_path):
    guarded_service.cancel_all()
    run = guarded_service.submit(**QUICK)
    guarded_service.cancel(run)
    (tmp_path / "schemathesis.toml").write_text(f'[parameters]\n"path.id" = "{run}"\n"query.wait" = 0\n')
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    command = [
        *(Path(sys.executable).with_name("schemathesis"), "run", f"{guarded_service.url}/openapi.json"),
        *("--header", f"Authorization: {guarded_service.http.headers['authorization']}", "--checks", checks),
        *("--phases", "examples,fuzzing", "--max-examples", "15", "--generation-deterministic"),
        *("--suppress-health-check", "all", "--request-timeout", "60"),
        # The second kind of path has the same handlers, and the events of a queued run never end.
        *("--exclude-path-regex", r"comparisons/\{id\}|/events$"),
    ]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert "Traceback" not in guarded_service.log
