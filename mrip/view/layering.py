"""Lays a directed graph out from left to right, by Sugiyama's method: in columns, with few crossings."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from itertools import pairwise
from statistics import fmean

Point = tuple[float, float]
Edge = tuple[str, str]

COLUMN_GAP, ROW_GAP, LANE, MARGIN, SWEEPS = 84, 22, 4, 26, 6


@dataclass(frozen=True)
class Placement:
    width: float
    height: float
    corners: dict[str, Point]
    """The top left of each node."""
    paths: dict[Edge, list[Point]]
    """From tail to head. Each pair of points in turn spans the gap between two columns."""


def place(
    sizes: Mapping[str, Point], edges: Sequence[Edge], room: Mapping[Edge, float] | None = None
) -> Placement:
    """No edge may join a node to itself. Where there are cycles, nodes that are listed first lie leftmost.

    `room` is the width that an edge's label needs, in the gap beside its tail.
    """
    backward = _backward(list(sizes), edges)
    forward = {edge: edge[::-1] if edge in backward else edge for edge in edges}
    rank: dict[Hashable, int] = {}
    tails = {node: [tail for tail, head in forward.values() if head == node] for node in sizes}
    for node in TopologicalSorter(tails).static_order():
        rank[node] = max((rank[tail] + 1 for tail in tails[node]), default=0)
    # An edge that spans several columns has a node of its own in each, so that it passes between the others.
    chains: dict[Edge, list[Hashable]] = {}
    for edge, (tail, head) in forward.items():
        between = {(edge, column): column for column in range(rank[tail] + 1, rank[head])}
        rank.update(between)
        chains[edge] = [tail, *between, head]
    size: dict[Hashable, Point] = {node: sizes[node] if isinstance(node, str) else (0, LANE) for node in rank}
    nodes = dict.fromkeys([*sizes, *rank])
    columns = [[node for node in nodes if rank[node] == column] for column in range(max(rank.values()) + 1)]
    links = [link for chain in chains.values() for link in pairwise(chain)]
    middles = _middles(columns, links, size)
    widths = [max(size[node][0] for node in column) for column in columns]
    gaps: list[float] = [COLUMN_GAP] * len(columns)
    for edge in edges:
        gap = rank[edge[0]] - (edge in backward)
        gaps[gap] = max(gaps[gap], (room or {}).get(edge, 0))
    lefts = [MARGIN + sum(widths[:column]) + sum(gaps[:column]) for column in range(len(columns))]

    def ends(node: Hashable) -> Point:
        spare = (widths[rank[node]] - size[node][0]) / 2 if node in sizes else 0
        return lefts[rank[node]] + spare, lefts[rank[node]] + widths[rank[node]] - spare

    ports = _ports(chains, middles, size)
    paths = {}
    for edge, chain in chains.items():
        points = [
            point
            for left, right in pairwise(chain)
            for point in ((ends(left)[1], ports[edge, left, 1]), (ends(right)[0], ports[edge, right, 0]))
        ]
        paths[edge] = points[::-1] if edge in backward else points
    return Placement(
        lefts[-1] + widths[-1] + MARGIN,
        max(middles[node] + size[node][1] / 2 for node in rank) + MARGIN,
        {node: (ends(node)[0], middles[node] - size[node][1] / 2) for node in sizes},
        paths,
    )


def _backward(nodes: list[str], edges: Sequence[Edge]) -> set[Edge]:
    """Those that close a cycle, in a search in depth."""
    found, seen, path = set[Edge](), set[str](), list[str]()

    def explore(node: str) -> None:
        seen.add(node)
        path.append(node)
        for head in (head for tail, head in edges if tail == node):
            if head in path:
                found.add((node, head))
            elif head not in seen:
                explore(head)
        path.pop()

    for node in nodes:
        if node not in seen:
            explore(node)
    return found


def _middles(
    columns: list[list[Hashable]], links: list[tuple[Hashable, Hashable]], size: Mapping[Hashable, Point]
) -> dict[Hashable, float]:
    """Each column in turn is sorted by, and centred on, where its nodes' neighbours lie."""
    neighbours: dict[tuple[Hashable, bool], list[Hashable]] = {}
    for left, right in links:
        neighbours.setdefault((right, True), []).append(left)
        neighbours.setdefault((left, False), []).append(right)
    middles = dict.fromkeys(size, 0.0)
    for sweep in range(SWEEPS + 1):
        rightwards = sweep % 2 == 0
        for column in columns if rightwards else columns[::-1]:
            wanted = {n: fmean(middles[own] for own in neighbours.get((n, rightwards), [n])) for n in column}
            column.sort(key=wanted.__getitem__)
            bottom = float("-inf")
            for node in column:
                middles[node] = max(wanted[node], bottom + ROW_GAP + size[node][1] / 2)
                bottom = middles[node] + size[node][1] / 2
            # Pushed apart, they have all moved down.
            sag = fmean(middles[node] - wanted[node] for node in column)
            middles |= {node: middles[node] - sag for node in column}
    top = min(middles[node] - size[node][1] / 2 for node in size)
    return {node: middle - top + MARGIN for node, middle in middles.items()}


def _ports(
    chains: Mapping[Edge, list[Hashable]], middles: Mapping[Hashable, float], size: Mapping[Hashable, Point]
) -> dict[tuple[Edge, Hashable, int], float]:
    """The height at which each edge meets a node's left side (0) or its right (1)."""
    meeting: dict[tuple[Hashable, int], list[tuple[float, Edge]]] = {}
    for edge, chain in chains.items():
        for left, right in pairwise(chain):
            meeting.setdefault((left, 1), []).append((middles[right], edge))
            meeting.setdefault((right, 0), []).append((middles[left], edge))
    return {
        (edge, node, side): middles[node] + size[node][1] * ((order + 1) / (len(own) + 1) - 0.5)
        for (node, side), own in meeting.items()
        for order, (_, edge) in enumerate(sorted(own))
    }
