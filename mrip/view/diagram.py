"""A network as boxes and arrows, for the dashboard and the report to draw."""

from collections.abc import Mapping
from statistics import fmean
from typing import Any

from mrip.errors import SpecError
from mrip.models.network.described.description import Description
from mrip.models.network.described.flows import Flow, Visit, trace
from mrip.models.network.described.forking import find_forks
from mrip.models.network.described.parts import Arrivals, Station
from mrip.models.network.known.traffic import open_rates
from mrip.result import Output
from mrip.support.validation import parse
from mrip.view.layering import Edge, Point, place

CHARACTER, LINE, PADDING, FIGURES = 6.6, 15, 10, 30  # pixels
LONGEST_LINE, LONGEST_LABEL, MOST_ARROWS = 26, 30, 400
_EXIT = ".exit"  # no station's name has a dot


class Box(Output):
    station: str | None
    """Null for a stream of arrivals, and for the exit."""
    lines: list[str]
    x: float
    y: float
    width: float
    height: float
    has_figures: bool
    """Its foot has room for its utilisation and wait."""
    is_share: bool
    """Its utilisation is a share of its servers, and not a number of them."""
    load: float | None
    """The utilisation that the traffic would bring if nobody were lost, in an open network."""


class Arrow(Output):
    path: str
    """As in SVG."""
    label: str
    x: float
    y: float
    blocks: bool


class Diagram(Output):
    width: float
    height: float
    boxes: list[Box]
    arrows: list[Arrow]


def diagram_of(params: Mapping[str, Any]) -> Diagram:
    """An overloaded network is drawn too. Raises SpecError."""
    network = parse(Description, params, under="params")
    flows = trace(network)
    labels = _labels(network, flows)
    if len(labels) > MOST_ARROWS:
        raise SpecError.at("params", f"has {len(labels):,} routes, too many to draw")
    texts = {f".{n}": _about_arrivals(stream) for n, stream in enumerate(network.streams)}
    homes_first = sorted(network.stations, key=lambda name: not any(name == flow.home for flow in flows))
    texts |= {name: _about_a_station(network, name) for name in homes_first}
    texts |= {head: ["exit"] for _, head in labels if head == _EXIT}
    texts = {name: [_cut(line, LONGEST_LINE) for line in lines] for name, lines in texts.items()}
    serving = {name for flow in flows for name, visit in flow.visits.items() if visit.service.moment(1)}
    sizes = {name: _size(lines, name in serving) for name, lines in texts.items()}
    labels = {edge: _cut(label, LONGEST_LABEL) for edge, label in labels.items()}
    room = {edge: CHARACTER * len(label) + PADDING for edge, label in labels.items() if edge[0] != edge[1]}
    placed, loads = place(sizes, list(room), room), _loads(network, flows)
    boxes = [
        Box(
            station=name if name in network.stations else None,
            lines=texts[name],
            x=round(x, 1),
            y=round(y, 1),
            width=sizes[name][0],
            height=sizes[name][1],
            has_figures=name in serving,
            is_share=name in serving and network.stations[name].servers != "infinite",
            load=loads.get(name),
        )
        for name, (x, y) in placed.corners.items()
    ]
    arrows = []
    for (tail, head), label in labels.items():
        path, (x, y) = (
            _loop(placed.corners[tail], sizes[tail]) if tail == head else _curve(placed.paths[tail, head])
        )
        blocks = tail != head and {tail, head} <= network.stations.keys() and network.stations[head].blocks
        arrows.append(Arrow(path=path, label=label, x=round(x), y=round(y), blocks=blocks))
    return Diagram(width=round(placed.width), height=round(placed.height), boxes=boxes, arrows=arrows)


def _cut(text: str, longest: int) -> str:
    return text if len(text) <= longest else f"{text[: longest - 1]}…"


def _size(lines: list[str], has_figures: bool) -> Point:
    characters = max(len(lines[0]) + 2, *map(len, lines), 19 * has_figures)
    return round(2 * PADDING + CHARACTER * characters), 2 * PADDING + LINE * len(
        lines
    ) + FIGURES * has_figures - 4


def _about_arrivals(stream: Arrivals) -> list[str]:
    rate = (
        f"{min(stream.rates):.3g} to {max(stream.rates):.3g}"
        if stream.rates
        else f"{1 / stream.mean_gap:.3g}"
    )
    batch = [f"batches of {stream.batch.moment(1):.3g}"] if stream.batch else []
    return [stream.customer_class or "arrivals", f"rate {rate}", *batch]


def _about_a_station(network: Description, name: str) -> list[str]:
    station = network.stations[name]
    treatments = station.treatments
    waiting = "" if station.buffer is None else f", {station.buffer:,} may wait"
    facts = [
        any(own.service for own in treatments) and _servers(station) + waiting,
        station.discipline != "fifo" and station.discipline.replace("_", " "),
        station.join and "join",
        any(own.fork for own in treatments) and "fork",
        *dict.fromkeys(own.route.rule.replace("_", " ") for own in treatments if own.route),
        any(own.patience for own in treatments) and "customers give up",
        station.breakdowns and "breaks down",
        (residents := sum(own.population or 0 for own in treatments)) and f"{residents:,} start here",
        *(
            f"in {key} (limit {own.limit:,})"
            for key, own in (network.regions or {}).items()
            if name in own.stations
        ),
    ]
    return [name, *(fact for fact in facts if isinstance(fact, str))]


def _servers(station: Station) -> str:
    fewest, most = min(station.counts), max(station.counts)
    if station.servers == "infinite":
        return "infinite servers"
    return f"{f'{fewest} to ' * (fewest < most)}{most} server{'s' * (most > 1)}"


def _labels(network: Description, flows: list[Flow]) -> dict[Edge, str]:
    """Classes are named only where they differ."""
    labels = {(f".{number}", stream.to): "" for number, stream in enumerate(network.streams)}
    for name in network.stations:
        visits = {flow.name: flow.visits[name] for flow in flows if name in flow.visits}
        ways = {kind: _ways(visit, kind) for kind, visit in visits.items()}
        for head in dict.fromkeys(head for own in ways.values() for head in own):
            by_class = {kind: own[head] for kind, own in ways.items() if head in own}
            alike = len(by_class) == len(ways) and len(set(by_class.values())) == 1
            named = (f"{kind} {text}".strip() for kind, text in by_class.items())
            labels[name, head] = next(iter(by_class.values())) if alike else ", ".join(named)
    return labels


def _ways(visit: Visit, kind: str) -> dict[str, str]:
    def share(chance: float) -> str:
        return f"{100 * chance:.3g}%" if visit.rule == "chance" and chance < 1 else ""

    change = f" as {' or '.join(visit.becomes)}" if list(visit.becomes) != [kind] else ""
    ways = {head: (share(chance) + change).strip() for head, chance in visit.next.items()}
    return ways | ({_EXIT: share(visit.exit)} if visit.exit else {})


def _loads(network: Description, flows: list[Flow]) -> dict[str, float]:
    if not all(flow.is_open for flow in flows):
        return {}
    rates, loads = open_rates(network, flows, find_forks(network, flows), least=False), dict[str, float]()
    for flow in flows:
        for name, visit in flow.visits.items():
            if (station := network.stations[name]).servers != "infinite":
                work = rates[name, flow.name] * visit.service.moment(1) / fmean(station.counts)
                loads[name] = loads.get(name, 0) + work
    return loads


def _curve(points: list[Point]) -> tuple[str, Point]:
    """The path, and where its label goes."""
    steps: list[str] = []
    for (x0, y0), (x1, y1) in zip(points[::2], points[1::2], strict=True):
        middle = (x0 + x1) / 2
        steps.append(f"{'L' if steps else 'M'}{x0:.0f} {y0:.0f}")
        steps.append(f"C{middle:.0f} {y0:.0f} {middle:.0f} {y1:.0f} {x1:.0f} {y1:.0f}")
    (x0, y0), (x1, y1) = points[:2]
    return "".join(steps), ((x0 + x1) / 2, (y0 + y1) / 2 - 4)


def _loop(corner: Point, size: Point) -> tuple[str, Point]:
    x, y = corner[0] + size[0] / 2, corner[1]
    return f"M{x + 16:.0f} {y:.0f}c0 -24 -32 -24 -32 0", (x + 40, y - 7)
