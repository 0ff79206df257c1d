"""What mrip can find: each kind is a code, its data, and the sentence that is made from them last."""

from mrip.findings import (
    of_designs,
    of_draws,
    of_files,
    of_inputs,
    of_measures,
    of_runs,
    of_searches,
    of_stores,
)
from mrip.findings.found import KINDS, Found, has

__all__ = [
    "KINDS",
    "Found",
    "has",
    "of_designs",
    "of_draws",
    "of_files",
    "of_inputs",
    "of_measures",
    "of_runs",
    "of_searches",
    "of_stores",
]
