"""The view of `optimise`: the choice among the finalists, and how the search came by them."""

from dataclasses import replace

from mrip.findings import of_searches
from mrip.result import Search
from mrip.support.numerals import plain
from mrip.view import of_a_selection
from mrip.view.axes import Axis, span
from mrip.view.labels import value_text
from mrip.view.parts import Block, Cell, Chart, Column, Mark, Row, Section, Table
from mrip.view.purpose import Told
from mrip.view.subject import Subject

_OF_THE_HEADLINE = {of_searches.furthest.code, of_searches.fails_beyond.code}


def tell(subject: Subject) -> Told:
    result, search = subject.result, subject.result.search
    if not search:
        return Told("", [], [])
    chart: list[Block] = [*filter(None, [_course(subject, search)])]
    if not result.designs:
        blocks = [*chart, *_leader(search)]
        return Told("", blocks, [Section("The leader", [*_leader(search)]), *_drawn(subject, chart)])
    is_listed = search.stage == "listed"
    told = of_a_selection.tell(subject, "design" if is_listed else "finalist")
    headline = " ".join(own.message for own in result.findings if own.code in _OF_THE_HEADLINE)
    if headline and len(result.spec.space or ()) > 1 and result.comparison and result.comparison.best:
        headline += f" Choose “{subject.labels(result.comparison.best)}”."
    if doubt := next((own for own in result.findings if own.code == of_searches.range_too_wide.code), None):
        headline = f"{headline or told.headline} {doubt.message}"
    if is_listed:
        return replace(told, headline=headline or told.headline)
    table, leading, *rest = told.sections
    sections = [replace(table, title="Finalists"), leading, *_drawn(subject, chart), *rest]
    return replace(told, headline=headline or told.headline, sections=sections)


def _drawn(subject: Subject, chart: list[Block]) -> list[Section]:
    return [Section("The search", chart)] if subject.room.pictures else []


def _course(subject: Subject, search: Search) -> Chart | None:
    known = [(step, step.value) for step in search.steps if step.value is not None]
    if not known:
        return None
    names = [own.name for own in subject.spec.measures or ()] or subject.whole_names or ["first measure"]
    name = "cost" if subject.spec.cost else names[0]
    marks = [Mark("line", [step.used for step, _ in known], [value for _, value in known])]
    for within in (True, False):
        if own := [(step.used, value) for step, value in known if step.within_limits == within]:
            marks.append(Mark("dots", [x for x, _ in own], [y for _, y in own], hollow=not within))
    caption = f"The {name} of the design that led at each point" + (
        "." if subject.spec.cost else ", from a small sample of fresh random numbers, so it goes up and down."
    )
    return Chart(
        "search",
        "The best so far",
        caption + " A hollow dot seemed to break a limit." * bool(subject.spec.constraints),
        Axis(f"{subject.unit} used", 0, max(search.budget or 0, search.used), counts=True),
        Axis(name, *span((value for _, value in known), 0.08)),
        marks,
        f"The leader's {name} went from about {plain(known[0][1], 3)} to about {plain(known[-1][1], 3)}.",
        "These figures are rough, and not to be quoted." * (not subject.spec.cost),
        readouts=[(step.used, f"{step.used:,} {subject.unit}: about {plain(y, 3)}") for step, y in known],
    )


def _leader(search: Search) -> list[Table]:
    if not search.steps:
        return []
    rows = [Row([Cell(name), Cell(value_text(value))]) for name, value in search.steps[-1].params.items()]
    return [
        Table("leader", [Column("variable", "name"), Column("leading value, not yet checked", "text")], rows)
    ]
