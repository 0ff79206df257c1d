"""Tables of designs."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mrip.errors import SpecError
from mrip.saved.designs import grid_from, scenarios_from, scenarios_in_csv
from mrip_api.cli.options import Designs
from mrip_api.cli.specs import with_designs

EXPECTED = {"today": {"staff": 3, "rate": 0.5}, "more, later": {"staff": 4}}


@pytest.mark.parametrize(
    "content",
    [
        b'design,staff,rate\ntoday,3,0.5\n"more, later",4,\n',
        b"\xef\xbb\xbfName;staff;rate\r\ntoday;3;0,5\r\nmore, later;4;\r\n\r\n",
        "scenario\tstaff\trate\ntoday\t3\t.5\nmore, later\t4\tNA".encode("utf-16"),
        b'"","design","staff","rate"\n"1","today",3,5e-1\n"2","more, later",4,NA\n',
    ],
)
def test_files_of_usual_tools_are_read(tmp_path, content):
    (tmp_path / "designs.csv").write_bytes(content)
    found = scenarios_from(tmp_path / "designs.csv")
    assert found == EXPECTED
    assert type(found["today"]["staff"]) is int


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("design;x\ntoday;1\n#1;1,1\n%2;1,25\n", {"today": 1, "#1": 1.1, "%2": 1.25}),
        ('design,x\n#1,1\n"#2",2\n% busy,3\n//4,auto\n', {"#1": 1, "#2": 2, "% busy": 3, "//4": "auto"}),
        ("design,x\n#1,\n# a remark,\nb,2\n", {"#1": None, "b": 2}),
        ('# one, two\ndesign,x\n# 5" wide\na,1\n# made in March, 2024\n#see this, and that\n', {"a": 1}),
        ("x,design\n1,a\n#2,b\n", {"a": 1}),
        ("#,x\n1,5\n2,6\n", {"x=5": 5, "x=6": 6}),
        ("# x,design\n5,a\n", {"a": 5}),
        ("x\n# a remark\n0,5\n#0,6\n0,7\n", {"x=0.5": 0.5, "x=0.7": 0.7}),
        (
            'design,x\n"two\nnurses",2\n"ward\n#3",3\n"#4\nlate",4\n',
            {"two nurses": 2, "ward #3": 3, "#4 late": 4},
        ),
        ("Plans for March,\n\ndesign,x\na,2\nb,3\n", {"a": 2, "b": 3}),
        ("Plans, as of March\nSeed;42\ndesign;x\na;0,5\nb;3\n", {"a": 0.5, "b": 3}),
        ("Plans,draft\ndesign,x\na,2\n", {"a": 2}),
        ("Plans for March\nx\n2\n3\n", {"x=2": 2, "x=3": 3}),
        ("Plans,,\n,,\ndesign,x,\na,fifo,\nb,lifo,\n", {"a": "fifo", "b": "lifo"}),
        ("x\nfifo\n\nlifo\n", {"x=fifo": "fifo", "x=lifo": "lifo"}),
        ("design;y;x\na;0,8;1,125\nb;0,8;2\n", {"a": 1.125, "b": 2}),
        ("design;x;y\na;1.125;0.8\nb;2;0.8\n", {"a": 1.125, "b": 2}),
    ],
)
def test_rows_are_told_from_titles_and_comments(text, expected):
    assert {name: row.get("x") for name, row in scenarios_in_csv(text, "designs.csv").items()} == expected


def test_a_design_that_looks_commented_out_gets_a_note():
    designs = scenarios_in_csv("design,x\na,4\n# b,5\n# as today\n", "d.csv", (notes := []).append)
    assert list(designs) == ["a", "# b"]
    assert len(notes) == 1
    assert "read as a design: line 3." in notes[0]


def test_what_was_skipped_is_said():
    scenarios_in_csv("Plans\nx,y\n1,2\n#3,4\n", "d.csv", (notes := []).append)
    assert notes == [
        "What stands above line 2 of d.csv was taken for a title.",
        "Line 4 of d.csv was taken for a comment.",
    ]


@pytest.mark.parametrize(
    ("values", "count"),
    [
        (range(1, 10**12), "999,999,999,999"),
        (range(10**30), "over 10,000"),
        (itertools.count(), "over 10,000"),
    ],
)
def test_a_grid_is_counted_before_it_is_listed(values, count):
    with pytest.raises(SpecError, match=f"grid: gives {count} designs, and the limit is 10,000"):
        grid_from({"x": values})


def test_a_range_on_the_command_line_may_have_exponents():
    def grid(text):
        return with_designs({}, Designs(grid=[f"x={text}"]), print)["grid"]["x"]

    assert repr(grid("1e3..3e3/1e3") + grid("1e-3..2e-3/1e-3")) == "[1000, 2000, 3000, 0.001, 0.002]"
    with pytest.raises(SpecError, match="grid: gives 1,000,000,000,000 designs, and the limit is 10,000"):
        grid("1..1e12")


def test_a_data_frame_keeps_whole_numbers_whole_beside_a_gap():
    frame = pd.DataFrame({"staff": [3, None], "rule": ["a", "b"]}, index=["today", "later"])
    found = scenarios_from(frame)
    assert found == {"today": {"staff": 3, "rule": "a"}, "later": {"rule": "b"}}
    assert type(found["today"]["staff"]) is int
    assert [type(value) for value in grid_from({"staff": np.arange(2)})["staff"]] == [int, int]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "is empty"),
        ("# 1\n# 2\n", "is empty"),
        ("a,b\n", "1 to 10,000 designs, not 0"),
        ("1,2\n3,4\n", "must name the parameters"),
        ("a,a\n1,2\n", "column 'a' twice"),
        ("a,b\n1,2\n1,2\n", "twice"),
        ("a,b\n1,2\n3\n", "line 3"),
        ("a;b\n1,000;2\n3;4\n", "may be 1000 or 1"),
        ("a;b\n1.125;0,8\n3;4\n", "may be 1.125 or 1125"),
        ("name,b\nx,2\n#1,3,4\ny,5\n", "line 3: has 3 cells"),
        ("name,b\nx,2\n#1,3 kg\ny,5\n", "line 3: '3 kg'"),
        ("a,b\n1,2\n3,4\n5 kg,6\n", "not a plain number"),
        ("a,b\n1,2\n3,4\nabout 5,6\n", "not a plain number"),
        ("name,b\nx,2\ny,4\nTotal,6\n", "line 4: sums up the others"),
    ],
)
def test_a_fault_is_named(text, complaint):
    with pytest.raises(SpecError, match=complaint):
        scenarios_in_csv(text, "designs.csv")


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.lists(st.tuples(st.integers(), st.floats(allow_nan=False, allow_infinity=False)), min_size=1))
def test_what_pandas_writes_is_read_back(rows):
    frame = pd.DataFrame(rows, columns=["count", "rate"]).assign(design=[f"d{i}" for i in range(len(rows))])
    found = scenarios_in_csv(frame.to_csv(), "designs.csv")
    assert [(row["count"], row["rate"]) for row in found.values()] == rows


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.text('ab1.,;"\n\r\t#[{ -e\0', max_size=30))
def test_any_text_gives_designs_or_an_error_that_names_the_file(text):
    try:
        outcome = scenarios_in_csv(text, "designs.csv")
    except SpecError as error:
        outcome = "designs.csv" in str(error)
    assert outcome
