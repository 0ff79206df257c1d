"""What is noticed of a user's model as it runs."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain

from mrip.findings import Found


@dataclass(slots=True)
class Remarks:
    """What a stream has noticed of a user's model. It is stored with the reports."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """They concern every measure."""
    yes_or_no: list[str] = field(default_factory=list)
    """Outputs for which every replication has given True or False."""
    kept_state: list[str] = field(default_factory=list)
    """The model's variables that change from one replication to the next."""
    generators: dict[str, str] = field(default_factory=dict)
    """By a digest of its seed, each generator that the model has drawn from."""
    in_use: list[str] = field(default_factory=list)
    """The digests of those that it keeps drawing from."""
    carry_over: dict[str, float] = field(default_factory=dict)
    """By output: how alike, in standard errors, the replications are that one engine ran in a row."""
    findings: list[Found] = field(default_factory=list)
    """Notes on the whole run, of which the first with each code is told."""
    inputs: dict[str, str] = field(default_factory=dict)
    """What it has read as it ran, for `Model.changed_inputs`."""
    depends_on_wanted: bool = False
    """Despite `Model.gives_every_output`: it returns tables or lists, which are read only as wanted."""


def shared_generators(copies: Sequence[Remarks]) -> list[str]:
    """Those that most of these copies of a model have seeded alike."""
    seeds = Counter(pair for own in copies for pair in own.generators.items())
    return [generator for (_, generator), count in seeds.items() if count > max(len(copies) / 2, 1)]


def add_inputs(inputs: dict[str, str], more: Mapping[str, str]) -> None:
    """One that was read in two states is in neither."""
    for key, state in more.items():
        inputs[key] = state if inputs.get(key, state) == state else ""


def merged_remarks(lanes: Sequence[Remarks]) -> Remarks | None:
    if len(lanes) < 2:
        return next(iter(lanes), None)
    inputs: dict[str, str] = {}
    for lane in lanes:
        add_inputs(inputs, lane.inputs)
    return Remarks(
        notes=_union(lane.notes for lane in lanes),
        warnings=_union(lane.warnings for lane in lanes),
        yes_or_no=[name for name in lanes[0].yes_or_no if all(name in lane.yes_or_no for lane in lanes)],
        kept_state=_union(lane.kept_state for lane in lanes),
        generators=lanes[0].generators,
        in_use=lanes[0].in_use,
        carry_over=dict(sorted((p for lane in lanes for p in lane.carry_over.items()), key=lambda p: p[1])),
        findings=lanes[0].findings,
        inputs=inputs,
        depends_on_wanted=any(lane.depends_on_wanted for lane in lanes),
    )


def _union(lists: Iterable[list[str]]) -> list[str]:
    return list(dict.fromkeys(chain.from_iterable(lists)))
