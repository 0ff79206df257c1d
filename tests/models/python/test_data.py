"""A process holds a model's data once, and a stream that changes them changes only its own."""

import pickle
import sys
from contextlib import ExitStack

import numpy as np
import pandas as pd
import psutil
import pytest

from mrip.models import load_model
from mrip.models.python.copying import shared_arrays
from mrip.models.python.seeding.reachable import reachable
from mrip.models.python.turns import working_folder
from mrip.plan.job import prepare
from mrip.spec import Spec
from mrip_workers.payloads.packed_job import pack, unpack
from tests.models.helpers import first, opened, pull, write

MB = 2**20
COUNTING = """
    import numpy as np, pandas as pd
    TABLE, FRAME, DATA = np.zeros((500, 500)), pd.DataFrame({"a": np.zeros(50_000)}), {"t": np.zeros(50_000)}
    NAMED_TWICE, VIEWED = np.zeros(50_000), np.zeros(50_000)
    ALIAS, VIEW = NAMED_TWICE, VIEWED[:10]
    def count(sim):
        while True:
            TABLE[300, 0] += 1
            FRAME.loc[0, "a"] += 1
            DATA["t"][0] += 1
            ALIAS[0] += 1
            VIEW[0] += 1
            yield {
                "table": TABLE.sum(), "frame": FRAME["a"].sum(), "dict": DATA["t"].sum(),
                "alias": NAMED_TWICE[0], "view": VIEWED[0],
            }
"""


def counting():
    table, frame = np.zeros((500, 500), order="F"), pd.DataFrame({"a": np.zeros(50_000)})
    items, prices, rows = [0] * 1000, dict.fromkeys(range(1000), 0), [[0] for _ in range(1000)]
    alias = items

    def count(sim):
        while True:
            table[0, 300] += 1
            frame.loc[0, "a"] += 1
            alias[0] += 1
            prices[0] += 1
            rows[0][0] += 1
            yield {"a": table.sum(), "b": frame["a"].sum(), "c": items[0], "d": prices[0], "e": rows[0][0]}

    return count


@pytest.mark.parametrize("kind", ["function", "file", "sent"])
def test_a_stream_keeps_its_changes_and_sees_no_others(kind, tmp_path, monkeypatch):
    monkeypatch.setattr(shared_arrays, "MOST_IDLE_BYTES", 0)
    write(tmp_path, shop_py=COUNTING)
    model = load_model(f"{tmp_path}/shop.py:count" if kind == "file" else counting())
    if kind == "sent":
        model = unpack(pack(prepare(Spec(model="count"), model))).model
    with opened(model, stream=1) as one, opened(model, stream=2) as other:
        for expected in ([1, 2], [3, 4], [5, 6]):
            for source in (one, other):
                assert [own.tolist() for own in pull(source, 2).values.values()] == [expected] * 5


@pytest.mark.skipif(sys.platform != "linux", reason="other systems count shared pages in their own ways")
@pytest.mark.parametrize("kind", ["function", "file"])
def test_thirty_streams_that_read_a_table_do_not_hold_thirty(kind, tmp_path):
    table = np.ones(MB)
    write(tmp_path, shop_py=f"import numpy as np\nT = np.ones({MB})\ndef day(sim): return T.sum()")
    model = load_model(f"{tmp_path}/shop.py:day" if kind == "file" else lambda sim: table.sum())
    before = psutil.Process().memory_info().rss
    with ExitStack() as sources:
        for stream in range(30):
            assert pull(sources.enter_context(opened(model, stream=stream)), 1).values["value"] == MB
        assert psutil.Process().memory_info().rss - before < 15 * table.nbytes


def test_a_job_carries_its_table_once_and_as_it_stood():
    table = np.arange(float(MB))
    model = load_model(lambda sim: table[-1])
    table[-1] = 0
    packed = pack(prepare(Spec(model="day"), model))
    assert len(packed) < table.nbytes + len(pickle.dumps(model._bundle)) + 10**5
    for sent in (unpack(packed).model, pickle.loads(pickle.dumps(model, 4))):
        assert first(sent, 1) == {"value": [MB - 1]}


def test_the_search_for_generators_passes_over_functions_that_the_model_never_names():
    def reached(idle):
        scope = {"__name__": "shop", "np": np}
        code = "def used(rng=np.random.default_rng(1)): pass\ndef day(sim): used()\n"
        exec(code + "".join(f"def idle{i}(): pass\n" for i in range(idle)), scope)
        return [name for name, _ in reachable(scope["day"])]

    assert reached(600) == reached(0) and "rng" in reached(0)


def test_files_are_read_again_only_when_their_dates_change(tmp_path, monkeypatch):
    monkeypatch.setattr(working_folder, "SETTLED_SECONDS", -1)
    write(tmp_path, shop_py="def day(sim): return float(open('rate.txt').read())", rate_txt="2")
    model = load_model(f"{tmp_path}/shop.py:day")
    assert first(model, 1) == {"value": [2]}
    with monkeypatch.context() as patch:
        patch.setattr(working_folder, "_changed", None)
        assert first(model, 1) == {"value": [2]}
    write(tmp_path, new_txt="3")
    (tmp_path / "new.txt").replace(tmp_path / "rate.txt")
    assert first(model, 1) == {"value": [2]}
