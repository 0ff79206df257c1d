import gzip

import numpy as np
import pytest

import mrip
from tests.saved.samples import ar1, numbers

WAITS = ar1(400, 1, mean=1000).round(3).tolist()
DRIFTS = ar1(400, 2, mean=0).round(4).tolist()
ROWS = [(f"Köln {i % 2}", wait, drift) for i, (wait, drift) in enumerate(zip(WAITS, DRIFTS, strict=True))]


def table(row="{},{},{}", header="run,wait,drift"):
    return "\n".join([header, *(row.format(*cells) for cells in ROWS)]) + "\n"


CLEAN = table()
EUROPEAN = table("{};{};{}", "run;wait;drift").replace(".", ",")
SAME = {
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "windows lines": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac lines": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons and decimal commas": EUROPEAN,
    "declared delimiter": "sep=;\n" + EUROPEAN,
    "quoted decimal commas": table('"{}";"{}";"{}"', "run;wait;drift").replace(".", ",").replace(";", ","),
    "thousands": table('{},"{:,}",{}'),
    "aligned columns": table('"{}"  {:10}  {:10}  # a remark', "run  wait  drift"),
    "header in a comment": table('"{}" {} {}', "# made today\n# run wait drift"),
    "row names from R": table('"1" "{}" {} {}', '"run" "wait" "drift"'),
    "titles": "Results, 2024\nSeed,42,\n\n" + CLEAN,
    "units": table(header="run,wait,drift\n,(s),(s)"),
    "signs as units": table(header="run,wait,drift\n-,$,%"),
    "units of any name": table(header="run,wait,drift\nname,furlongs,kg/m3"),
    "empty rows and comments": table("{},{},{}\n\n,,\n# a,1,2"),
    "letter case and spaces": table(" {} , {} , {} ", " RUN , Wait , Drift"),
    "trailing delimiters": table("{},{},{},"),
    "minus signs": CLEAN.replace("-", "−"),
    "a cell of two lines": table('{},{},{},"one\ntwo"', "run,wait,drift,remark"),
    "repeated header": CLEAN.replace("\nKöln 1", "\nrun,wait,drift\nKöln 1", 1),
}


@pytest.mark.parametrize("block", [1 << 20, 3000])
@pytest.mark.parametrize("form", SAME)
def test_a_file_as_people_save_it_gives_the_result_of_its_numbers(analyse, form, block, monkeypatch):
    monkeypatch.setattr("mrip.saved.decoding.BLOCK", block)
    expected = mrip.analyse([{"wait": WAITS[run::2], "drift": DRIFTS[run::2]} for run in (0, 1)])
    assert numbers(analyse(SAME[form], measures=["wait", "drift"], stream_column="run")) == numbers(expected)


@pytest.mark.parametrize(
    ("content", "options", "name", "mean"),
    [
        ("1.5\n2.5\n", {}, "value", 2),
        ("waiting time\n1,5\n2,5\n", {}, "waiting time", 2),
        ("1,5\n2,5\n", {"decimal": ","}, "value", 2),
        ("1,5\n2,6\n", {"decimal": ".", "measures": ["2"]}, "2", 5.5),
        ("a,b\n1,5\n2,6\n", {}, "b", 5.5),
        ("1,5 2,5\n2,5 4,5\n", {}, "2", 3.5),
        ("a,b\n1,\n2,4\n3,6\n", {}, "b", 5),
        ("lost\nTRUE\nfalse\n", {}, "lost", 0.5),
        ("x\n1.0D+01\n(4.0)\n", {}, "x", 3),
        ("a:b\n1:2\n3:6\n", {"delimiter": ":"}, "b", 4),
        ("время\n1\n3\n".encode("cp1251"), {"encoding": "cp1251"}, "время", 2),
    ],
)
def test_small_files(analyse, content, options, name, mean):
    assert analyse(content, warmup="none", **options).measures[name].estimate == pytest.approx(mean)


@pytest.mark.parametrize("block", [1 << 20, 3000])
@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("Köln 0,Inf,1.0", "'Inf' in column 'wait' is not a finite number"),
        ("Köln 0,1e999,1.0", "not a finite number"),
        ("Köln 0,12 s,1.0", "'12 s' in column 'wait' is not a plain number"),
        ('Köln 0,"1,5",1.0', "decimal mark"),
        ("Köln 0,1,5,1.0", "has 4 cells, but the table has 3 columns"),
        ("Köln 0,1.0", "has 2 cells"),
        ("run,wait,drift", "repeats the header"),
        ("Total,400000.0,1.0", "is a summary"),
        ("Köln 0,1.0,\x00", "binary data"),
    ],
)
def test_a_faulty_row_is_named_by_its_line(analyse, line, message, block, monkeypatch):
    monkeypatch.setattr("mrip.saved.decoding.BLOCK", block)
    with pytest.raises(mrip.SpecError, match=f"data.csv, line 404: .*{message}"):
        analyse(f"# remark\n{CLEAN}\n{line}\n", measures=["wait"])


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "is empty"),
        ("a,b\n", {}, "has no numbers"),
        (b"PK\x03\x04...", {}, "save the sheet as CSV"),
        (gzip.compress(CLEAN.encode())[:-50], {}, "can't be read"),
        ("1,5\n2,25\n", {}, "one number or two"),
        ("a;b\n1.234;x\n", {}, "line 2: '1.234' may be 1.234 or 1234"),
        ("a,b\n1,0,5\n2,0,7\n", {}, "line 2: .*decimal commas need quotes"),
        ("wait\nabout 3.5\n1\n2\n", {}, "line 2: 'about 3.5'"),
        ("inf\n1\n2\n", {"measures": ["value"]}, "line 1: 'inf'"),
        (",".join(["1.2345"] * 20_000), {}, "put one observation on a line"),
        ('{"wait": [1, 2]}', {}, "is JSON"),
        ("<solutions><measure>1</measure></solutions>", {}, "is XML"),
        ("ITEM: TIMESTEP\n0\n", {}, "is a LAMMPS dump"),
        ("a,a\n1.0,2\n", {}, "columns 1 and 2 are both called 'a'"),
        ("t,n\n0,1\n\n5,2\n3,1\n", {"time_column": "t"}, "line 5: 'n' has the time 3 after 5"),
        ("r,n\na,1\n,2\n", {"stream_column": "r"}, "line 3: has nothing in column 'r'"),
        ("1\n", {"encoding": "klingon"}, "unknown encoding"),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "",
)
def test_an_unusable_file_is_refused_with_its_cause(analyse, content, options, message):
    with pytest.raises(mrip.SpecError, match=message):
        analyse(content, **options)


def test_a_skipped_line_that_looks_like_a_row_is_named(analyse):
    assert "line 3 of" in analyse(["till,wait", "a,1", "#2,9", "a,3"]).reason
    assert "comments" not in analyse(["till,wait", "a,1", "#lunch", "a,3"]).reason


def test_npy_files_hold_streams_columns_or_fields(tmp_path):
    path, both = tmp_path / "data.npy", np.array([WAITS, DRIFTS])
    np.save(path, np.asfortranarray(both))
    assert numbers(mrip.analyse(path)) == numbers(mrip.analyse([WAITS, DRIFTS]))
    np.save(path, both.T)
    assert numbers(mrip.analyse(path, measures=["2"]))["2"] == numbers(mrip.analyse(DRIFTS))["value"]
    np.save(path, np.rec.fromarrays(both, names="wait,drift"))
    assert numbers(mrip.analyse(path)) == numbers(mrip.analyse({"wait": WAITS, "drift": DRIFTS}))
    np.save(path, np.array([{}], object))
    with pytest.raises(mrip.SpecError, match="not a plain"):
        mrip.analyse(path)
