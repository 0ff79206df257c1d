"""The report's page: the answer, its caveats, all results, the evidence, the methods and the record."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files

from mrip.models.builtin import BUILT_IN
from mrip.report.blocks import block_html, table_html, words
from mrip.report.methods_section import methods_paragraph
from mrip.report.phrases import REFERENCES, doubt_of_the_seed
from mrip.result import Result
from mrip.support.python_values import nearest_json
from mrip.support.wording import duration
from mrip.view.digits import simulated
from mrip.view.focus import PAPER
from mrip.view.parts import Block, Section, Table, View
from mrip.view.subject import SAVED_OUTPUT, depends_on_streams, stream_count
from mrip.view.whole import view_of

CONTENT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_FOLDERS = re.compile(r"""(?<=File ")[^"\n]*/|(?<![\w/.:<])(?:/[^\s/"'<>]+)+/(?=[^\s/])""")


def html_report(result: Result) -> str:
    """A report as the text of one HTML file: results, plots, a methods paragraph and the spec."""
    view = view_of(result, PAPER)
    when = f"{view.created_at[:16].replace('T', ' ')} UTC" if view.created_at else None
    byline = " · ".join(filter(None, ["Simulation report", view.model * (view.title != view.model), when]))
    sections = [
        _answer(view),
        _failure(view),
        caveats_html(view.warnings, [*view.limits, *view.notes]),
        section_html(
            "Results", (part_html(own, view.answer) for own in view.sections if own.role == "results")
        ),
        section_html(
            "Evidence", (part_html(own, view.answer) for own in view.sections if own.role == "evidence")
        ),
        _methods(result),
        _record(result),
    ]
    return page_html(view.title, byline, sections)


def page_html(title: str, byline: str, sections: Iterable[str]) -> str:
    style = files(__package__).joinpath("report.css").read_text("utf-8")
    page = (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{CONTENT_POLICY}">'
        '<link rel="icon" href="data:,">'
        f"<title>{escape(title)} – mrip report</title><style>{style}</style></head>\n<body>"
        f'<header><p class="byline">{escape(byline)}</p><h1>{escape(title)}</h1></header>\n'
        f"<main>{''.join(sections)}</main></body></html>\n"
    )
    # A lone surrogate, which JSON allows in a name, could not be saved as UTF-8.
    return page.encode("utf-8", "backslashreplace").decode()


def _answer(view: View) -> str:
    reason = _without_folders(view.reason) if view.failure else view.reason
    provisional = "" if view.ended else " Any figures are provisional."
    warned = " The warnings are under Caveats." * bool(view.warnings)
    headline = f'<p class="headline">{words(view.headline)}</p>' * bool(view.headline)
    verdict = f"<p><strong>{view.badge.text}.</strong> {words(reason)}{provisional}{warned}</p>"
    blocks = (
        table_html(own, brief=True) if isinstance(own, Table) else block_html(own) for own in view.answer
    )
    box = f'<div class="verdict {view.badge.tone}">{headline}{verdict}</div>'
    return f"<section>{box}{''.join(blocks)}</section>\n"


def caveats_html(warnings: Iterable[str], notes: Iterable[str]) -> str:
    paragraphs = [f'<p class="warning">{words(warning)}</p>' for warning in warnings]
    items = "".join(f"<li>{words(text)}</li>" for text in notes)
    return section_html("Caveats", [*paragraphs, items and f"<ul>{items}</ul>"])


def part_html(section: Section, shown: Sequence[Block] = ()) -> str:
    blocks = [block for block in section.blocks if isinstance(block, Table) or block not in shown]
    heading = f"<h3>{words(section.title)}</h3>" * bool(section.title)
    remark = f'<p class="note">{escape(section.remark)}</p>' * bool(section.remark)
    return f"<article>{heading}{''.join(map(block_html, blocks))}{remark}</article>" if blocks else ""


def _failure(view: View) -> str:
    if not (failure := view.failure):
        return ""
    facts = _facts({"Cause": _without_folders(failure.message), "Where": failure.where})
    traceback = f"<pre>{escape(_without_folders(failure.traceback))}</pre>" * bool(failure.traceback)
    return section_html("What went wrong", [facts, traceback])


def _without_folders(text: str) -> str:
    """A report is handed on, and how the machine that made it is laid out is nobody's business."""
    return _FOLDERS.sub("", text)


def _methods(result: Result) -> str:
    paragraph = methods_paragraph(result)
    cited = [f'<p class="reference">{text}</p>' for words, text in REFERENCES.items() if words in paragraph]
    return section_html("Methods", [f'<p class="methods">{escape(paragraph)}</p>', *cited])


def _record(result: Result) -> str:
    spec, saved = result.spec, result.spec.model == SAVED_OUTPUT
    lost = Counter(stream.state for stream in result.streams)["lost"]
    doubt = doubt_of_the_seed(result)
    facts = {
        "Run": result.id,
        "Seed": None if spec.seed is None else f"{spec.seed}{f', which {doubt}' if doubt else ''}",
        "Streams": f"{stream_count(result):,}{f', {lost:,} of them lost' if lost else ''}"
        if depends_on_streams(result)
        else None,
        "Simulated time": None if result.simulated_time is None else simulated(result.simulated_time),
        "Time taken": duration(result.elapsed_seconds),
        "Model’s hash": result.model_hash,
        "Versions": ", ".join(f"{name} {version}" for name, version in result.versions.items()),
    }
    settings = spec.model_dump(mode="json", exclude_none=True, fallback=nearest_json).items()
    lines = ",\n".join(f'  "{key}": {json.dumps(value, ensure_ascii=False)}' for key, value in settings)
    again = "" if saved else f" {_how_to_run_again(result)}"
    note = f'<p class="note">The spec, with its defaults filled in.{again}</p>'
    return section_html("Record", [_facts(facts), note, f'<pre class="spec">{{\n{escape(lines)}\n}}</pre>'])


def _how_to_run_again(result: Result) -> str:
    model, command = result.spec.model, "<code>mrip run spec.json</code> runs it again"
    if not isinstance(model, str) or ":" in model or model in BUILT_IN:
        return f"Save it as spec.json, and {command}."
    reference = f"FILE.py:{model if model.isidentifier() else 'FUNCTION'}"
    return (
        "It has only the name of the model, which was a function passed from Python. Save it as spec.json "
        f"with <code>{escape(reference)}</code> as its model, naming the file that defines it, and {command}."
    )


def section_html(title: str, parts: Iterable[str]) -> str:
    body = "\n".join(filter(None, parts))
    return f"<section><h2>{title}</h2>\n{body}</section>\n" if body else ""


def _facts(facts: dict[str, str | None]) -> str:
    pairs = (f"<dt>{name}</dt><dd>{escape(value)}</dd>" for name, value in facts.items() if value)
    return f"<dl>{''.join(pairs)}</dl>"
