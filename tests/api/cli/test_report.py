"""`--save` and `mrip report`."""

from pathlib import Path

import pytest

from mrip import load

RUN = "run mm1 --measure wait --param arrival_rate=0.3 --seed 1 --streams 2 -q"


def test_a_saved_result_gives_the_same_report_and_replays(mrip):
    mrip(f"{RUN} --local --save r.json --report first.html")
    assert mrip("report r.json -o again.html").stderr == "Wrote again.html\n"
    assert Path("again.html").read_bytes() == Path("first.html").read_bytes()
    assert "to the last bit" in mrip("replay r.json").stderr
    assert "mrip report r.json -o report.html" in mrip("run r.json", 2).stderr
    assert "already in use" in mrip("report r.json -o r.json", 2).stderr
    assert "holds only the run" in mrip("report r.json -o again.html --run-id other", 2).stderr


def test_a_report_from_printed_json_says_what_it_lacks(mrip):
    printed = mrip(f"{RUN} --local --json").stdout
    assert "without the history" in mrip("report - -o r.html", stdin=printed).stderr
    assert "without the history" in Path("r.html").read_text()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs Linux")
def test_a_file_that_cannot_be_written_does_not_cost_the_others(mrip):
    assert "No space left" in mrip(f"{RUN} --local --save /dev/full --csv r.csv", 1).stderr
    assert Path("r.csv").read_text().startswith("measure,")


@pytest.mark.slow
def test_a_services_run_is_saved_whole(mrip, service):
    mrip(f"{RUN} --server {service} --save r.json --report first.html")
    assert load("r.json").details.warmup
    mrip("report r.json -o again.html")
    assert Path("again.html").read_bytes() == Path("first.html").read_bytes()
