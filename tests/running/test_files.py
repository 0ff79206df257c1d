"""A saved result comes back whole, and a file that can't give one says why."""

import json
import os
import pickle
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple
from uuid import SafeUUID

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mrip
from mrip.export import history_csv, replications_csv, results_csv
from mrip.models import load_model
from mrip.report import html_report
from mrip.running.replay import mismatches, replay
from mrip.support.python_values import Change, flattened, restore
from tests.view.specimens import KINDS, LOCAL, STATES, specimen

RELEASED = sorted(Path(__file__).with_name("released").glob("*.json"))
slow = pytest.mark.slow


@pytest.fixture
def path(tmp_path):
    return tmp_path / "result.json"


def exports(result):
    table = replications_csv(result) if result.spec.kind == "terminating" else None
    texts = str(result), result._repr_html_(), result.to_latex(), html_report(result)
    return *texts, results_csv(result), history_csv(result), table


def comes_back(result, path):
    result.save(path)
    json.loads(text := path.read_text("ascii"), parse_constant=pytest.fail)
    assert mrip.Result.model_validate_json(text).measures == result.measures
    loaded = mrip.load(path)
    assert loaded.details == result.details
    assert exports(loaded) == exports(result)
    pickle.loads(pickle.dumps(loaded)).save(path)
    assert exports(mrip.load(path)) == exports(result)
    path.write_text(text)
    return loaded


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("state", [s if s == "cancelled" else pytest.param(s, marks=slow) for s in STATES])
def test_every_kind_of_run_comes_back(kind, state, path):
    assert comes_back(specimen(kind, state), path) == specimen(kind, state)


@pytest.mark.parametrize("model", ["mm1", pytest.param("network", marks=pytest.mark.long)])
def test_a_steady_state_run_keeps_its_warmup_curves(model, path):
    from mrip.models.network.examples import EXAMPLES

    params = EXAMPLES[0]["params"] if model == "network" else {}
    result = mrip.run(model, params=params, max_observations=20_000, name="Zoe\u0308\u200b", **LOCAL)
    assert comes_back(result, path).details.warmup


@pytest.mark.parametrize(
    "keys", [{}, {"scenario_column": "rule"}, {"stream_column": "day", "average_streams": True}], ids=str
)
def test_saved_output_comes_back(keys, path):
    rows = np.arange(2000)
    data = {"wait": np.random.default_rng(1).exponential(size=2000), "rule": rows // 1000, "day": rows // 100}
    result = mrip.analyse(data, measures=["wait"], **keys)
    assert comes_back(result, path) == result


class Size(IntEnum):
    SMALL, LARGE = 1, 2


class Shift(NamedTuple):
    start: int
    end: int


@dataclass
class Ward:
    beds: int


def typed(
    sim,
    any=None,
    rule: SafeUUID = SafeUUID.safe,
    size: Size = Size.SMALL,
    shift: Shift | None = None,
    ward: Ward | None = None,
    file: Path | None = None,
    rates: np.ndarray = None,
    prices: dict[int, float] | None = None,
):
    return sim.rng.normal(5 + size + (rule is SafeUUID.unsafe))


GRIDS = [
    {"any": [(1, 2), (3, 4)], "rule": [SafeUUID.safe, SafeUUID.unsafe]},
    {"any": np.arange(2), "size": list(Size)},
    {"any": [np.float32(0.1), [np.float64(0.5)]]},
    {"shift": [Shift(0, 8), Shift(8, 16)], "ward": [Ward(3)]},
    {"file": [Path("a"), Path("b")], "prices": [{1: 2.5}]},
    {"rates": [np.ones(2), np.zeros(2)]},
]


@slow
@pytest.mark.parametrize("purpose", ["compare", "sweep"])
@pytest.mark.parametrize("grid", GRIDS, ids=str)
def test_parameters_that_are_not_json_keep_their_designs_names_and_replay(grid, purpose, path):
    result = getattr(mrip, purpose)(typed, grid=grid, params={"rates": np.arange(3.0)}, **LOCAL)
    assert result.state == "converged", result.error
    comes_back(result, path)
    plain = mrip.Result.model_validate_json(path.read_text())
    assert mismatches(result, replay(plain, load_model(typed))) == []


LEAVES = st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.binary() | st.dates()
VALUES = st.recursive(
    LEAVES | st.complex_numbers() | st.sampled_from([len, SafeUUID.safe, Size.LARGE, np.True_, np.eye(2)]),
    lambda inner: (
        st.lists(inner) | st.tuples(inner, inner) | st.dictionaries(st.integers() | st.text("ab"), inner)
    ),
    max_leaves=6,
)


@slow
@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(VALUES)
def test_any_value_becomes_strict_json_and_prints_alike_afterwards(value):
    document, changes = flattened([value])
    document, changes = json.loads(json.dumps([document, [c.model_dump() for c in changes]], allow_nan=False))
    restore(document, [Change(**change) for change in changes])
    assert (f"{document[0]}", repr(document[0])) == (f"{value}", repr(value))


@pytest.mark.parametrize("released", RELEASED, ids=lambda path: path.stem)
def test_a_result_of_an_earlier_release_says_what_it_lacks(released):
    result, stored = mrip.load(released), json.loads(released.read_text())
    assert [m.upper for m in result.measures.values()] == [m["upper"] for m in stored["measures"].values()]
    other = "replications" if stored["spec"]["kind"] == "terminating" else "warmup"
    last = result.findings[-1]
    assert (last.code, last.data) == ("saved_without_details", {"lacks": ["history", other]})
    assert "saved without the history" in html_report(result)


@pytest.mark.parametrize("name", ["comparison_0.1.0", "selection_0.2.0"])
def test_a_result_that_an_earlier_release_pickled_opens_whole(name, path):
    result = pickle.loads((RELEASED[0].parent / f"{name}.pickle").read_bytes())
    assert result.versions["mrip"] == name.partition("_")[2] and result.details.history
    assert result.findings[0].message == result.reason
    assert [f"{own.key.design}/{own.key.name}" for own in result.measures.values()] == list(result.measures)
    result.save(path)
    assert html_report(mrip.load(path)) == html_report(result)


def test_what_it_lacks_is_said_once_and_in_any_encoding(path):
    path.write_text(specimen("run", "cancelled").model_dump_json(), "utf-16")  # as PowerShell's > does
    mrip.load(path).save(path)
    assert [own.code for own in mrip.load(path).findings].count("saved_without_details") == 1


def edited(**changes):
    return lambda text: json.dumps(json.loads(text) | changes)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: "", "is empty"),
        (lambda text: text[: len(text) // 2], "damaged or cut short"),
        (lambda text: text[:500] + "\0" * 500, "damaged"),
        (lambda text: '{"a":' * 100_000, "damaged"),
        (lambda text: "wait\n1.5\n", "not JSON"),
        (lambda text: "[1, 2]", "not the result of a run"),
        (lambda text: '{"model": "mm1"}', "is a spec"),
        (edited(state="done"), r"damaged \(state: "),
        (edited(details={"history": 3}), r"damaged \(details.history: "),
        (edited(file={"format": 1, "changes": [{"at": ["gone"], "was": "tuple"}]}), "don't fit"),
        (lambda text: '{"file": {"format": 2}}', "format 2, of a newer mrip"),
        (edited(state="paused", versions={"mrip": "10.0.0"}), "mrip 10.0.0, which is newer"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(spoil, message, path):
    specimen("run", "cancelled").save(path)
    path.write_text(spoil(path.read_text()))
    with pytest.raises(mrip.SpecError, match=f"result.json.*{message}"):
        mrip.load(path)


def test_a_missing_file_and_another_runs_id_are_refused(path):
    with pytest.raises(mrip.SpecError, match="no such file"):
        mrip.load(path)
    (result := specimen("run", "cancelled")).save(path)
    assert mrip.load(str(path), result.id) == result
    with pytest.raises(mrip.SpecError, match="holds only the run"):
        mrip.load(path, "another")


def test_a_save_that_fails_half_way_leaves_the_earlier_file(path):
    resource = pytest.importorskip("resource")
    result, limits = specimen("run", "cancelled"), resource.getrlimit(resource.RLIMIT_FSIZE)
    path.write_text("earlier")
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(OSError, match=r"result\.json"):
            result.save(path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (path.read_text(), os.listdir(path.parent)) == ("earlier", ["result.json"])  # noqa: PTH208


def test_a_save_follows_a_link_and_keeps_the_permissions(path):
    path.touch(0o600)
    (link := path.with_name("latest.json")).symlink_to(path)
    specimen("run", "cancelled").save(link)
    assert (link.is_symlink(), path.stat().st_mode & 0o777) == (True, 0o600)
    assert mrip.load(path).state == "cancelled"
