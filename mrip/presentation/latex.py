"""A view's tables in LaTeX, for the package booktabs."""

import re
from dataclasses import replace

from mrip.presentation.text import printable
from mrip.result import Result
from mrip.view.focus import TEXT
from mrip.view.parts import Table
from mrip.view.whole import view_of

_SPELLED = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # after \\ these would begin its option
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "±": r"$\pm$",
    "×": r"$\times$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "–": "--",
    "“": "``",
    "”": "''",
}
_MINUS = re.compile(r"(?<![^\s(])-(?=\d)")


def result_latex(result: Result) -> str:
    view = view_of(result, replace(TEXT, designs=max(len(result.designs), 1)))
    remarks = [f"{view.badge.text}. {view.reason}", *view.warnings]
    tables = [_tabular(block) for block in view.blocks("results") if isinstance(block, Table)]
    return "\n".join([*(f"% {_one_line(remark)}" for remark in remarks), "\n\n".join(tables)]) + "\n"


def _tabular(table: Table) -> str:
    """Without the minor columns, which would make it wider than a page."""
    kept = [place for place, column in enumerate(table.columns) if not column.minor]

    def line(cells: list[str]) -> str:
        return " & ".join(_escaped(cells[place]) for place in kept) + r" \\"

    sides = "".join("r" if table.columns[place].kind == "number" else "l" for place in kept)
    return "\n".join(
        [
            rf"\begin{{tabular}}{{{sides}}}",
            r"\toprule",
            line([column.title for column in table.columns]),
            r"\midrule",
            *(line(list(map(str, row.cells))) for row in table.rows),
            r"\bottomrule",
            r"\end{tabular}",
        ]
    )


def _one_line(text: str) -> str:
    return " ".join(printable(text).split())


def _escaped(text: str) -> str:
    return _MINUS.sub("$-$", _one_line(text).translate(str.maketrans(_SPELLED)))
