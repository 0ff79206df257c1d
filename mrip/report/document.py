"""The report's page. Whatever a user wrote is escaped here or in the figures."""

import json
from collections import Counter
from collections.abc import Iterable
from html import escape
from importlib.resources import files

from mrip.plan.series import measure_behind
from mrip.presentation.summary import (
    SAVED_OUTPUT,
    estimate_and_interval,
    model_name,
    simulated,
    summarise,
)
from mrip.presentation.table import Table
from mrip.report import figures
from mrip.report.design_figures import design_figures
from mrip.report.methods_section import methods_paragraph
from mrip.report.network_figure import network_figure
from mrip.report.phrases import REFERENCES
from mrip.result import Details, Result, precision_is_met
from mrip.support.wording import duration

MOST_PLOTTED, MOST_DESIGNS = 24, 200
LONGEST_UNBROKEN = 24  # characters in a cell

CONTENT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_HEADLINES = {
    "queued": "Not started",
    "running": "Unfinished",
    "converged": "Converged",
    "exhausted": "Precision not reached",
    "cancelled": "Cancelled",
    "failed": "Failed",
}


def html_report(result: Result) -> str:
    """The results, their plots, a methods paragraph and the spec, for a run in any state."""
    title = result.spec.name or model_name(result)
    when = f"{result.created_at[:16].replace('T', ' ')} UTC" if result.created_at else None
    byline = " · ".join(filter(None, ["Simulation report", result.spec.name and model_name(result), when]))
    style = files(__package__).joinpath("report.css").read_text("utf-8")
    untrusted = result.state == "exhausted" and precision_is_met(result.measures, result.comparison)
    headline = "Not to be relied on" if untrusted else _HEADLINES[result.state]
    if result.state == "exhausted" and result.spec.purpose == "select":
        headline = "No design was chosen"
    verdict = f"<strong>{headline}.</strong> {escape(result.reason)}"
    sections = [
        _results(result),
        _failure(result),
        _methods(result),
        "" if result.spec.by_design else _plots(result, result.details or Details()),
        _record(result),
    ]
    page = (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{CONTENT_POLICY}">'
        '<link rel="icon" href="data:,">'
        f"<title>{escape(title)} – mrip report</title><style>{style}</style></head>\n<body>"
        f'<header><p class="byline">{escape(byline)}</p><h1>{escape(title)}</h1>'
        f'<p class="verdict {result.state}">{verdict}</p></header>\n'
        f"<main>{''.join(sections)}</main></body></html>\n"
    )
    # A lone surrogate, which JSON allows in a name, could not be saved as UTF-8.
    return page.encode("utf-8", "backslashreplace").decode()


def _results(result: Result) -> str:
    summary = summarise(result, MOST_DESIGNS if result.spec.purpose == "sweep" else MOST_PLOTTED)
    parts = [_table(table) for table in summary.tables]
    if result.spec.by_design:
        drawn = design_figures(result)
        parts = [*drawn, *parts] if result.spec.purpose == "sweep" else [*parts, *drawn]
    parts.append(network_figure(result))
    for curve, windows in summary.profiles[:MOST_PLOTTED]:
        heading = f"<h3>{escape(curve.profile.measure)}, window by window</h3>"
        parts += [heading, figures.profile(curve), _table(windows)]
    if any(measure.lower is not None for measure in result.measures.values()):
        parts.append(
            '<p class="note">An interval is made to hold the model’s true value at the stated confidence. '
            "Precision is its longer side. Only the digits that it supports are shown.</p>"
        )
    if (comparison := result.comparison) and not result.spec.by_design:
        parts.append(
            '<p class="note">Saving is how many times more observations unpaired scenarios would need.</p>'
        )
        names = dict.fromkeys(difference.measure for difference in comparison.differences)
        parts += [figures.differences(comparison, name) for name in list(names)[:MOST_PLOTTED]]
    if result.repetitions:
        rows = [
            [str(number), run.state, f"{run.observations:,}", "kept" if run.kept else ""]
            for number, run in enumerate(result.repetitions, start=1)
        ]
        parts.append(_table(Table(["run", "state", "observations", ""], rows, frozenset({2}))))
    parts += [f'<p class="warning">{escape(warning)}</p>' for warning in summary.warnings]
    parts += [f'<p class="note">{escape(note)}</p>' for note in summary.notes]
    return _section("Results", parts)


def _failure(result: Result) -> str:
    if not (error := result.error):
        return ""
    where = {"Stream": None if error.stream is None else str(error.stream), "Output": error.output}
    traceback = f"<pre>{escape(error.traceback)}</pre>" if error.traceback else ""
    return _section("What went wrong", [_facts({"Cause": error.message} | where), traceback])


def _methods(result: Result) -> str:
    paragraph = methods_paragraph(result)
    cited = [f'<p class="reference">{text}</p>' for words, text in REFERENCES.items() if words in paragraph]
    return _section("Methods", [f'<p class="methods">{escape(paragraph)}</p>', *cited])


def _plots(result: Result, details: Details) -> str:
    windows = {key for profile in result.profiles for key in profile.keys if key != profile.worst}
    plotted = [(key, measure) for key, measure in result.measures.items() if key not in windows]
    parts = []
    for key, measure in plotted[:MOST_PLOTTED]:
        unit = measure.basis or ("replications" if result.spec.kind == "terminating" else "observations")
        history = [point.measures[key] for point in details.history if key in point.measures]
        # The streams report their means, which a quantile or a variance can't be laid over.
        is_mean = measure_behind(result.spec, result.measures[key].key).statistic in ("mean", "probability")
        drawn = [
            figures.convergence(history, unit),
            figures.precision(history, measure, unit, not result.spec.is_comparison),
            figures.warmup(details.warmup.get(key), len(result.streams)),
            figures.streams(result.streams, key, measure.estimate if is_mean else None),
        ]
        if any(drawn):
            estimate, interval = estimate_and_interval(measure)
            value = estimate if measure.lower is None else f"{estimate} ({interval})"
            heading = f"<h3>{escape(key)} <span>{value}</span></h3>"
            parts.append(f'<article>{heading}<div class="figures">{"".join(drawn)}</div></article>')
    if parts and len(plotted) > MOST_PLOTTED:
        parts.append(f'<p class="note">Only the first {MOST_PLOTTED} measures are plotted.</p>')
    return _section("Plots", parts)


def _record(result: Result) -> str:
    spec, saved = result.spec, result.spec.model == SAVED_OUTPUT
    lost = Counter(stream.state for stream in result.streams)["lost"]
    facts = {
        "Run": result.id,
        "Seed": None if spec.seed is None else str(spec.seed),
        "Streams": f"{len(result.streams):,}{f', {lost:,} of them lost' if lost else ''}",
        "Simulated time": None if result.simulated_time is None else simulated(result.simulated_time),
        "Time taken": duration(result.elapsed_seconds),
        "Model’s hash": result.model_hash,
        "Versions": ", ".join(f"{name} {version}" for name, version in result.versions.items()),
    }
    settings = spec.model_dump(mode="json", exclude_none=True).items()
    lines = ",\n".join(f'  "{key}": {json.dumps(value, ensure_ascii=False)}' for key, value in settings)
    again = "" if saved else " Save it as spec.json, and <code>mrip run spec.json</code> runs it again."
    note = f'<p class="note">The spec, with its defaults filled in.{again}</p>'
    return _section("Record", [_facts(facts), note, f'<pre class="spec">{{\n{escape(lines)}\n}}</pre>'])


def _section(title: str, parts: Iterable[str]) -> str:
    body = "\n".join(filter(None, parts))
    return f"<section><h2>{title}</h2>\n{body}</section>\n" if body else ""


def _facts(facts: dict[str, str | None]) -> str:
    pairs = (f"<dt>{name}</dt><dd>{escape(value)}</dd>" for name, value in facts.items() if value)
    return f"<dl>{''.join(pairs)}</dl>"


def _table(table: Table) -> str:
    def cell(tag: str, position: int, text: str) -> str:
        names = ["number"] * (position in table.right) + ["long"] * (len(text) > LONGEST_UNBROKEN)
        classes = f' class="{" ".join(names)}"' if names else ""
        return f"<{tag}{classes}>{escape(text)}</{tag}>"

    def row(tag: str, cells: list[str]) -> str:
        tagged = (cell(tag, position, text) for position, text in enumerate(cells))
        return f"<tr>{''.join(tagged)}</tr>"

    body = "".join(row("td", cells) for cells in table.rows)
    head = row("th", table.header)
    return f'<div class="scroll"><table><thead>{head}</thead><tbody>{body}</tbody></table></div>'
