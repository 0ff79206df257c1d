"""Results and their history as CSV. Numbers keep every digit; what is not known is an empty cell."""

import csv
import io
from collections.abc import Iterable, Sequence

from mrip.result import Reading, Result

__all__ = ["history_csv", "results_csv"]

Cell = str | float | bool | None

_READING = tuple(Reading.model_fields)
_MEASURE = (*_READING, "confidence", "phase", "observations_needed", "method", "warmup")
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def results_csv(result: Result) -> str:
    """A row for each measure, and in a comparison one more for each difference from the baseline."""
    return _csv(*result_rows(result))


def history_csv(result: Result) -> str:
    """A row for each measure at each checkpoint."""
    return _csv(*history_rows(result))


def result_rows(result: Result) -> tuple[list[str], list[list[Cell]]]:
    """The header and the rows behind `results_csv`."""
    records: list[dict[str, Cell]] = [
        {"measure": name, **measure.model_dump(include=set(_MEASURE)), "warnings": " ".join(measure.warnings)}
        for name, measure in result.measures.items()
    ]
    header = ["measure", *_MEASURE, "warnings"]
    if comparison := result.comparison:
        header += ["verdict", "saving"]
        records += [
            difference.model_dump()
            | {"measure": f"{difference.scenario}/{difference.measure} minus {comparison.baseline}"}
            for difference in comparison.differences
        ]
    return header, [[record.get(column) for column in header] for record in records]


def history_rows(result: Result) -> tuple[list[str], list[list[Cell]]]:
    """The header and the rows behind `history_csv`."""
    if result.details is None:
        raise ValueError("this result came without its history; fetch it with Client.get(id, details=True)")
    return ["round", "elapsed_seconds", "measure", *_READING], [
        [checkpoint.round, checkpoint.elapsed_seconds, name, *(getattr(reading, key) for key in _READING)]
        for checkpoint in result.details.history
        for name, reading in checkpoint.measures.items()
    ]


def _csv(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerow(header)
    # Quoted, so that a spreadsheet which expects semicolons doesn't split a name at one.
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(map(_inert, row) for row in rows)
    return text.getvalue()


def _inert(cell: Cell) -> Cell:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(cell, str) and (cell.lstrip().startswith(_FORMULA_STARTS) or cell.startswith(("\t", "\r"))):
        return f"'{cell}"
    return cell
