"""A result as a pandas data frame, with the columns of its CSV."""

from typing import TYPE_CHECKING

from mrip.export import history_rows, result_rows
from mrip.presentation.extras import require
from mrip.result import Result

if TYPE_CHECKING:
    from pandas import DataFrame

_MAY_BE_UNKNOWN = ("estimate", "lower", "upper", "relative_precision", "absolute_precision")


def result_frame(result: Result, history: bool) -> "DataFrame":
    require("pandas", "pandas")
    from pandas import DataFrame

    header, rows = history_rows(result) if history else result_rows(result)
    frame = DataFrame(rows, columns=header).astype(dict.fromkeys(_MAY_BE_UNKNOWN, float))
    return frame if history else frame.set_index("measure")
