"""Any bytes give a result or a SpecError."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mrip
from tests.saved.test_omnetpp import EXPORTS, VECTORS
from tests.saved.test_simulators import NETLOGO

FRAME = pd.DataFrame({"run": [1, 1, 2, 2], "who": list("abab"), "time": [0, 1.5, 0, 2], "x": [1, 2, 4, 3.5]})


def written(write):
    write(file := io.BytesIO())
    return file.getvalue()


TEXTS = {
    "csv": FRAME.to_csv(index=False),
    "dates": "time;x\n2020-01-01 00:00:00;1,5\n2020-01-13 10:00:01;2\n2020-01-14T10:00:01Z;2\n",
    "vec": VECTORS,
    "sca": "version 3\nrun A\nitervar n 1\nscalar Net x 1\nrun B\nitervar n 2\nscalar Net x 2\n",
    "netlogo": "\n".join([*NETLOGO, '"[run number]","a","[step]","x"', '"1","5","9","2"', '"2","6","9","3"']),
    "mesa": "RunId,iteration,Step,who,time,x\n0,0,1,a,5,1.5\n1,0,1,b,5,2\n2,1,1,a,5,3\n3,1,1,b,5,4\n",
    "jmt": "TIMESTAMP;SAMPLE;WEIGHT\n1;2;1\n4.5;6;3.5\n",
    "xvg": '@ xaxis label "time"\n@ s0 legend "x"\n0 1.5\n1 2.5\n&\n',
    "lammps": "LAMMPS (1 Jan)\nStep time x\n0 0 1.5\n1 1 2.5\nLoop time of 1\n",
    "lammps multi": "LAMMPS (1 Jan)\n--- Step 0 ---\nx = 1\n--- Step 1 ---\nx = 2\nLoop time of 1\n",
    **{name: text for name, (text, _, _) in EXPORTS.items()},
}
FILES = {name: text.encode() for name, text in TEXTS.items()} | {
    "npy": written(lambda file: np.save(file, FRAME[["time", "x"]].to_records())),
    "parquet": written(FRAME.to_parquet),
    "xlsx": written(FRAME.to_excel),
}
PIECES = [*'019.,;\t \n\r"#-e@&=:/', "nan", "inf", "NA", "1e308", "1e-320", "run ", "\x00", "é", "9" * 30]
OPTIONS = st.sampled_from(
    [
        {},
        {"measures": ["x"]},
        {"time_column": "time"},
        {"observed_at": "time", "period": 2},
        {"stream_column": "run", "by": "who"},
        {"scenario_column": "who", "stream_column": "run", "time_column": "time"},
        {"where": {"run": 1}},
        {"kind": "terminating"},
        {"average_streams": True},
    ]
)
INSERTS = st.sampled_from([b"", *map(str.encode, PIECES)]) | st.binary(max_size=3)
EDITS = st.lists(st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 2, 5, 20, 10**6]), INSERTS), max_size=4)


def is_answered(folder, content, options):
    (path := folder / "any").write_bytes(content)
    try:
        return mrip.analyse(path, **options).state in ("converged", "exhausted")
    except mrip.SpecError as error:
        return 0 < len(str(error)) < 2000


@pytest.mark.slow
@pytest.mark.parametrize("form", FILES)
@settings(derandomize=True, deadline=None, max_examples=40)
@given(EDITS, OPTIONS)
def test_a_damaged_file(tmp_path_factory, form, edits, options):
    content = FILES[form]
    for share, cut, insert in edits:
        at = int(share * len(content))
        content = content[:at] + insert + content[at + cut :]
    assert is_answered(tmp_path_factory.getbasetemp(), content, options)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.lists(INSERTS, max_size=40), OPTIONS)
def test_any_bytes(tmp_path_factory, pieces, options):
    assert is_answered(tmp_path_factory.getbasetemp(), b"".join(pieces), options)
