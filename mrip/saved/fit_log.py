"""The one way from a log, wherever it comes from, to a spec."""

from typing import TYPE_CHECKING, Any

from mrip.support.validation import parse

if TYPE_CHECKING:
    from mrip.inputs.options import LogOptions
    from mrip.inputs.results import LogFit


def fit_log(log: Any, options: "LogOptions | None" = None, **keys: Any) -> "LogFit":
    """Turn a log of time stamps into a `network` spec, and check that model against the log.

    `log` is a path, a file's bytes, or a table (a data frame or a mapping of columns), with a row for each
    visit to a station. The keywords name its columns: `arrival`, `start` and `end`, and if it has them
    `station`, `customer` and `customer_class`. Others are `unit`, `timezone` and `servers`; all are fields of
    `LogOptions`. Run the result with `mrip.run(**fitted.spec)`.
    """
    from mrip.inputs.from_log import fit_network
    from mrip.inputs.options import LogOptions
    from mrip.saved.log import read_log

    options = parse(LogOptions, (options.model_dump(exclude_unset=True) if options else {}) | keys)
    visits, source, findings = read_log(log, options)
    return fit_network(visits, options, source, findings)
