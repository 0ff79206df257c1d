"""Models in files and scripts: their modules and data, their digest, and their journey to other machines."""

import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading

import cloudpickle
import pytest

from mrip import SpecError
from mrip.models import load_model
from mrip.models.folder import from_source
from mrip.models.python.copying import bundle
from tests.models.helpers import failure, first, opened, write

STUDY = {
    "queue_py": """
        from pathlib import Path
        import queue
        import tally
        from parts.rates import RATE

        def model(sim):
            import lazy
            name = "sp" + "are".strip() + ".csv".strip()
            yield [RATE, lazy.VALUE, tally.bump(), tally.count, queue.Queue().qsize()]
            yield [float((Path(__file__).parent / "data" / "a.bin").read_text()), float(open(name).read())]
    """,
    "tally_py": """
        count = 0
        def bump():
            global count
            count += 1
            return count
    """,
    "lazy_py": "VALUE = 3",
    "parts__rates_py": "from .base import BASE\nRATE = 2 * BASE",
    "parts__base_py": "BASE = 1",
    "data__a_bin": "4",
    "spare_csv": "5",
}
SCRIPT = """
    import functools, pathlib, sys
    import cloudpickle, tally
    from mrip.models import load_model

    DATA = pathlib.Path(__file__).parent / "data" / "a.bin"
    KINDS = {"red", "green", "blue"}
    tally.count = 10

    class Scale:
        factor = 2

    @functools.cache
    def kinds():
        return len(KINDS)

    def make(offset):
        def model(sim):
            import lazy
            yield [offset, Scale.factor, kinds(), lazy.VALUE, tally.bump(), tally.count]
            yield [float(DATA.read_text()), float(open("spare.csv").read())]
        return model

    loaded = load_model(make(7))
    sys.stdout.buffer.write(cloudpickle.dumps((loaded.digest, loaded)))
"""


@pytest.fixture
def study(tmp_path):
    write(tmp_path / "study", **STUDY)
    return tmp_path / "study"


def test_a_file_has_its_modules_and_data_afresh_for_each_stream_even_where_they_are_missing(study):
    model, expected = load_model(f"{study}/queue.py:model"), {"value": [2, 3, 1, 1, 0, 4, 5]}
    assert first(model) == first(model) == expected
    sent = cloudpickle.dumps(model)
    shutil.rmtree(study)
    assert first(pickle.loads(sent)) == expected
    assert not {"tally", "lazy", "parts", "parts.base"} & sys.modules.keys()


def test_a_copy_is_removed_with_its_stream(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with opened(from_source("def model(sim): yield 1", "model")):
        assert len(list(tmp_path.glob("*/model.py"))) == 1
    assert not list(tmp_path.iterdir())


def test_a_scripts_closure_travels_with_its_modules_data_and_settings_and_keeps_its_digest(study):
    write(study, script_py=SCRIPT)
    scripts = [
        subprocess.Popen(
            [sys.executable, "script.py"],
            cwd=study,
            env=os.environ | {"PYTHONHASHSEED": seed},
            stdout=subprocess.PIPE,
        )
        for seed in "12"
    ]
    (digest, model), (again, _) = (pickle.loads(script.communicate()[0]) for script in scripts)
    shutil.rmtree(study)
    assert first(model) == first(model) == {"value": [7, 2, 3, 3, 11, 11, 4, 5]}
    assert digest == again == model.digest


def test_an_edit_takes_effect_on_the_next_run_but_not_on_one_under_way(study):
    before = load_model(f"{study}/queue.py:model")
    assert first(before)["value"][1] == 3
    write(study, lazy_py="VALUE = 8", data__a_bin="9")
    assert first(load_model(f"{study}/queue.py:model")) == {"value": [2, 8, 1, 1, 0, 9, 5]}
    assert first(before) == {"value": [2, 3, 1, 1, 0, 4, 5]}


@pytest.mark.parametrize(
    ("edit", "changes"),
    [
        ({"parts__base_py": "BASE = 2"}, True),
        ({"data__a_bin": "6"}, True),
        ({"result_json": "{}", "other_model_py": "x = 1"}, False),
    ],
)
def test_the_digest_follows_what_the_model_uses_and_not_where_it_lies(study, edit, changes):
    moved = shutil.copytree(study, study.with_name("moved"))
    write(moved, **edit)
    digests = {load_model("queue.py:model", folder).digest for folder in (study, moved)}
    assert len(digests) == 1 + changes


def test_a_functions_digest_follows_its_code_and_closure():
    def make(rate):
        return lambda sim: rate

    assert load_model(make(1)).digest == load_model(make(1)).digest != load_model(make(2)).digest
    assert load_model(lambda sim: 1).digest != load_model(lambda sim: 2).digest


def test_environments_hidden_folders_and_large_files_stay_behind(study, monkeypatch):
    monkeypatch.setattr(bundle, "MOST_SPARE_BYTES", 1000)
    write(study, env__pyvenv_cfg="", env__lib_py="LEFT", big_csv="LEFT" * 300, small_csv="CARRIED")
    write(study / ".git", notes_txt="LEFT")
    sent = cloudpickle.dumps(load_model(f"{study}/queue.py:model"))
    assert b"CARRIED" in sent
    assert b"LEFT" not in sent


def test_only_what_is_named_is_taken_from_a_home_directory(study, monkeypatch):
    monkeypatch.setenv("HOME", str(study))
    write(study, diary_txt="PRIVATE")
    sent = cloudpickle.dumps(load_model(f"{study}/queue.py:model"))
    assert b"BASE = 1" in sent
    assert b"PRIVATE" not in sent


def test_a_file_in_a_package_may_import_relatively(study):
    write(study, parts__shop_py="from . import base\ndef model(sim): yield base.BASE")
    (study / "parts" / "__init__.py").touch()
    assert first(f"{study}/parts/shop.py:model") == {"value": [1]}


@pytest.mark.parametrize(
    ("reference", "words"),
    [
        ("queue.py", "queue.py:model"),
        ("queue.py:modle", "did you mean 'model'"),
        ("missing.py:model", "no file 'missing.py'"),
        ("broken.py:model", "broken.py, line 2"),
        ("mm2", "did you mean 'mm1'"),
    ],
)
def test_a_bad_reference_is_refused_with_the_mend(study, reference, words):
    write(study, broken_py="x = 1\ndef model(sim:")
    with pytest.raises(SpecError, match=words):
        load_model(reference, study)


def test_an_error_at_import_fails_the_run_with_its_line(study):
    write(study, lazy_py="import no_such_library")
    error = failure(f"{study}/queue.py:model")
    assert "ModuleNotFoundError" in error.message
    assert 'lazy.py", line 1' in error.traceback
    assert "importlib" not in error.traceback


def test_a_closure_that_cannot_be_pickled_runs_only_in_process():
    lock = threading.Lock()
    model = load_model(lambda sim: lock.locked())
    assert first(model, 1) == {"value": [0]}
    with pytest.raises(SpecError, match='backend="local"'):
        cloudpickle.dumps(model)
