"""Each edit must be noticed under its own name, or else go unnoticed because it changes nothing."""

import json
import os
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mrip import Result
from mrip.models import load_model
from mrip.models.sameness.parameters import parameters_digest
from mrip.spec import Command
from tests.models.helpers import write

RELEASED = Path(__file__).parents[2] / "running" / "released"
SCRIPT = '''
"""A shop."""
import enum
import functools
from dataclasses import dataclass
from pathlib import Path

import helper

HERE = Path(__file__).parent
LOG = HERE / "calls.txt"
RATE = 2.0
PRECISION = 0.05
NAMES = {"till", "door", "shelf"}

class Kind(enum.Enum):
    QUICK = 1

@dataclass
class Till:
    speed: float = 1.5

    @property
    def pace(self):
        return self.speed * 3

    @staticmethod
    def rest():
        return 11

@functools.cache
def cost(x):
    return x + 13

def make(scale):
    def draw(sim):
        return scale * sim.rng.random()
    return draw

draw = make(17)

def day(sim, staff=4):
    """A day."""
    with open(LOG, "a") as log:
        log.write("called")
    extra = float((HERE / "data" / "rates.csv").read_text())
    try:
        value = draw(sim) * RATE + helper.base() + Till().pace + Till.rest() + cost(1) + Kind.QUICK.value
    except ValueError:
        value = None
    return dict(value=value + extra + len(NAMES), staff=staff)

def main():
    import plots
    print("precision", PRECISION, "result.json")

if __name__ == "__main__":
    pass  # the call
'''
FILES = {
    "shop_py": SCRIPT,
    "helper_py": "LEVEL = 1\ndef base():\n    return LEVEL + 19\n",
    "plots_py": "SIZE = 1",
    "data__rates_csv": "0.25",
    "calls_txt": "first",
    "result_json": "first",
}
EDITS = [
    ("shop.py", "RATE = 2.0", "RATE = 2.5", "the variable `RATE`"),
    ("shop.py", "* RATE", "/ RATE", "the code of `day`"),
    ("shop.py", "staff=staff", "stuff=staff", "the code of `day`"),
    ("shop.py", "except ValueError", "except KeyError", "the code of `day`"),
    ("shop.py", "staff=4", "staff=5", "the default of `staff` in `day`"),
    ("shop.py", "make(17)", "make(18)", "the variable `scale`"),
    ("shop.py", "speed * 3", "speed * 4", "the code of `Till.pace`"),
    ("shop.py", "return 11", "return 12", "the code of `Till.rest`"),
    ("shop.py", "= 1.5", "= 1.6", "the class `Till`"),
    ("shop.py", "QUICK = 1", "QUICK = 2", "the class `Kind`"),
    ("shop.py", "x + 13", "x + 14", "the code of `cost`"),
    ("shop.py", '"door", ', "", "the variable `NAMES`"),
    ("helper.py", "19", "20", "the file helper.py"),
    ("data/rates.csv", "0.25", "0.26", "the file data/rates.csv"),
]
NO_EDITS = [
    ("shop.py", "import enum", "# why\n\n\nimport enum"),
    ("shop.py", '"""A day."""', "# no docstring"),
    ("shop.py", "class Till:", 'class Till:\n    """A till."""'),
    ("shop.py", "A shop.", "The shop."),
    ("shop.py", "dict(value=value + extra", "dict(\n        value=value\n        + extra"),
    ("shop.py", "pass  # the call", "import mrip; options = {'precision': 0.01}"),
    ("shop.py", '"precision", ', ""),
    ("shop.py", "0.05", "0.01"),
    ("shop.py", "def main", "def other(sim):\n    return 1\ndef main"),
    ("helper.py", "base():", 'base():  # why\n    """The base."""'),
    ("plots.py", "1", "2"),
    ("calls.txt", "first", "second"),
    ("result.json", "first", "second"),
]


def as_a_function(folder, name="day"):
    """As if shop.py were the script that Python is running."""
    script, file = ModuleType("__main__"), folder / "shop.py"
    script.__file__ = str(file)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.syspath_prepend(folder)
        patch.setattr(sys, "dont_write_bytecode", True)
        patch.setitem(sys.modules, "__main__", script)
        try:
            exec(compile(file.read_text(), str(file), "exec"), vars(script))
            return load_model(getattr(script, name))
        finally:
            sys.modules.pop("helper", None)


def as_a_file(folder, name="day"):
    return load_model(f"shop.py:{name}", folder)


def differences(before, after):
    return {name for name in before.parts | after.parts if before.parts.get(name) != after.parts.get(name)}


def edit(folder, file, old, new):
    text = (folder / file).read_text()
    assert old in text
    (folder / file).write_text(text.replace(old, new))


@pytest.fixture
def shop(tmp_path):
    write(tmp_path / "shop", **FILES)
    return tmp_path / "shop"


@pytest.mark.parametrize("load", [as_a_function, as_a_file])
def test_each_edit_is_named(shop, load):
    model = load(shop)
    digest, before = model.digest, model.provenance()
    assert not before.doubts
    for file, old, new, name in EDITS:
        original = (shop / file).read_text()
        edit(shop, file, old, new)
        found = differences(before, (edited := load(shop)).provenance())
        assert (f"the file {file}" if load is as_a_file else name) in found, old
        assert len(found) <= 2 and not edited.recognises(digest), old
        (shop / file).write_text(original)


@pytest.mark.parametrize("load", [as_a_function, as_a_file])
def test_what_changes_nothing_is_no_change_even_in_another_place(shop, load):
    model = load(shop)
    digest, before = model.digest, model.provenance()
    moved = shop.rename(shop.with_name("elsewhere"))
    for file, old, new in NO_EDITS:
        edit(moved, file, old, new)
        model = load(moved)
        assert not differences(before, model.provenance()), old
        assert model.digest == digest


@pytest.mark.slow
def test_it_is_the_same_in_any_process(shop):
    kept = """
import abc, collections, logging, random, re, typing
import numba, numpy as np, pandas as pd, pydantic
from scipy import stats

class Base(abc.ABC):
    @classmethod
    def size(self): return 1
class Options(pydantic.BaseModel):
    beds: int = 3
class Pair(typing.NamedTuple):
    left: int = 1
@numba.njit
def quick(x): return x
KEPT = [Base(), Options(), Pair(), quick, stats.expon(2), np.random.default_rng(1), logging.getLogger("a"),
        pd.DataFrame({"a": [1.5, 2], "b": ["x", "y"]}), re.compile("a"), collections.defaultdict(list),
        np.ma.array([1, 2], mask=[0, 1]), random.random, np.sqrt, frozenset(Kind), day]
def whole(sim, options: Options | None = None): return KEPT
import json, mrip.models
print(json.dumps(vars(mrip.models.load_model(whole).provenance())))
"""
    write(shop, shop_py=SCRIPT + kept)
    said = []
    for folder in (shop, shutil.copytree(shop, shop.with_name("copy"))):
        variables = os.environ | {"PYTHONHASHSEED": str(len(said) + 1)}
        said.append(
            json.loads(subprocess.check_output([sys.executable, "shop.py"], cwd=folder, env=variables))
        )
    assert said[0] == said[1] and said[0]["doubts"] == []
    assert {f"the version of {name}" for name in ("pandas", "scipy", "numpy", "Python")} <= set(
        said[0]["parts"]
    )


@pytest.mark.slow
def test_a_notebooks_cells(tmp_path):
    pytest.importorskip("IPython")
    cells = [
        "RATE = 2\ndef day(sim):\n    return RATE",
        "def day(sim):\n    'Run again.'\n    return RATE  # the same",
        "RATE = 3",
        "RATE = 2\ndef day(sim):\n    return -RATE",
    ]
    program = f"""
from IPython.core.interactiveshell import InteractiveShell
shell = InteractiveShell.instance()
for cell in {cells!r}:
    shell.run_cell(cell, store_history=True)
    shell.run_cell("import mrip.models as m; print(m.load_model(day).provenance())", store_history=True)
"""
    variables = os.environ | {"IPYTHONDIR": str(tmp_path / ".ipython")}
    said = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, env=variables, text=True)
    first, again, other_rate, other_code = said.splitlines()
    assert first == again and len({first, other_rate, other_code}) == 3 and "doubts=[]" in first


@pytest.mark.parametrize(
    ("script", "old", "new"),
    [
        ("def a(): return 1\ndef day(sim, name='a'): return globals()[name]()", "return 1", "return 2"),
        ("A = [1]\nA.append(2)\ndef day(sim): return A", "(2)", "(3)"),
        ("def day(sim): return day.rate\nday.rate = 1", "= 1", "= 2"),
        ("import helper\nhelper.LEVEL = 5\ndef day(sim): return helper.base()", "5", "6"),
        ("import numpy\nA = numpy.zeros(10**4)\nA[5000] = 1\ndef day(sim): return A", "= 1", "= 2"),
        ("A = {'a': 1, 'b': 1}\ndef day(sim): return list(A)", "'a': 1, 'b': 1", "'b': 1, 'a': 1"),
        ("A = [1]\nB = A\ndef day(sim): return A, B", "B = A", "B = [1]"),
        ("def day(sim, n: int = 1): return n", "int", "float"),
        ("def day(sim):\n  if sim:\n    a()\n    b()", "    b()", "  b()"),
        ("class A:\n  def f(s): return 1\nclass B(A): pass\ndef day(sim): return B().f()", "1", "2"),
        ("import functools\ndef f(sim, a): return a\nday = functools.partial(f, a=1)", "a=1", "a=2"),
        ("import contextlib\n@contextlib.contextmanager\ndef f(): yield 1\ndef day(sim): f()", "d 1", "d 2"),
    ],
)
def test_edits_that_are_easily_missed(shop, script, old, new):
    # A function that is handed over takes along only the variables that it spells out.
    loads = [as_a_file] if "globals" in script else [as_a_file, as_a_function]
    write(shop, shop_py=script)
    before = [load(shop).provenance() for load in loads]
    edit(shop, "shop.py", old, new)
    assert all(differences(own, load(shop).provenance()) for own, load in zip(before, loads, strict=True))


@pytest.mark.parametrize(
    ("script", "doubt"),
    [
        ("import sqlite3\nDB = sqlite3.connect(':memory:')\ndef day(sim): return DB", "sqlite3.Connection"),
        ("G = (i for i in range(9))\ndef day(sim): return next(G)", "`G` holds an object"),
        ("def day(sim):\n  import pyarrow.parquet as pq\n  return pq.read_table(sim.name)", "pyarrow"),
    ],
)
def test_what_cannot_be_examined_is_a_doubt(shop, script, doubt):
    write(shop, shop_py=script)
    [said] = (model := as_a_function(shop)).provenance().doubts
    assert doubt in said
    if database := model._function.__globals__.get("DB"):
        database.close()


def test_a_librarys_version_counts_but_not_in_the_digest(shop, tmp_path, monkeypatch):
    site = tmp_path / "site"
    monkeypatch.syspath_prepend(site)
    write(shop, shop_py="def day(sim):\n    import queueing\n    return queueing.draw()")
    write(site, queueing_py="def draw(): return 1")
    for name, more in (("queueing", "Requires-Dist: events>=1\n"), ("events", "")):
        (site / f"{name}-1.dist-info").mkdir()
        (site / f"{name}-1.dist-info/METADATA").write_text(f"Name: {name}\nVersion: 1.0\n{more}")
    digest = as_a_file(shop).digest
    for file, old, new, name in [
        ("queueing-1.dist-info/METADATA", "1.0", "1.1", "the version of queueing"),
        ("events-1.dist-info/METADATA", "1.0", "1.1", "the version of events"),
        ("queueing.py", "1", "2", "the file queueing.py"),
    ]:
        before = as_a_file(shop).provenance()
        edit(site, file, old, new)
        assert differences(before, as_a_file(shop).provenance()) == {name}
    assert as_a_file(shop).digest == digest


def test_a_built_in_model():
    model = load_model("mm1")
    assert {"the revision of mm1", "the version of numba"} <= set(model.provenance().parts)
    spelt_out = model.traits({}).params
    assert model.params_digest({}) == model.params_digest(dict(reversed(spelt_out.items())))
    name = next(iter(spelt_out))
    assert model.params_digest({}) != model.params_digest({name: spelt_out[name] * 0.9})
    assert not model.gives_every_output


@pytest.mark.parametrize("load", [as_a_function, as_a_file])
def test_parameters(shop, load):
    write(shop, shop_py="def day(sim, a=1, b: float = 2.0, data='', log=''):\n    open(log, 'a')")
    digest = load(shop).params_digest
    assert digest({}) == digest({"b": 2, "a": 1}) != digest({"a": 2})
    files = {"data": "data/rates.csv", "log": "calls.txt"}
    before = digest(files)
    edit(shop, "calls.txt", "first", "second")
    assert digest(files) == before
    edit(shop, "data/rates.csv", "25", "26")
    assert digest(files) != before
    odd = [np.arange(3), np.arange(3.0), lambda: 1, lambda: 2, partial(max, 1), {1: 2}]
    assert len({digest({"a": value}) for value in odd} - {None}) == len(odd)
    assert digest({"a": (i for i in odd)}) is None


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-2, 2) | st.sampled_from([0.0, -0.0, 1.0, "", "1", "a;", b"1"]),
    lambda inner: (
        st.lists(inner, max_size=3) | st.tuples(inner) | st.dictionaries(st.text("a", max_size=1), inner)
    ),
    max_leaves=4,
)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(VALUES, VALUES)
def test_values_have_one_digest_only_if_they_are_the_same(one, other):
    digests = [parameters_digest({"a": eval(repr(value))}) for value in (one, other, one)]
    assert digests[0] == digests[2] and (digests[0] == digests[1]) == (repr(one) == repr(other))


def test_a_program(tmp_path, monkeypatch):
    script = "import os, helper\nopen('calls.txt', 'a')\nprint(open('rates.csv'), os.getenv('SHOP_LOAD'))"
    write(tmp_path, sim_py=script, helper_py="A = 1", rates_csv="1", calls_txt="1", days__monday_csv="1")
    load = partial(load_model, Command(command=[sys.executable, "sim.py", "days/{day}.csv"]), tmp_path)
    for file, old, new, names in [
        ("helper.py", "1", "2", {"the file helper.py"}),
        ("rates.csv", "1", "2", {"the file rates.csv"}),
        ("sim.py", "print", "# why\nprint", set()),
        ("calls.txt", "1", "2", set()),
    ]:
        before, digest = load().provenance(), load().digest
        edit(tmp_path, file, old, new)
        assert differences(before, load().provenance()) == names and not before.doubts
        assert names or load().digest == digest
    monkeypatch.setenv("SHOP_LOAD", "2")
    assert differences(before, load().provenance()) == {"the environment variable SHOP_LOAD"}
    monday = load().params_digest({"day": "monday"})
    edit(tmp_path, "days/monday.csv", "1", "2")
    assert load().params_digest({"day": "monday"}) != monday
    assert load().gives_every_output
    assert not load_model(Command(command=["true"], output="out.csv"), tmp_path).gives_every_output


def test_the_hashes_of_releases_are_recognised(tmp_path):
    for file in RELEASED.glob("*.json"):
        result = Result.model_validate_json(file.read_text())
        model = load_model(result.spec.model, RELEASED)
        assert model.recognises(result.model_hash) and not model.recognises(None)
    day = Result.model_validate_json((RELEASED / "day.json").read_text())
    write(tmp_path, models_py=(RELEASED / "models.py").read_text().replace("> 1", "> 2"))
    assert not load_model(day.spec.model, tmp_path).recognises(day.model_hash)
