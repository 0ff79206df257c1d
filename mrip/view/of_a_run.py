"""The view of a plain run."""

from dataclasses import replace

from mrip.support.numerals import plain
from mrip.view import evidence, readings
from mrip.view.measures import foremost, measure_sections, measures_table, with_profiles
from mrip.view.parts import Block
from mrip.view.profiles import profile_chart, profile_sections, profiles_of
from mrip.view.purpose import ROWS_AT_A_GLANCE, Told
from mrip.view.subject import Subject


def tell(subject: Subject) -> Told:
    measures = list(subject.result.measures.values())
    sections = with_profiles(measure_sections(subject, measures), profile_sections(subject))
    if not measures or (first := foremost(subject, measures)).estimate is None:
        return Told("", [], sections)
    worst = {profile.worst for profile in subject.result.profiles}
    main = [own for own in measures if own.key.window is None or str(own.key) in worst] or measures
    table = measures_table(subject, "measures", main[:ROWS_AT_A_GLANCE])
    chart = next(filter(None, (profile_chart(subject, own) for own in profiles_of(subject))), None)
    if not chart and (chart := evidence.estimate(subject, first)):
        chart = replace(chart, title=f"{subject.title(first.key)}, as the run went on", wide=True)
    answer: list[Block] = [*filter(None, [chart]), replace(table, total=len(main))]
    peak = next((own for own in main if own.key.window is not None), first)
    said = [readings.meaning(subject, first)] * subject.is_quotable(first)
    if peak is not first and subject.is_quotable(peak):
        start, estimate = plain(peak.key.window or 0), readings.value(subject, peak).text
        said.append(f"“{peak.key.name}” is worst in the window from {start}, at {estimate}.")
    return Told(" ".join(said), answer, sections)
