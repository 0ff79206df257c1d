import json
from pathlib import Path

import pytest

CLINIC = Path(__file__).parents[3] / "examples" / "clinic_day.yaml"
ROWS = "came;began;went;where\n" + "".join(f"{10 * n};{10 * n};{10 * n + 4};1e3\n" for n in range(60))
FIT = "fit log.csv --arrival came --start began --end went --station where --no-check"


def test_the_spec_is_written_as_mrip_run_reads_it(mrip, tmp_path):
    from mrip_api.cli.documents import read_document

    (tmp_path / "log.csv").write_text(ROWS)
    printed = json.loads(mrip(f"{FIT} --servers 1e3=2,3 -o spec.yaml --json").stdout)
    spec = read_document(tmp_path / "spec.yaml", print)
    assert spec == printed["spec"]
    assert spec["params"] == {
        "arrivals": [{"to": "1e3", "interarrival": {"dist": "deterministic", "value": 10}}],
        "stations": {
            "1e3": {
                "servers": {"counts": [2, 3], "every": 720},
                "service": {"dist": "deterministic", "value": 4},
            }
        },
    }


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-o spec.txt", "must end in"),
        ("--report log.csv", "already in use"),
        ("--servers 3", "such as desk=3"),
    ],
)
def test_bad_options_are_refused(mrip, tmp_path, options, message):
    (tmp_path / "log.csv").write_text(ROWS)
    assert message in mrip(f"{FIT} {options}", code=2).stderr


@pytest.mark.slow
def test_from_a_network_to_a_log_and_back_to_a_run(mrip, tmp_path):
    log = mrip(f"log {CLINIC} --seed 1").stdout.replace("xray", "<b>xray")
    assert "Servers at desk" in mrip("fit - -o spec.json --report fit.html", stdin=log).stdout
    report = (tmp_path / "fit.html").read_text()
    assert "&lt;b&gt;xray" in report and "<b>" not in report
    assert mrip("run spec.json --local --seed 1").stdout.startswith("Converged")
