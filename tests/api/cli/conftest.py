import shlex

import pytest
from typer.testing import CliRunner

from mrip_api.cli import app


@pytest.fixture
def mrip(tmp_path, monkeypatch):
    """Runs a command line in an empty folder, and checks its exit code."""
    monkeypatch.chdir(tmp_path)
    for name in ("MRIP_SERVER", "MRIP_TOKEN", "MRIP_RAY_ADDRESS"):
        monkeypatch.delenv(name, raising=False)

    def invoke(line, code=0, stdin=None):
        outcome = CliRunner().invoke(app, shlex.split(line), input=stdin, catch_exceptions=False)
        assert outcome.exit_code == code, outcome.output
        return outcome

    return invoke
