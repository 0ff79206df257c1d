"""A view as a fragment of HTML, which takes its colours from the notebook."""

from html import escape

from mrip.presentation.characters import drawn
from mrip.presentation.text import footer, remarks_and_notes
from mrip.result import Result
from mrip.view.parts import Chart, Table
from mrip.view.whole import view_of


def result_html(result: Result) -> str:
    view = view_of(result)
    parts = [f"<p><strong>{view.badge.text}.</strong> {escape(view.reason)}</p>"]
    for block in view.blocks("results"):
        if isinstance(block, Chart):
            parts.append(f"<p>{escape(block.title)}. {escape(block.caption)}</p>")
            parts.append(f'<pre style="line-height: 1">{drawn(block)}</pre>')
        elif isinstance(block, Table) and block.name == "windows":
            parts.append(f"<details><summary>Every window</summary>{table_html(block)}</details>")
        elif isinstance(block, Table):
            parts.append(table_html(block))
    parts += (f"<p>⚠ {escape(warning)}</p>" for warning in view.warnings)
    parts += (f"<p>{escape(note)}</p>" for note in remarks_and_notes(view))
    if view.failure and view.failure.traceback:
        parts.append(f"<pre>{escape(view.failure.traceback)}</pre>")
    parts.append(f'<p style="opacity: 0.7">{escape(footer(view, result))}</p>')
    return fragment(parts)


def fragment(parts: list[str]) -> str:
    # The classes keep MathJax from reading dollar signs in names as formulas.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def table_html(table: Table) -> str:
    def row(tag: str, cells: list[str]) -> str:
        sides = ("right" if column.kind == "number" else "left" for column in table.columns)
        tagged = (
            f'<{tag} style="text-align: {side}">{escape(cell)}</{tag}>'
            for side, cell in zip(sides, cells, strict=True)
        )
        return f"<tr>{''.join(tagged)}</tr>"

    body = "".join(row("td", list(map(str, own.cells))) for own in table.rows)
    head = row("th", [column.title for column in table.columns])
    return f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"
