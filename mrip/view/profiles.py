"""Each measure with `every`, as one curve with its band."""

from collections.abc import Collection

from mrip.result import Profile
from mrip.support.numerals import plain
from mrip.view import readings
from mrip.view.axes import Axis, span
from mrip.view.measures import measures_table
from mrip.view.parts import Block, Chart, Mark, Section
from mrip.view.subject import Subject

MOST_PROFILES = 24


def profile_sections(subject: Subject, design: str | None = None) -> list[Section]:
    blocks: list[Block] = []
    for place, profile in enumerate(profiles_of(subject, design)):
        if place < MOST_PROFILES and (chart := profile_chart(subject, profile)):
            blocks.append(chart)
        if not subject.room.interactive:
            windows = [subject.result.measures[key] for key in profile.keys]
            blocks.append(measures_table(subject, "windows", windows))
    return [Section("Over time", blocks)] if blocks else []


def profiles_of(subject: Subject, design: str | None = None) -> list[Profile]:
    only: Collection[str] = subject.room.only
    keys = ((own, subject.result.measures[own.keys[0]].key) for own in subject.result.profiles)
    return [
        own
        for own, key in keys
        if own.measure in only or (design in (None, key.design) and (not only or key.name in only))
    ]


def profile_chart(subject: Subject, profile: Profile) -> Chart | None:
    windows, spec = [subject.result.measures[key] for key in profile.keys], subject.spec
    estimates, trusted = [own.estimate for own in windows], [subject.is_quotable(own) for own in windows]
    if all(estimate is None for estimate in estimates):
        return None
    middles = [start + profile.every / 2 for start in profile.starts]
    # The intervals of a few stray observations would dwarf the rest.
    banded = [own if ok or not own.minor else None for own, ok in zip(windows, trusted, strict=True)]
    lower, upper = (
        [own.lower if own else None for own in banded],
        [own.upper if own else None for own in banded],
    )
    texts = [
        f"{plain(start)} to {plain(start + profile.every)}: {readings.value(subject, own)}"
        for start, own in zip(profile.starts, windows, strict=True)
    ]
    marks = [Mark("band", middles, lower, upper), Mark("line", middles, estimates)]
    for hollow in (False, True):
        ys = [estimate if ok != hollow else None for estimate, ok in zip(estimates, trusted, strict=True)]
        marks.append(Mark("dots", middles, ys, hollow=hollow))
    name = subject.title(windows[0].key.model_copy(update={"window": None}))
    where = f"the period of {plain(spec.period)}" if spec.period else "a replication"
    caption = (
        f"In windows of {plain(profile.every)} within {where}. The band shows each window's "
        f"{subject.level_of(windows[0])} interval."
    )
    if profile.worst:
        place = profile.keys.index(profile.worst)
        start, extreme = profile.starts[place], "highest" if spec.goal == "min" else "lowest"
        marks.insert(0, Mark("shade", [start, start + profile.every], label="worst"))
        caption += f" The worst ({extreme}) window is from {texts[place]}."
    late = (s for s, own in zip(profile.starts, windows, strict=True) if subject.is_after_closing(own.key))
    if (closing := next(late, None)) is not None:
        marks.append(Mark("upright", [closing], colour="muted", label="after closing"))
    doubtful = any(y is not None and not ok for y, ok in zip(estimates, trusted, strict=True))
    return Chart(
        "profile",
        name,
        caption,
        Axis(f"time within {where}", profile.starts[0], profile.starts[-1] + profile.every),
        Axis(windows[0].key.name, *span([*estimates, *lower, *upper], 0.1)),
        marks,
        f"{name} over time",
        "Hollow dots have no interval that can be trusted." * doubtful,
        readouts=list(zip(middles, texts, strict=True)),
        wide=True,
    )
