"""Tables in which a column of numbers is a parameter of designs, and tables in which none is."""

import itertools
import re

import numpy as np
import pandas as pd
import pytest

import mrip
from mrip.saved.options import request_of, spec_of
from mrip.saved.readers import sources
from tests.saved.samples import ar1, estimates, on_off
from tests.saved.test_splitting import saved as saved

ROWS, SERIES = {"kind": "terminating"}, {}
READING = "stream_column scenario_column by where sheet time_column observed_at delimiter decimal encoding"


def named(data, **options):
    """The columns whose rows are said to be mixed."""
    reading = {key: options.pop(key, None) for key in READING.split()}
    averages = options.pop("average_streams", False)
    request = request_of(spec_of(options, averages), averages, reading)
    for _, chunks in sources(data, request):
        list(chunks)
    return [re.match(r"Rows of different (\S+)", warning)[1] for warning in request.findings.warnings]


def grid(rng, **levels):
    """The first varies slowest."""
    table = pd.DataFrame(itertools.product(*levels.values()), columns=list(levels))
    return table.assign(y=rng.normal(10 * table.tills + 8 * table.get("rate", 0), 2))


def drawn(rng, tills):
    return pd.DataFrame({"tills": tills, "y": rng.normal(10 * np.asarray(tills), 2)})


def shuffled(rng, table, share=1):
    return table.sample(frac=share, random_state=rng)


def numbered(rng, counts):
    table = drawn(rng, np.repeat([1, 2, 3], counts))
    return shuffled(rng, table.assign(rep=table.groupby("tills").cumcount()))


def runs(rng):
    """Of different lengths, one for each design."""
    tills = np.repeat([2, 3, 1], [500, 800, 300])
    return pd.DataFrame({"run": tills % 3, "tills": tills, "y": ar1(1600, rng, 0.5) + tills})


def queue(rng, count=2000):
    """Customers of one server: how many each found there explains its wait."""
    arrivals, services = rng.exponential(1, count).cumsum(), rng.exponential(0.6, count)
    ends = services.cumsum() + np.maximum.accumulate(arrivals - services.cumsum() + services)
    found = np.arange(count) - np.searchsorted(ends, arrivals)
    return pd.DataFrame({"found": found, "waited": found > 0, "servers": 1, "y": ends - services - arrivals})


def toggling(rng):
    times, busy = on_off(rng, 200, 1, 2)
    return pd.DataFrame({"time": times, "busy": busy, "y": busy * rng.poisson(2, len(busy))})[:-1]


def warming(rng, clock):
    table = grid(rng, rep=range(8), tills=range(30)).rename(columns={"tills": clock})
    return table.assign(y=np.minimum(table.y, 50) + rng.normal(size=len(table)))


MIXED = {
    "in blocks": (lambda r: grid(r, tills=[1, 2, 3], rep=range(3)), ROWS),
    "with numbered runs": (lambda r: grid(r, tills=[1, 2, 3], rep=range(30))[1:], {"stream_column": "rep"}),
    "in turn": (lambda r: grid(r, rep=range(20), tills=range(1, 7)), SERIES),
    "two in turn": (lambda r: drawn(r, [1, 2] * 30)[:-1], SERIES),
    "a switch": (lambda r: grid(r, rep=range(20), tills=[False, True]), SERIES),
    "shuffled": (lambda r: shuffled(r, drawn(r, [1, 2, 3] * 50)), SERIES),
    "shuffled, with runs lost": (lambda r: shuffled(r, grid(r, rep=range(60), tills=[1, 2, 3]), 0.9), ROWS),
    "unequal and numbered": (lambda r: numbered(r, [400, 200, 100]), ROWS),
    "unequal, numbered and large": (lambda r: numbered(r, [40_000, 20_000, 10_000]), ROWS),
    "nearly even": (lambda r: numbered(r, [200, 198, 199]).drop(columns="rep"), ROWS),
    "in the index": (lambda r: numbered(r, 50).set_index(["tills", "rep"]), ROWS),
    "in the index of one column": (lambda r: numbered(r, 50).set_index("tills").y, ROWS),
    "unequal blocks": (lambda r: drawn(r, np.repeat([3, 1, 2], [10, 200, 40])), ROWS),
    "drawn from a list": (lambda r: drawn(r, r.choice([0.5, 0.7, 0.9], 200)), ROWS),
    "many values": (lambda r: grid(r, rep=range(3), tills=r.uniform(1, 5, 100)), ROWS),
    "a run each": (runs, {"stream_column": "run"}),
    "a file each": (lambda r: [own[["tills", "y"]] for _, own in runs(r).groupby("run")], SERIES),
    "with a cost": (lambda r: grid(r, tills=[1, 2], rep=range(9)).eval("cost = 5 * tills"), ROWS),
    "without chance": (lambda r: grid(r, tills=[1, 2], rep=range(9)).eval("y = 0.3 * tills"), ROWS),
    "large": (lambda r: drawn(r, np.repeat([1, 2], [280_000, 50_000])), SERIES),
    "large and shuffled": (lambda r: shuffled(r, drawn(r, [1, 2, 3] * 10_000)), ROWS),
}
PLAIN = {
    "a count": (lambda r: drawn(r, r.poisson(2, 300)), ROWS),
    "a die": (lambda r: drawn(r, r.integers(1, 5, 300)), ROWS),
    "many dice": (lambda r: drawn(r, r.integers(1, 4, 30_000)), SERIES),
    "a die in numbered runs": (lambda r: drawn(r, r.integers(1, 4, 597)).assign(rep=range(597)), ROWS),
    "a die in shared runs": (lambda r: drawn(r, r.integers(1, 4, 597)).eval("rep = index // 3"), ROWS),
    "a coin": (lambda r: drawn(r, r.random(300) < 0.3), ROWS),
    "a share": (lambda r: drawn(r, r.binomial(3, 0.5, 300) / 3), ROWS),
    "a queue": (queue, SERIES),
    "queues": (
        lambda r: pd.concat(queue(r, 200).assign(i=i, seed=7 * i) for i in range(9)),
        {"stream_column": "i"},
    ),
    "a log of switches": (toggling, {"time_column": "time"}),
    "a slow state": (lambda r: drawn(r, (r.random(3000) < 0.01).cumsum() % 2), SERIES),
    "a counter": (lambda r: drawn(r, (r.random(3000) < 0.01).cumsum()), SERIES),
    "steps": (lambda r: warming(r, "generation"), {"stream_column": "rep"}),
    "hours": (lambda r: warming(r, "hour").query("hour < 8").rename(columns={"rep": "day"}), SERIES),
    "an idle parameter": (lambda r: grid(r, shade=[1, 2], tills=[1] * 50), ROWS),
    "one design kept": (lambda r: grid(r, tills=[1, 2], rep=range(9)), ROWS | {"where": {"tills": 1}}),
    "groups": (lambda r: grid(r, tills=[1, 2], rep=range(9)).eval("cost = tills"), ROWS | {"by": "tills"}),
    "shared seeds": (
        lambda r: grid(r, tills=[1, 2], rep=range(9)).eval("y = y + 5 * rep"),
        ROWS | {"scenario_column": "tills"},
    ),
}


@pytest.mark.parametrize("measures", [None, ["y"]])
@pytest.mark.parametrize("case", MIXED)
def test_a_parameter_is_named(case, measures):
    table, options = MIXED[case]
    assert named(table(np.random.default_rng(1)), measures=measures, **options) == ["tills"]


@pytest.mark.parametrize("measures", [None, ["y"]])
@pytest.mark.parametrize("case", PLAIN)
def test_an_output_or_a_clock_sets_nothing_off(case, measures):
    table, options = PLAIN[case]
    assert named(table(np.random.default_rng(1)), measures=measures, **options) == []


def test_parameters_that_act_only_together_are_named():
    rng = np.random.default_rng(1)
    table = pd.DataFrame(itertools.product([0, 1], [0, 1], [3, 4], range(50)), columns=[*"abc", "rep"])
    table = shuffled(rng, table.assign(y=rng.normal(10 + 10 * (table.a ^ table.b))))
    assert named(table, **ROWS) == named(table, measures=["y"], **ROWS) == ["a", "b"]
    assert named(table, scenario_column="a", **ROWS) == ["b"]
    assert named(table, scenario_column=["a", "b"], **ROWS) == []


def test_an_index_splits_the_rows_and_is_no_output():
    table = numbered(np.random.default_rng(1), 50)
    indexed, options = table.set_index(["tills", "rep"]), ROWS | {"scenario_column": "tills"}
    assert estimates(mrip.analyse(indexed, **options)) == estimates(mrip.analyse(table, **options))
    assert estimates(mrip.analyse(indexed, **ROWS)) == pytest.approx({"y": table.y.mean()})


def test_the_advice_leads_to_the_designs_own_figures(saved):
    table = grid(np.random.default_rng(1), rep=range(4), fast=[True], tills=[1, 2], rate=[0.5, 1.5, 2.5])
    data, options = saved(table), ROWS | {"measures": ["y"]}
    assert "--scenario-column tills" in " ".join(mrip.analyse(data, **options).measures["y"].warnings)
    assert named(data, **options) == ["tills", "rate"]
    assert named(data, scenario_column="tills", **options) == ["rate"]
    assert named(data, scenario_column=["tills", "rate"], **options) == []


@pytest.mark.parametrize("form", ["csv", "parquet"])
def test_a_design_that_begins_late_in_a_large_file_is_found(tmp_path, monkeypatch, form):
    monkeypatch.setattr("mrip.saved.decoding.BLOCK", 50_000)
    monkeypatch.setattr("mrip.saved.formats.parquet.ROWS", 2000)
    monkeypatch.setattr("mrip.saved.formats.parquet._ASIDE", 700)
    table = drawn(np.random.default_rng(1), np.repeat([1, 2], [20_000, 5000])).round(2)
    getattr(table, f"to_{form}")(path := tmp_path / "data", index=False)
    assert named(path, measures=["y"], stream_column="") == ["tills"]


@pytest.mark.parametrize("inner", [{"rep": range(30)}, {"rate": range(6)}], ids=str)
def test_the_inner_column_of_a_grid_is_no_clock(inner):
    assert "tills" in named(grid(np.random.default_rng(1), tills=[1, 2, 3], **inner))


def test_a_runs_number_that_holds_many_unlike_rows_is_named():
    table = grid(np.random.default_rng(1), tills=range(5), customer=[0] * 20).rename(
        columns={"tills": "trial"}
    )
    assert "--stream-column trial with --average-streams" in " ".join(
        str(mrip.analyse(table, **ROWS)).split()
    )


def test_what_is_taken_for_a_clock_by_its_name_is_said():
    table = grid(np.random.default_rng(1), tills=[6, 8], rep=range(40))[["tills", "y"]]
    assert "Taken for a clock" in mrip.analyse(table.rename(columns={"tills": "hours"})).reason


@pytest.mark.parametrize(
    ("slip", "options", "is_mixed"),
    [
        ("NURSE", {}, False),
        ("NURSE", {"by": "who"}, False),
        ("nurze", {"where": {"who": "nurse"}}, False),
        ("nures", {}, True),
    ],
)
def test_a_rare_spelling_gets_a_hint(slip, options, is_mixed):
    result = mrip.analyse({"who": [slip] + ["nurse"] * 149, "wait": ar1(150, 1)}, **options)
    assert f"who is {slip!r} in 1 row and 'nurse' in 149. If that is a typo" in result.reason
    assert ("are mixed" in str(result)) == is_mixed


@pytest.mark.parametrize("labels", [("ward A", "ward B"), ("till1", "till2"), ("male", "female")])
def test_labels_that_are_meant_to_differ_get_no_hint(labels):
    result = mrip.analyse({"who": np.repeat(labels, [1, 149]), "wait": ar1(150, 1)}, by="who")
    assert (len(estimates(result)), "typo" in result.reason) == (2, False)
