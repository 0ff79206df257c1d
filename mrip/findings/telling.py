"""Findings as users get them, and the texts of a result, which are made from those."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from mrip.findings.found import Found
from mrip.result import DesignStatus, Finding, Level, Result
from mrip.spec import Spec, chooses


def told(found: Found, level: Level) -> Finding:
    design = found.design or (found.measure and found.measure.design)
    return Finding(
        code=found.code,
        message=found.sentence(),
        level=level,
        data=found.data,
        measures=[str(found.measure)] if found.measure else [],
        designs=[design] if design else [],
    )


def level_in(spec: Spec, status: DesignStatus) -> Level:
    """Of the findings of a design's measures. That a dropped design ran only briefly is no news."""
    quotable = not chooses(spec) or status in ("best", "running", "exhausted", "diverging")
    return "warning" if quotable else "note"


def in_words(findings: Iterable[Found]) -> str:
    parts = []
    for subject, own in groupby(findings, _subject):
        parts += [*[f"About {subject}:"] * bool(subject), *(found.sentence() for found in own)]
    return " ".join(parts)


def _subject(found: Found) -> str | None:
    return str(found.measure) if found.measure else found.design and repr(found.design)


def noted(found: Found, result: Result) -> Result:
    """The result with this as its last note."""
    more = {"notes": [*result.notes, found.sentence()], "findings": [*result.findings, told(found, "note")]}
    return result.model_copy(update=more)


def preceded_by(found: Found, result: Result, alone: bool = False) -> Result:
    """The result with this at the start of its reason, or `alone` as all of it."""
    rest: Sequence[Finding] = [own for own in result.findings if not (alone and own.level == "reason")]
    reason = found.sentence() if alone else f"{found.sentence()} {result.reason}"
    return result.model_copy(update={"reason": reason, "findings": [told(found, "reason"), *rest]})
