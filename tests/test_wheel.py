"""The wheel holds all that the product needs, and claims no other names."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parents[1]


@pytest.mark.slow
def test_the_wheel_does_a_run_and_its_report_outside_the_checkout(tmp_path):
    [wheel] = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
        archive.extractall(tmp_path / "site")
    assert {name.split("/")[0] for name in names if "dist-info" not in name} == {
        "mrip",
        "mrip_api",
        "mrip_workers",
    }
    assert "mrip_api/dashboard/static/vendor/uplot/LICENSE" in names

    script = "import mrip, sys; from mrip_api.cli import main; print(mrip.__file__, file=sys.stderr); main()"
    command = [sys.executable, "-c", script, "run", "ar1", "--local", "--json", "--report", "report.html"]
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True)
    assert str(tmp_path / "site") in done.stderr and json.loads(done.stdout)["state"] == "converged"
    assert "<svg" in (tmp_path / "report.html").read_text()
