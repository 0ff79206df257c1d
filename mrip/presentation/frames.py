"""A result as a pandas data frame, with the columns of its CSV."""

import warnings
from typing import TYPE_CHECKING

from mrip.export import history_rows, replication_rows, replication_table, result_rows
from mrip.presentation.extras import require
from mrip.result import Result

if TYPE_CHECKING:
    from pandas import DataFrame

_MAY_BE_UNKNOWN = ("estimate", "lower", "upper", "relative_precision", "absolute_precision")


def result_frame(result: Result, history: bool, replications: bool) -> "DataFrame":
    require("pandas", "pandas")
    from pandas import DataFrame

    if replications:
        if history:
            raise ValueError("ask for either the history or the replications")
        table = replication_table(result)
        if table.note:
            warnings.warn(table.note, stacklevel=3)
        header, rows = replication_rows(table)
        return DataFrame(rows, columns=header).astype(
            dict.fromkeys(header[len(header) - len(table.outputs) :], float)
        )
    header, rows = history_rows(result) if history else result_rows(result)
    frame = DataFrame(rows, columns=header).astype(dict.fromkeys(_MAY_BE_UNKNOWN, float))
    return frame if history or result.spec.lists_designs else frame.set_index("measure")
