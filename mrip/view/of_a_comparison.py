"""The view of a comparison: each scenario's difference from the baseline."""

from dataclasses import replace

from mrip.findings import of_designs, of_measures
from mrip.result import Comparison, Difference
from mrip.support.numerals import significant
from mrip.view.axes import Axis, span
from mrip.view.digits import UNKNOWN, estimate_and_interval, interval_texts, level
from mrip.view.measures import measure_sections, measures_table, with_profiles
from mrip.view.parts import Badge, Bar, Block, Cell, Column, Intervals, Mark, Row, Section, Table, Text
from mrip.view.profiles import profile_sections
from mrip.view.purpose import ROWS_AT_A_GLANCE, Told
from mrip.view.subject import Subject


def tell(subject: Subject) -> Told:
    result, comparison = subject.result, subject.result.comparison
    sections = with_profiles(
        measure_sections(subject, list(result.measures.values())), profile_sections(subject)
    )
    if not (comparison and comparison.differences):
        return Told("", [], sections)
    names = list(dict.fromkeys(own.measure for own in comparison.differences))
    drawn = subject.to_draw(names) or names[: bool(subject.room.pictures)]
    blocks: list[Block] = [_intervals(subject, comparison, name) for name in drawn]
    if not subject.room.interactive:
        blocks.append(_table(subject, comparison, comparison.differences))
    elif len(drawn) < len(names):
        blocks.append(Text("The report has the other measures' differences."))
    sections.insert(0 if subject.room.pictures else 1, Section("Differences", blocks))
    own = [own for own in comparison.differences if own.measure == comparison.measure]
    leader = comparison.contenders[:1]
    scenarios = [comparison.baseline, *sorted((d.scenario for d in own), key=lambda name: name not in leader)]
    answer: list[Block] = [_intervals(subject, comparison, names[0]), _levels(subject, scenarios, names[0])]
    return Told(_headline(subject, comparison, own), answer, sections, next(iter(leader), None))


def _headline(subject: Subject, comparison: Comparison, differences: list[Difference]) -> str:
    if subject.result.state == "failed" or all(own.verdict == "undecided" for own in differences):
        return ""
    measure, baseline = comparison.measure, f"“{subject.labels(comparison.baseline)}”"
    if all(_is_too_small(comparison, own) for own in differences):
        which = "The difference" if len(differences) == 1 else "Every difference"
        return (
            f"{which} in {measure} from {baseline} is too small to matter: it is within the tolerance of "
            f"{significant(comparison.tolerance or 0, 3)}."
        )
    decided = [own for own in differences if own.verdict in ("lower", "higher")]
    if not decided:
        return ""
    sign = 1 if subject.spec.goal == "min" else -1
    best = min(decided, key=lambda own: sign * (own.estimate or 0))
    size = best.model_copy()
    if best.verdict == "lower" and best.estimate and best.lower is not None and best.upper is not None:
        size.estimate, size.lower, size.upper = -best.estimate, -best.upper, -best.lower
    amount, interval = estimate_and_interval(size, _scale(subject, best))
    sure = f", with {level(subject.spec.confidence)} confidence"
    _, lower, upper = interval_texts(size, _scale(subject, best))
    small = " That is within the tolerance, and so too little to matter." * _is_too_small(comparison, best)
    if any(own.code == of_measures.assumes_normality.code for own in subject.result.findings):
        small += " This rests on few replications, and takes them to be roughly normal."
    return (
        f"In “{subject.labels(best.scenario)}”, {measure} is {amount} {best.verdict} than in {baseline} "
        f"({interval}{sure * (lower != upper)}).{small}"
    )


def _is_too_small(comparison: Comparison, difference: Difference) -> bool:
    """As far as its estimate tells."""
    if difference.verdict not in ("lower", "higher") or difference.measure != comparison.measure:
        return difference.verdict == "within_tolerance"
    return abs(difference.estimate or 0) <= (comparison.tolerance or 0)


def _verdict(subject: Subject, comparison: Comparison, difference: Difference) -> Badge:
    """Only the deciding measure has a goal, and so a better and a worse."""
    verdict = difference.verdict
    if subject.result.state == "failed":
        return Badge("run failed", "bad")
    if difference.scenario in _left_out(subject):
        return Badge("no steady state", "unstable")
    if verdict == "undecided":
        return Badge(verdict, "warn")
    if verdict == "within_tolerance":
        return Badge("too small to matter", "muted")
    if _is_too_small(comparison, difference):
        certain = max(-(difference.lower or 0), difference.upper or 0) <= (comparison.tolerance or 0)
        return Badge(f"{verdict}, but {'' if certain else 'probably '}too small to matter", "muted")
    if difference.measure != comparison.measure:
        return Badge(verdict, "busy")
    if (verdict == "lower") != (subject.spec.goal == "min"):
        return Badge(f"{verdict}: worse", "bad")
    return Badge(
        f"{verdict}: {'best' if _is_clearly_best(subject, difference.scenario) else 'better'}", "good"
    )


def _is_clearly_best(subject: Subject, scenario: str) -> bool:
    result = subject.result
    narrowly = any(own.code == of_designs.narrowly_best.code for own in result.findings)
    is_best = result.comparison is not None and result.comparison.best == scenario
    return is_best and not narrowly and result.state != "failed"


def _left_out(subject: Subject) -> list[str]:
    found = (own for own in subject.result.findings if own.code == of_designs.left_out.code)
    return [design for own in found for design in own.data["designs"]]


def _scale(subject: Subject, difference: Difference) -> float:
    own = subject.measure(difference.scenario, difference.measure)
    return abs(own.estimate or 0) if own else 0.0


def _texts(subject: Subject, difference: Difference) -> tuple[str, str]:
    estimate, interval = estimate_and_interval(difference, _scale(subject, difference))
    return f"+{estimate}" if (difference.estimate or 0) > 0 else estimate, interval


def _intervals(subject: Subject, comparison: Comparison, measure: str) -> Intervals:
    differences = [own for own in comparison.differences if own.measure == measure]
    decides, baseline = measure == comparison.measure, subject.labels(comparison.baseline)
    tolerance = (decides and comparison.tolerance) or 0
    won = decides and _is_clearly_best(subject, comparison.baseline)
    origin = Badge("baseline: best", "good") if won else Badge("baseline", "muted")
    bars = [Bar(baseline, 0, None, None, Cell(""), origin)]
    for own in differences:
        estimate, interval = _texts(subject, own)
        value, badge = (
            Cell(estimate, "" if interval == UNKNOWN else interval),
            _verdict(subject, comparison, own),
        )
        bars.append(Bar(subject.labels(own.scenario), own.estimate, own.lower, own.upper, value, badge))
    reach = [-tolerance, tolerance, *(x for own in differences for x in (own.lower, own.estimate, own.upper))]
    band = f" Within the grey band, ±{significant(tolerance, 3)}, a difference is too small to matter."
    return Intervals(
        "differences",
        f"Difference in {measure} from “{baseline}”",
        f"A bar that is clear of the zero line is a real difference. With {level(subject.spec.confidence)} "
        f"confidence, all the bars hold their true values at once.{band * bool(tolerance)}",
        Axis(measure, *span(reach, 0.08)),
        bars,
        [Mark("shade", [-tolerance, tolerance]), Mark("upright", [0], colour="ink")],
    )


def _table(subject: Subject, comparison: Comparison, differences: list[Difference]) -> Table:
    columns = [
        Column(f"against {subject.labels(comparison.baseline)}", "name"),
        Column("difference"),
        Column(f"joint {level(subject.spec.confidence)} interval"),
        Column("verdict", "status"),
    ]
    rows = []
    for own in differences:
        badge, title = _verdict(subject, comparison, own), f"{subject.labels(own.scenario)}/{own.measure}"
        rows.append(Row([Cell(title), *map(Cell, _texts(subject, own)), Cell(badge.text, tone=badge.tone)]))
    return Table("differences", columns, rows, total=len(rows))


def _levels(subject: Subject, scenarios: list[str], measure: str) -> Table:
    """Each scenario's own figure, since the chart has the differences."""
    found = [own for name in scenarios if (own := subject.measure(name, measure))]
    if not found:
        return Table("measures", [], [])
    return replace(measures_table(subject, "measures", found[:ROWS_AT_A_GLANCE]), total=len(found))
