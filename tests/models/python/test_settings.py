"""The copy that runs, and the store, must both see the model as its caller has it."""

import subprocess
import sys
from types import ModuleType

import pytest

from mrip.models import load_model
from tests.models.helpers import first, opened, pull, write
from tests.processes import environment

HELPER = """
    import dataclasses, enum, threading, types
    import numpy as np
    class g:
        docs = 1
        class inner:
            k = 1
        def pace(self): return 1
    class Kind(enum.Enum):
        A = 1
        B = 5
    @dataclasses.dataclass
    class Config:
        k: int = 1
    class Guarded:
        def __init__(self): self.lock, self.k, self.rng = threading.Lock(), 1, np.random.default_rng()
    class Base: pass
    CFG, NS, GUARDED, KIND, SET = Config(), types.SimpleNamespace(k=1), Guarded(), Kind.A, {1}
    RULES = {"a": lambda: g.docs}
    K, WAITS = 1, []
    def rule(): return 1
    def by_default(cfg=CFG): return cfg.k
    def day(sim): return {"x": K}
"""


@pytest.fixture
def script(tmp_path, monkeypatch):
    write(tmp_path, h_py=HELPER)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)

    def load(change, value, model="day"):
        main = ModuleType("__main__")
        with monkeypatch.context() as patch:
            patch.setitem(sys.modules, "__main__", main)
            try:
                exec(f"import functools, sys, h\n{change}\ndef day(sim): return {{'x': {value}}}", vars(main))
                return load_model(eval(model, vars(main)))
            finally:
                del sys.modules["h"]

    return load


@pytest.mark.parametrize(
    ("change", "value"),
    [
        ("from h import g; g.docs = 5", "g.docs"),
        ("h.g.docs = 5", "h.RULES['a']()"),
        ("h.g.inner.k = 5", "h.g.inner.k"),
        ("h.g.pace = lambda self: 5", "h.g().pace()"),
        ("h.CFG.k = 5", "h.by_default()"),
        ("h.NS.k = 5", "h.NS.k"),
        ("h.GUARDED.k = 5", "h.GUARDED.k"),
        ("h.KIND = h.Kind(5)", "h.KIND.value"),
        ("h.SET.add(5)", "max(h.SET)"),
        ("h.rule = lambda: 5", "h.rule()"),
        ("old = h.rule; h.rule = functools.wraps(old)(lambda: old() * 5)", "h.rule()"),
        ("seen = []; h.rule = lambda: seen.append(5)", "h.rule() or seen[0]"),
        ("class A(h.Base): k = 5", "sum(c.k for c in h.Base.__subclasses__())"),
        ("class B: pass\nclass A(B): k = 5", "sum(c.k for c in B.__subclasses__())"),
        ("import pandas; K = 5", "len(pandas.DataFrame({'a': range(9)}).query('a < @K'))"),
    ],
)
def test_a_setting_reaches_the_model_and_the_store(script, change, value):
    model = script(change, value)
    assert first(model, 1) == {"x": [5]}
    assert not model.provenance().doubts
    assert model.digest == script(change, value).digest != script(change.replace("5", "1"), value).digest


def test_the_script_and_its_module_share_what_they_share_for_the_caller(script):
    assert first(script("from h import WAITS", "h.WAITS.append(5) or sum(WAITS)"), 1) == {"x": [5]}


@pytest.mark.parametrize(
    "value", ["globals()['rule']()", "eval('rule()')", "getattr(sys.modules[__name__], 'rule')()"]
)
def test_looking_up_a_name_is_a_doubt(script, value):
    model = script("def rule(): return 5", value)
    assert "looks names up" in model.provenance().doubts[0]
    if "modules" not in value:
        assert first(model, 1) == {"x": [5]}


def test_a_setting_that_cannot_be_copied_is_refused(script):
    with pytest.raises(Exception, match=r"`h\.SET` was set to an object that can't be copied"):
        first(script("h.SET = (n for n in [5])", "max(h.SET)"), 1)


@pytest.mark.parametrize(("change", "noted"), [("", False), ("h.K = 5", True)])
def test_a_model_named_as_text_says_which_settings_it_ignores(script, change, noted):
    with opened(script(change, 0, "'h:day'")) as source:
        assert pull(source, 1).values["x"][0] == 1
        assert ["`h.K`" in note for note in source.remarks().notes] == [True] * noted


FROM_ANOTHER_FOLDER = """
import sys
sys.path.append("../src")
import mrip, rates, wards

def model(sim):
    return wards.load()

rates.ARRIVALS, rates.Staff.nurses = 7, int(sys.argv[1])
result = mrip.run(model, max_observations=4, progress=False, store="study", ray_address=sys.argv[2])
print(result.measures["value"].estimate)
"""


@pytest.mark.slow
def test_settings_in_another_folder_reach_the_engines_and_tell_a_store(ray_cluster, tmp_path):
    write(
        tmp_path,
        src__rates_py="ARRIVALS = 1\nclass Staff:\n    nurses = 1",
        src__wards_py="import rates\ndef load():\n    return rates.ARRIVALS / rates.Staff.nurses",
        studies__study_py=FROM_ANOTHER_FOLDER,
    )
    for nurses in (2, 4):
        command, folder = [sys.executable, "study.py", str(nurses), ray_cluster], tmp_path / "studies"
        done = subprocess.run(command, cwd=folder, env=environment(), capture_output=True, text=True)
        assert done.stdout == f"{7 / nurses}\n", done.stderr
