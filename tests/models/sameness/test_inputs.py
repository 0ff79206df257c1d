"""What a model reads as it runs, where its code does not tell."""

import sqlite3
import sys
from contextlib import closing

import numpy as np
import pytest

from mrip.models import load_model
from mrip.models.noticing.remarks import merged_remarks
from tests.models.helpers import opened, pull, write

HEAD = "import glob, importlib, os, socket, sqlite3, subprocess, sys, tempfile, threading\n"
HEAD += "from pathlib import Path\nimport numpy as np\n"


def model_that(folder, does):
    write(folder, shop_py=f"{HEAD}def day(sim, n=1):\n    {does}\n    return sim.rng.random()")
    return load_model("shop.py:day", folder)


def remarks_of(model, **options):
    with opened(model, **options) as source:
        pull(source, 3)
        return source.remarks()


@pytest.fixture
def shop(tmp_path):
    write(tmp_path, shop__day1_csv="1", shop__rule1_py="A = 1", far1_csv="1", lib__faraway_py="A = 1")
    yield tmp_path / "shop"
    sys.modules.pop("faraway", None)


@pytest.mark.parametrize(
    ("does", "edit", "name"),
    [
        ("Path(f'day{n}.csv').read_text()", {"day1_csv": "2"}, "the file day1.csv"),
        ("np.loadtxt(Path(__file__).parent / f'day{n}.csv')", {"day1_csv": "2"}, "the file day1.csv"),
        ("os.close(os.open(f'day{n}.csv', os.O_RDONLY))", {"day1_csv": "2"}, "the file day1.csv"),
        ("Path(f'../far{n}.csv').read_text()", {"..__far1_csv": "2"}, "the file ../far1.csv"),
        ("os.path.exists(f'extra{n}.csv')", {"extra1_csv": "2"}, "the file extra1.csv"),
        ("Path(f'extra{n}.csv').is_file()", {"extra1_csv": "2"}, "the file extra1.csv"),
        ("glob.glob('*.csv')", {"day2_csv": "2"}, "the folder ."),
        ("importlib.import_module(f'rule{n}')", {"rule1_py": "A = 2"}, "the file rule1.py"),
        ("sys.path.append('../lib'); import faraway", {"..__lib__faraway_py": "A = 2"}, "faraway.py"),
        (
            "t = threading.Thread(target=Path(f'day{n}.csv').read_text); t.start(); t.join()",
            {"day1_csv": "2"},
            "the file day1.csv",
        ),
    ],
)
def test_a_file_that_was_read(shop, does, edit, name):
    model = model_that(shop, does)
    records = [remarks_of(model).inputs for _ in range(2)]
    assert model.changed_inputs(records[0]) == []
    write(shop, **edit)
    for inputs in records:
        changed = load_model("shop.py:day", shop).changed_inputs(inputs)
        assert changed and all(own.endswith(name) for own in changed)


def test_the_record_moves_with_the_folder(shop):
    does = "importlib.import_module(f'rule{n}'); (Path(__file__).parent / f'day{n}.csv').read_text()"
    inputs = remarks_of(model_that(shop, does)).inputs
    moved = shop.rename(shop.with_name("moved"))
    write(moved, rule1_py="A = 1  # why")
    assert load_model("shop.py:day", moved).changed_inputs(inputs) == []


@pytest.mark.parametrize("does", ["os.getenv('SHOP')", "'SHOP' in os.environ", "os.path.expandvars('$SHOP')"])
def test_an_environment_variable(shop, monkeypatch, does):
    model = model_that(shop, does)
    unset = remarks_of(model).inputs
    monkeypatch.setenv("SHOP", "secret")
    inputs = remarks_of(model).inputs
    assert model.changed_inputs(unset) == ["the environment variable SHOP"]
    assert model.changed_inputs(inputs) == [] and "secret" not in str(inputs)


def test_a_database(shop):
    def run(statement):
        with closing(sqlite3.connect(shop / "rates1.db")) as database, database:
            database.execute(statement)

    run("create table rates (rate)")
    model = model_that(shop, "sqlite3.connect(f'rates{n}.db').close()")
    inputs = remarks_of(model).inputs
    assert model.changed_inputs(inputs) == []
    run("insert into rates values (1)")
    assert model.changed_inputs(inputs) == ["the file rates1.db"]


@pytest.mark.parametrize(
    "does",
    [
        "f = open('calls.txt', 'a'); f.write('x'); f.close()",
        "os.path.exists('calls.txt') or Path('calls.txt').write_text('head')",
        "os.makedirs('out', exist_ok=True); np.savetxt(f'out/{sim.seed}.txt', [1])",
        "Path(f'tmp{n}').write_text(str(sim.seed)); Path(f'tmp{n}').read_text()",
        "with tempfile.TemporaryDirectory() as d: Path(d, 'a').write_text('a'); Path(d, 'a').read_text()",
    ],
)
def test_what_it_writes_is_no_input(shop, does):
    model = model_that(shop, does)
    before, inputs = model.provenance(), remarks_of(model).inputs
    remarks_of(model, stream=1)
    assert model.changed_inputs(inputs) == [] and len(inputs) < 4
    assert load_model("shop.py:day", shop).provenance() == before


@pytest.mark.parametrize(
    "does",
    [
        "subprocess.run(['true'])",
        "with socket.socket() as own: own.bind(('127.0.0.1', 0))",
        "[os.path.exists(f'{sim.seed}-{i}') for i in range(200)]",
    ],
)
def test_what_cannot_be_checked_counts_as_changed(shop, does):
    inputs = remarks_of(model := model_that(shop, does)).inputs
    [name] = model.changed_inputs(inputs)
    assert "can't be checked" in name and len(inputs) <= 301


def test_a_library_that_is_imported_by_a_computed_name(shop):
    inputs = remarks_of(model := model_that(shop, "importlib.import_module('sim' + 'py' * n)")).inputs
    assert "the version of simpy" not in model.provenance().parts and model.changed_inputs(inputs) == []
    assert "the version of simpy" in model.changed_inputs(dict.fromkeys(inputs, "0.1"))


def test_a_file_that_was_edited_during_the_run_never_matches_again(shop):
    model = model_that(shop, "Path(f'day{n}.csv').read_text()")
    with opened(model) as source:
        pull(source, 3)
        early = source.remarks()
        write(shop, day1_csv="22")
        pull(source, 3)
        records = [source.remarks().inputs, merged_remarks([early, remarks_of(model)]).inputs]
    for text in ("1", "22"):
        write(shop, day1_csv=text)
        assert all(model.changed_inputs(inputs) == ["the file day1.csv"] for inputs in records)


def test_only_a_table_makes_the_outputs_depend_on_what_is_wanted():
    wanted = frozenset({"cost"})
    plain = load_model(lambda sim: {"cost": sim.rng.random(), "wait": np.float32(2), "day": "Monday"})
    with opened(plain, wanted=wanted) as source:
        assert set(pull(source, 3).values) == {"cost", "wait"}
        assert plain.gives_every_output and not source.remarks().depends_on_wanted
    with_rows = load_model(lambda sim: {"cost": sim.rng.random(), "log": [{"wait": 1.0}, {"wait": 2.0}]})
    assert remarks_of(with_rows, wanted=wanted).depends_on_wanted
