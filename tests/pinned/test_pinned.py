"""No number moves unnoticed. If one is meant to, run `make pin` and say why in the commit."""

import pytest

from tests.pinned import table
from tests.pinned.cases import CASES

PINNED_ARITHMETIC, PINNED = table.read()
# Where the libraries round differently, counts must still be equal, and the rest far closer than any change
# of method would leave them.
ELSEWHERE = 1e-9


def parsed(row, number):
    return row | {column: number(float(row[column])) for column in table.FLOATS if row[column] != "None"}


@pytest.mark.parametrize("case", CASES)
def test_the_result_is_the_pinned_one(case):
    found, pinned = table.rows_of(case), [row for row in PINNED if row["case"] == case]
    if table.arithmetic() != PINNED_ARITHMETIC:
        found = [parsed(row, float) for row in found]
        pinned = [parsed(row, lambda value: pytest.approx(value, rel=ELSEWHERE)) for row in pinned]
    assert found == pinned


def test_every_case_has_rows_and_every_row_a_case():
    assert {row["case"] for row in PINNED} == set(CASES)
