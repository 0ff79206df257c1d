"""The one way from a log, wherever it comes from, to a spec."""

from typing import TYPE_CHECKING, Any, Unpack

from mrip.inputs.options import LogOptions
from mrip.keywords import LogKeywords
from mrip.support.signatures import spelled_out
from mrip.support.validation import parse

if TYPE_CHECKING:
    from mrip.inputs.results import LogFit


@spelled_out(LogOptions)
def fit_log(log: Any, options: LogOptions | None = None, **keys: Unpack[LogKeywords]) -> "LogFit":
    """Make a queueing network from a log of time stamps, and check that it behaves like the log.

    `log` is a path, a file's bytes, a data frame or a dict of columns, with a row for each visit to a
    station. The keywords `arrival`, `start` and `end` name its columns of times, or give their numbers from
    1. If it has them, `station`, `customer` and `customer_class` name further columns.

    It returns a `LogFit`. Print that to see what was fitted, and run it with `mrip.run(**fitted.spec)`.
    """
    from mrip.inputs.from_log import fit_network
    from mrip.saved.log import read_log

    options = parse(LogOptions, (options.model_dump(exclude_unset=True) if options else {}) | dict(keys))
    visits, source, findings = read_log(log, options)
    return fit_network(visits, options, source, findings)
