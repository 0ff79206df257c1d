"""Where a run stands, and what must be said beside its figures."""

from itertools import groupby, islice
from typing import Any

from mrip.findings import KINDS, Found, of_designs, of_measures
from mrip.findings.telling import in_words
from mrip.plan.ignored import WARNINGS
from mrip.result import Event, Finding, Key, Result, State, label_of, precision_is_met
from mrip.spec import chooses
from mrip.support.wording import duration, roughly
from mrip.view.digits import counted, simulated
from mrip.view.parts import Badge, Failure
from mrip.view.subject import (
    SAVED_OUTPUT,
    Subject,
    at_work,
    depends_on_streams,
    made,
    model_name,
    stream_count,
)

MOST_EVENTS, MOST_NAMES, MOST_WARNINGS, MOST_WINDOWS_NAMED = 5, 6, 12, 3
SAVINGS_WORTH_A_WORD = 1.5, 1e6
"""Beyond the second, the scenarios differ by a fixed amount and the ratio is one of rounding errors."""

_STATES: dict[State, Badge] = {
    "queued": Badge("Queued", "muted"),
    "running": Badge("Running", "busy"),
    "converged": Badge("Converged", "good"),
    "exhausted": Badge("Precision not reached", "warn"),
    "cancelled": Badge("Cancelled", "muted"),
    "failed": Badge("Failed", "bad"),
}
_OF_FEW_DATA = {of_measures.minor_window.code, of_measures.too_few.code, of_measures.too_short.code}
"""What the status of a window after closing says already."""
_NAMING_DESIGNS = ("design", "designs", "leader", "rival", "rivals", "close", "short", "baseline")


def badge_of(result: Result) -> Badge:
    if result.state == "exhausted" and chooses(result.spec):
        return Badge("No design chosen", "warn")
    if result.state == "exhausted" and precision_is_met(result.measures, result.comparison):
        return Badge("Not to be relied on", "warn")
    if result.state == "converged" and is_hopeless(result):
        return Badge(_STATES[result.state].text, "warn")
    return _STATES[result.state]


def is_hopeless(result: Result) -> bool:
    return any(
        own.code == of_designs.nothing_feasible.code and own.data["certain"] for own in result.findings
    )


def reason_of(subject: Subject) -> str:
    findings = [own for own in subject.result.findings if own.level == "reason"]
    return _relabelled(subject, findings) or subject.result.reason


def notes_of(subject: Subject) -> list[str]:
    result = subject.result
    of_the_best = [
        f"{subject.labels(d.name)}: {d.note}" for d in result.designs if d.status == "best" and d.note
    ]
    findings = [own for own in result.findings if own.level == "note"]
    if len(findings) != len(result.notes):
        return of_the_best + result.notes
    return of_the_best + [
        _relabelled(subject, [own]) or note for own, note in zip(findings, result.notes, strict=True)
    ]


def warnings_of(subject: Subject) -> list[str]:
    warnings = [*_of_the_spec(subject), *_of_measures(subject).values()]
    if (subject.spec.lists_designs or subject.room.interactive) and (more := len(warnings[MOST_WARNINGS:])):
        warnings[MOST_WARNINGS:] = [f"The CSV has {counted(more, 'more warning')}."]
    events = [] if subject.room.interactive else subject.result.events  # the engines' section has them
    if earlier := events[:-MOST_EVENTS]:
        warnings.append(f"{len(earlier):,} earlier events are in the result's JSON.")
    return warnings + list(map(event_text, events[-MOST_EVENTS:]))


def notices_of(subject: Subject) -> dict[object, str]:
    """For a log, by what stays the same while their figures move on."""
    result = subject.result
    reason = tuple(own.code for own in result.findings if own.level == "reason")
    warnings: dict[str, list[str]] = {}
    for (code, _), text in islice(_of_measures(subject).items(), MOST_WARNINGS):
        warnings.setdefault(code, []).append(text)
    return {
        reason: reason_of(subject),
        **{text: text for text in _of_the_spec(subject)},
        **{(code, place): text for code, texts in warnings.items() for place, text in enumerate(texts)},
        **dict(enumerate(map(event_text, result.events))),
    }


def event_text(event: Event) -> str:
    return f"After {duration(event.elapsed_seconds)}: {event.message}"


def _of_the_spec(subject: Subject) -> list[str]:
    codes = {kind.code for kind in WARNINGS}
    return [own.message for own in subject.result.findings if own.code in codes]


def _of_measures(subject: Subject) -> dict[tuple[str, str], str]:
    about: dict[tuple[str, str], list[Key]] = {}
    for measure in subject.result.measures.values():
        for finding in (own for own in measure.findings if own.level == "warning"):
            if finding.code not in _OF_FEW_DATA or not (
                measure.minor and subject.is_after_closing(measure.key)
            ):
                about.setdefault((finding.code, finding.message), []).append(measure.key)
    return {key: f"{_some(subject, keys)}: {key[1]}" for key, keys in about.items()}


def limits_of_any_result(subject: Subject) -> list[str]:
    if all(own.lower is None for own in subject.result.measures.values()):
        return []
    if any(own.without_inputs for own in subject.result.measures.values()):
        return [
            "The intervals that allow for the uncertain inputs take the data to be independent, and "
            "typical of the time that you ask about. They leave out errors in any other input, and anything "
            "in which the model differs from the real system."
        ]
    return [
        "The intervals allow for the simulation's randomness alone. They leave out errors in the inputs, "
        "such as arrival rates that were estimated from a few days' data, and anything in which the model "
        "differs from the real system. Those errors can be much larger than the intervals."
    ]


def failure_of(result: Result) -> Failure | None:
    if not (error := result.error):
        return None
    places = {"stream": error.stream, "output": error.output}
    where = ", ".join(f"{name} {place}" for name, place in places.items() if place is not None)
    return Failure(error.message, where and f"In {where}", error.traceback or "")


def facts_of(subject: Subject) -> list[str]:
    result, spec, streams = subject.result, subject.spec, stream_count(subject.result)
    at_once = (
        f" ({spec.streams:,} at the start)"
        if spec.streams and streams != spec.streams and result.events
        else ""
    )
    workers = streams and counted(streams, "stream") + at_once
    if not depends_on_streams(result):
        workers = counted(engines, "engine") if (engines := at_work(result)) else ""
    facts = [spec.name and model_name(result), workers]
    if spec.seed is not None:
        facts.append(f"seed {spec.seed}")
    if spec.by_design:
        facts.append(f"{made(result):,} {subject.unit} in all")
    elif discarded := max((measure.discarded for measure in result.measures.values()), default=0):
        facts.append(f"warm-up {discarded:,}")
    if result.simulated_time:
        facts.append(f"simulated time {simulated(result.simulated_time)}")
    if until := max((measure.warmup_time or 0 for measure in result.measures.values()), default=0):
        each = "replication" if spec.kind == "terminating" else "stream"
        facts.append(f"warm-up until time {simulated(until)} in each {each}")
    if under_way := sum(stream.in_progress for stream in result.streams):
        facts.append(f"{under_way:,} more under way")
    return [fact for fact in (*facts, _saving(result)) if fact]


def _saving(result: Result) -> str:
    comparison = result.comparison
    if not comparison or result.spec.model == SAVED_OUTPUT or not result.ended:
        return ""
    own = [d.saving for d in comparison.differences if d.measure == comparison.measure and d.saving]
    if not own or not SAVINGS_WORTH_A_WORD[0] <= min(own) <= SAVINGS_WORTH_A_WORD[1]:
        return ""
    return f"common random numbers made the run about {roughly(min(own))} times shorter"


def _relabelled(subject: Subject, findings: list[Finding]) -> str:
    """Their sentences with labels for the designs' names, or nothing if the result's own text will do."""
    if not subject.spec.is_comparison or subject.labels.named or any(f.code not in KINDS for f in findings):
        return ""

    def label(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(label, value))
        return subject.labels(value) if isinstance(value, str) else value

    def found(finding: Finding) -> Found:
        of_a_choice = KINDS[finding.code].word.__module__ == of_designs.__name__
        data = {k: label(v) if of_a_choice and k in _NAMING_DESIGNS else v for k, v in finding.data.items()}
        keys = (
            subject.result.measures[key].key for key in finding.measures if key in subject.result.measures
        )
        if key := next(keys, None):
            return Found(finding.code, data, key.model_copy(update={"design": label(key.design)}))
        return Found(finding.code, data, design=label(next(iter(finding.designs), None)))

    return in_words(map(found, findings))


def _some(subject: Subject, keys: list[Key]) -> str:
    designs = {key.design for key in keys}
    alone = next(iter(designs)) if len(designs) == 1 and len(keys) > 1 else None
    title, listed = label_of if alone else subject.title, []
    for (design, name), own in groupby(keys, lambda key: (key.design, key.name)):
        windows = list(own)
        if len(windows) > MOST_WINDOWS_NAMED:
            listed.append(f"{title(Key(design=design, name=name))} in {len(windows)} windows")
        else:
            listed += map(title, windows)
    more = len(listed) - MOST_NAMES
    some = ", ".join(listed) if more < 2 else f"{', '.join(listed[:MOST_NAMES])} and {more:,} more"
    return f"{some}, of “{subject.labels(alone)}”" if alone else some
