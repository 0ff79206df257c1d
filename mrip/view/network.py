"""A run's network, with how busy each station was and how long its customers waited."""

import json
from functools import lru_cache

from mrip.errors import SpecError
from mrip.plan.series import measure_key
from mrip.spec import scenario_changes
from mrip.support.numerals import plain
from mrip.support.parameters import changed
from mrip.support.python_values import nearest_json
from mrip.view.diagram import Box, Diagram, diagram_of
from mrip.view.focus import picked
from mrip.view.parts import Gauge, Menu, Network, Section
from mrip.view.subject import Subject

CROWDED = 0.85


def network_sections(subject: Subject, design: str | None) -> list[Section]:
    if subject.spec.model != "network" or not subject.room.pictures:
        return []
    changes, menus = scenario_changes(subject.spec), []
    if not subject.spec.lists_designs:
        design = picked(
            subject.focus.scenario or (None if subject.room.interactive else design), list(changes)
        )
        menus = [Menu("Scenario shown", "scenario", list(changes), design)] * (len(changes) > 1)
    if subject.spec.space and not (changes := {own.name: own.params for own in subject.result.designs}):
        return []
    design = design or ""
    params = changed(subject.spec.params, changes[design])
    if not (diagram := _drawn(json.dumps(params, default=nearest_json))):
        return []
    means = subject.result.rough_means
    gauges = [
        _gauge(
            box, *(means.get(measure_key(design, f"{box.station}.{own}")) for own in ("utilisation", "wait"))
        )
        for box in diagram.boxes
    ]
    caption = (
        "Its figures are plain averages with the warm-up in them, to show the bottleneck. To quote one, make "
        "it a measure."
    ) + " Along a dashed arrow a customer can be blocked." * any(arrow.blocks for arrow in diagram.arrows)
    title = f"The network in “{subject.labels(design)}”" if design else "The network"
    return [Section("Network", [Network(title, caption, diagram, gauges)], menus=menus)]


def expected_gauges(diagram: Diagram) -> list[Gauge | None]:
    """Before a run."""
    loads = [box.load if box.has_figures else None for box in diagram.boxes]
    return [None if own is None else Gauge(f"load {own:.0%}", min(own, 1), own >= CROWDED) for own in loads]


@lru_cache(maxsize=16)
def _drawn(params: str) -> Diagram | None:
    try:
        return diagram_of(json.loads(params))
    except SpecError:  # too tangled to draw
        return None


def _gauge(box: Box, busy: float | None, wait: float | None) -> Gauge | None:
    if not box.has_figures or busy is None:
        return None
    if not box.is_share:
        return Gauge(f"{plain(busy, 3)} busy", None, False)
    return Gauge(
        f"{busy:.0%} busy{'' if wait is None else f', wait {plain(wait, 3)}'}", min(busy, 1), busy >= CROWDED
    )
