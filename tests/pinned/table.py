"""The table of the cases' results. `make pin` writes it anew: say why in the commit that changes it."""

import csv
import math
from functools import cache
from hashlib import sha256
from pathlib import Path

import numpy as np
from scipy import special

from tests.pinned.cases import CASES

TABLE = Path(__file__).with_name("results.tsv")
FLOATS = ["estimate", "lower", "upper"]
COLUMNS = ["case", "state", "round", "measure", "observations", "discarded", *FLOATS]


def rows_of(case):
    """A row for each measure and each difference, as text. A float's `repr` keeps all its bits."""
    result = CASES[case]()
    differences = result.comparison.differences if result.comparison else []
    readings = result.measures | {f"{d.scenario}/{d.measure} less baseline": d for d in differences}
    return [
        {"case": case, "state": result.state, "round": str(result.round), "measure": name}
        | {column: repr(getattr(reading, column)) for column in COLUMNS[4:]}
        for name, reading in readings.items()
    ]


@cache
def arithmetic():
    """A digest of how this platform rounds, from the libraries alone, so that no change to mrip moves it."""
    values = np.random.default_rng(1).random(4096)
    matrix = values.reshape(-1, 8)
    results = [
        *(function(values) for function in (np.exp, np.log, np.log1p, np.sum, np.fft.rfft, special.ndtr)),
        *(list(map(function, values)) for function in (math.exp, math.log, math.log1p, math.cbrt)),
        values**-0.4,
        values @ values,
        np.einsum("ij,ij->j", matrix, matrix),
        np.linalg.lstsq(matrix[:, 1:], matrix[:, 0])[0],
        special.stdtrit(1 + 100 * values, 0.975),
    ]
    return sha256(b"".join(np.asarray(result).tobytes() for result in results)).hexdigest()[:16]


def read():
    """The arithmetic that the table was made with, and its rows."""
    first, *lines = TABLE.read_text().splitlines()
    return first.split()[-1], list(csv.DictReader(lines, delimiter="\t"))


def write():
    rows = [row for case in CASES for row in rows_of(case)]
    with TABLE.open("w", newline="") as file:
        file.write(f"# arithmetic {arithmetic()}\n")
        writer = csv.DictWriter(file, COLUMNS, delimiter="\t", lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


if __name__ == "__main__":
    write()
