"""What there is to note of a run beside its verdict: what it waits for, left out, and could have missed."""

from collections import Counter
from collections.abc import Sequence

from mrip.analyser.review.floor import counted, unit_of
from mrip.analyser.review.model_checks import warnings_of
from mrip.analyser.review.records import Review
from mrip.analyser.roster import MOST_MODEL_NOTES, model_findings, model_notes
from mrip.analyser.state import Attempt, Data, Group, RunState
from mrip.analyser.table import note_of_a_cut, replications_in
from mrip.findings import Found, has, of_measures, of_runs, of_stores
from mrip.findings.telling import level_in
from mrip.plan.idle_settings import idle_settings
from mrip.plan.ignored import WARNINGS
from mrip.plan.uncertain import notes_on_the_inputs
from mrip.result import Checkpoint, MeasureResult, label_of
from mrip.spec import Spec

WAIT_WORTH_A_WORD = 5  # seconds
PACE_KNOWN_AFTER = 1  # seconds
CHEAP = 60  # seconds
LOPSIDED = 1.12  # of an interval's sides
# A change must all but end within a stream to be seen; an event that comes three times is missed in 5%.
TIME_SCALES_A_STREAM, EVENTS_TO_SEE = 5, 3


def floor_notice(run: RunState, review: Review, data: Data) -> Found | None:
    """If the floor is what a slow run waits for: how long."""
    attempt = run.attempt
    # For replications the guard is a floor as well, and the same setting lowers both.
    waits = (data.needed or 0) <= review.floor * (1 + 1e-9) or (
        attempt.terminating and review.precision_is_met
    )
    if data.total >= review.floor or not waits or (pace := _seconds_an_observation(attempt)) is None:
        return None
    seconds = pace * (review.floor - data.total) - (run.elapsed_seconds - attempt.history[-1].elapsed_seconds)
    if seconds < WAIT_WORTH_A_WORD:
        return None
    return of_runs.waiting_for_floor(
        floor=counted(run.spec, review.floor), unit=unit_of(attempt.terminating), seconds=seconds
    )


def call_to_read(run: RunState) -> list[Found]:
    """To end a reason, if the model or a reader has warned of figures that may be quoted."""
    quotable = [own for own in run.attempt.groups if level_in(run.spec, own.status) == "warning"]
    if not any(has(own.warnings, of_measures.model_warning) for g in quotable for own in g.review.measures):
        return [of_runs.read_the_warning(of_a_fault=False)] if has(run.notes, *WARNINGS) else []
    at_fault = not run.saved and any(warnings_of(group.data.reports) for group in quotable if group.data)
    return [of_runs.read_the_warning(of_a_fault=at_fault)]


def notes_of(run: RunState) -> list[Found]:
    attempt = run.shown
    kept = (note for group in attempt.groups if group.data for note in model_notes(group.data))
    of_model = list(dict.fromkeys([*attempt.model_notes, *kept]))
    notes = [of_runs.remark(text=text) for text in of_model[:MOST_MODEL_NOTES]]
    if more := len(of_model) - len(notes):
        notes.append(of_runs.more_remarks(count=more))
    notes += model_findings(attempt, [group.data for group in attempt.groups if group.data])
    gaps: Counter[str] = Counter()
    for group in attempt.groups:
        for result in (own.result for own in group.review.measures if own.result.missing):
            gaps[str(result.key) if len(attempt.groups) == 1 else label_of(result.key)] += result.missing
    if gaps:
        notes.append(of_runs.missing_values(counts=dict(gaps)))
    # Saved output has no model, and the reports of earlier releases may not say which outputs are observed.
    groups = attempt.groups if run.revision > 2 and not run.saved else []
    reports = [report for group in groups if group.data for report in group.data.reports]
    return [
        *notes,
        *filter(None, [note_of_a_cut(run), _reuse(run)]),
        *notes_on_the_inputs(run.spec),
        *idle_settings(run.spec, reports),
        *run.notes,
    ]


def _reuse(run: RunState) -> Found | None:
    if not (attempt := run.shown).reused:
        return None
    total = replications_in(run) if attempt.terminating else counted(run.spec, attempt.total)
    return of_stores.reused(
        count=attempt.reused, total=max(total, attempt.reused), unit=unit_of(attempt.terminating)
    )


def how_far(spec: Spec, group: Group, history: Sequence[Checkpoint], saved: bool = False) -> list[Found]:
    """With a `history` it advises ten times as much, if that is cheap and the data give a reason."""
    if not (group.data and (reports := group.data.reports) and group.data.total):
        return []
    total, terminating = counted(spec, group.data.total), any(report.terminating for report in reports)
    whole = [own.result for own in group.review.measures if own.result.key.window is None]
    if saved and terminating and spec.is_comparison:
        # Saved scenarios may differ in length, and the shortest has looked least far.
        rows = [
            m.observations + m.missing for m in whole if m.lower is not None and m.basis == "replications"
        ]
        total = min([total, *rows])
    kept = min(min((m.observations - m.discarded for m in whole if m.lower is not None), default=0), total)
    lengths, seconds = sorted(report.progress for report in reports), None
    if len(history) > 1 and 10 * total <= spec.max_observations and any(map(_hints_at_rare_events, whole)):
        seconds = history[0].elapsed_seconds + 10 * (history[-1].elapsed_seconds - history[0].elapsed_seconds)
    return [
        of_runs.how_far(
            length=total,
            unit=unit_of(terminating),
            rarest=rarest_seen(kept or total),
            slowest=None if terminating else max(lengths[len(lengths) // 2] / TIME_SCALES_A_STREAM, 1),
            seconds_for_more=seconds if seconds is not None and seconds <= CHEAP else None,
        )
    ]


def _hints_at_rare_events(measure: MeasureResult) -> bool:
    """It has never varied, or a few large values make its interval lopsided."""
    if measure.estimate is None or measure.lower is None or measure.upper is None:
        return measure.phase == "constant"
    shorter, longer = sorted((measure.estimate - measure.lower, measure.upper - measure.estimate))
    return measure.phase == "constant" or longer > LOPSIDED * shorter


def rarest_seen(observations: int) -> float:
    """An event that comes once in more than this many may well not be among them."""
    return max(observations / EVENTS_TO_SEE, 2)


def _seconds_an_observation(attempt: Attempt) -> float | None:
    """From the later checkpoints, since the first ones also pay for starting."""
    if not attempt.history:
        return None
    last = attempt.history[-1]
    for earlier in reversed(attempt.history):
        then, now = (max((r.observations for r in c.measures.values()), default=0) for c in (earlier, last))
        if (seconds := last.elapsed_seconds - earlier.elapsed_seconds) >= PACE_KNOWN_AFTER and now > then:
            return seconds / (attempt.total * (1 - then / now))
    return None
