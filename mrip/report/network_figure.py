"""A view's network in SVG."""

from html import escape

from mrip.view.diagram import LINE, PADDING, Box
from mrip.view.parts import Gauge, Network

_POINTED = 'marker-end="url(#head)"'
_HEAD = (
    '<defs><marker id="head" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="6" markerHeight="6" '
    'orient="auto"><path d="M0 0L8 4L0 8z"/></marker></defs>'
)


def network_svg(network: Network) -> str:
    diagram = network.diagram
    arrows = [f'<path class="route{" blocks" * a.blocks}" d="{a.path}" {_POINTED}/>' for a in diagram.arrows]
    labels = [f'<text class="way" x="{a.x}" y="{a.y}">{escape(a.label)}</text>' for a in diagram.arrows]
    boxes = [_box(box, gauge) for box, gauge in zip(diagram.boxes, network.gauges, strict=True)]
    return (
        f'<svg class="network" role="img" aria-label="{escape(network.title)}" '
        f'style="max-width:{diagram.width}px" viewBox="0 0 {diagram.width} {diagram.height}">'
        f"{_HEAD}{''.join(arrows + boxes + labels)}</svg>"
    )


def _box(box: Box, gauge: Gauge | None) -> str:
    parts = [f'<rect width="{box.width}" height="{box.height}" rx="{6 if box.station else 14}"/>']
    parts += [
        f'<text class="{"fact" if row else "name"}" x="{PADDING}" y="{PADDING + 10 + LINE * row}">'
        f"{escape(line)}</text>"
        for row, line in enumerate(box.lines)
    ]
    room, foot = box.width - 2 * PADDING, box.height - PADDING
    if gauge and gauge.share is not None:
        for name, share in ("unused", 1), ("crowded" if gauge.crowded else "used", gauge.share):
            parts.append(
                f'<rect class="{name}" x="{PADDING}" y="{foot - 21}" width="{room * share:.0f}" height="5"/>'
            )
    if gauge:
        parts.append(f'<text x="{PADDING}" y="{foot}">{gauge.text}</text>')
    kind = "station" if box.station else "outside"
    return f'<g class="{kind}" transform="translate({box.x} {box.y})">{"".join(parts)}</g>'
