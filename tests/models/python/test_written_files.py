"""Nothing that a model writes is lost."""

import re
import shutil
import socket
import tempfile
from pathlib import Path

import pytest

from mrip.models import load_model
from mrip.running.facade import make_job
from mrip.running.local import run_local
from tests.models.helpers import opened, pull, run, write

WRITERS = {
    "open": 'with open(LOG, "a") as file: file.write("row\\n")',
    "pathlib": 'with Path(LOG).open(mode="a") as file: print("row", file=file)',
    "pandas": 'import pandas; pandas.DataFrame([1]).to_csv(LOG, mode="a", header=False)',
    "rewriting": 'Path(LOG).write_text(Path(LOG).read_text() + "row\\n")',
}


def logging_model(folder, statement, name='Path(__file__).with_name("rows.csv")'):
    write(folder, rows_csv="", shop_py=f"from pathlib import Path\nLOG = {name}\ndef day(sim):\n")
    with (folder / "shop.py").open("a") as file:
        file.writelines(f"    {line}\n" for line in (statement, "return sim.rng.normal(100, 3)"))
    return f"{folder}/shop.py:day"


def rows(folder):
    return len((Path(folder) / "rows.csv").read_text().splitlines())


@pytest.mark.parametrize("writer", WRITERS)
def test_every_row_arrives(tmp_path, writer):
    result = run(logging_model(tmp_path, WRITERS[writer]), streams=4, max_observations=40)
    assert rows(tmp_path) == result.measures["value"].observations == 40
    assert not any("have changed" in warning for warning in result.measures["value"].warnings)
    assert not any("wrote files" in note for note in result.notes)


def test_a_passed_function_writes_beside_its_script(tmp_path, monkeypatch):
    write(tmp_path, rows_csv="")
    monkeypatch.chdir(tmp_path)
    scope = {"__name__": "__main__"}
    exec(
        f"LOG = {str(tmp_path / 'rows.csv')!r}\ndef day(sim):\n {WRITERS['open']}\n return sim.rng.random()",
        scope,
    )
    monkeypatch.delattr("__main__.__file__", raising=False)
    assert run(scope["day"], streams=4, max_observations=40).state == "exhausted" and rows(tmp_path) == 40


def test_rows_are_on_disk_before_they_are_reported(tmp_path):
    with opened(logging_model(tmp_path, 'LOG.write("row\\n")', 'open("rows.csv", "a")')) as source:
        assert len(pull(source, 3).values["value"]) == rows(tmp_path) == 3


def test_a_copy_that_was_written_in_is_kept_and_the_result_says_where(tmp_path, monkeypatch):
    job = make_job(logging_model(tmp_path / "study", WRITERS["open"]), {"streams": 2, "max_observations": 40})
    shutil.rmtree(tmp_path / "study")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    places = re.findall(r"wrote files on \S+, in (\S+)", "\n".join(run_local(job).notes))
    assert [rows(place) for place in places] == [20, 20]


def test_so_it_does_on_another_node_that_has_the_folder(tmp_path, monkeypatch):
    job = make_job(logging_model(tmp_path, WRITERS["open"]), {"streams": 2, "max_observations": 4})
    monkeypatch.setattr(socket, "gethostname", lambda: "far")
    assert f"The model wrote files on far, in {tmp_path}" in run_local(job).notes


def test_an_input_that_was_edited_under_a_model_that_writes_is_pointed_out(tmp_path):
    write(tmp_path, rate_txt="1")
    model = load_model(logging_model(tmp_path, f'open("rate.txt").read(); {WRITERS["rewriting"]}'))
    write(tmp_path, rate_txt="2")
    with opened(model) as source:
        pull(source)
        [warning] = source.remarks().warnings
    assert warning.endswith("different inputs: rate.txt.")
