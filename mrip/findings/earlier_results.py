"""A result of an earlier release has texts and printed keys alone. This gives it findings and whole keys."""

from collections.abc import Collection, Iterable

from mrip.findings.of_runs import earlier_release
from mrip.findings.telling import level_in, told
from mrip.result import Finding, Key, Level, Profile, Result
from mrip.spec import scenario_changes


def complete(result: Result) -> None:
    keys = keys_of(result.measures, scenario_changes(result.spec).keys(), result.profiles)
    statuses = {design.name: design.status for design in result.designs}
    for printed, measure in result.measures.items():
        level = level_in(result.spec, statuses.get(keys[printed].design or "", "running"))
        measure.key, measure.findings = keys[printed], _findings(measure.warnings, level)
    for design in result.designs:
        design.findings = _findings(filter(None, [design.note]), "note")
    result.findings = _findings([result.reason], "reason") + _findings(result.notes, "note")


def keys_of(printed: Iterable[str], designs: Collection[str], profiles: Iterable[Profile]) -> dict[str, Key]:
    windows = {
        key: (profile.measure, start)
        for profile in profiles
        for key, start in zip(profile.keys, profile.starts, strict=False)
    }
    keys = {}
    for text in printed:
        whole, start = windows.get(text, (text, None))
        slashes = (place for place in reversed(range(len(whole))) if whole[place] == "/")
        design = next((whole[:place] for place in slashes if whole[:place] in designs), None)
        keys[text] = Key(design=design, name=whole[len(design) + 1 :] if design else whole, window=start)
    return keys


def _findings(texts: Iterable[str], level: Level) -> list[Finding]:
    return [told(earlier_release(text=text), level) for text in texts]
