import re
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mrip.models.network import Network
from mrip.report import html_report
from mrip.view.diagram import CHARACTER, diagram_of
from mrip.view.layering import place
from tests.local_runs import run
from tests.models.network.helpers import arrivals, exponential, queue

NODES = st.sampled_from("abcdefg")


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.lists(st.tuples(NODES, NODES).filter(lambda edge: edge[0] != edge[1]), unique=True, max_size=15))
def test_boxes_lie_apart_and_each_arrow_joins_its_own(edges):
    sizes = {name: (50 + 10 * i, 30 + 7 * i) for i, name in enumerate("abcdefg")}
    placed = place(sizes, edges)
    boxes = {n: (x, y, x + sizes[n][0], y + sizes[n][1]) for n, (x, y) in placed.corners.items()}
    for a, b in combinations(boxes.values(), 2):
        assert a[2] < b[0] or b[2] < a[0] or a[3] < b[1] or b[3] < a[1]
    assert all(min(box) > 0 and box[2] < placed.width and box[3] < placed.height for box in boxes.values())
    for (tail, head), points in placed.paths.items():
        touched = [
            [n for n, b in boxes.items() if b[0] <= x <= b[2] and b[1] <= y <= b[3]] for x, y in points
        ]
        assert touched == [[tail], *[[]] * (len(points) - 2), [head]]


@pytest.mark.parametrize("example", Network.examples, ids=lambda example: example["name"])
def test_each_example_is_drawn_with_all_its_stations(example):
    drawn = diagram_of(example["params"])
    assert {box.station for box in drawn.boxes} - {None} == set(example["params"]["stations"])


def test_an_overloaded_network_is_drawn_with_its_loads_and_shares():
    drawn = diagram_of(queue(exponential(1.5), servers=2, next={"q": 0.4}))
    assert [box.load for box in drawn.boxes if box.station] == [pytest.approx(1.25)]
    assert [arrow.label for arrow in drawn.arrows] == ["", "40%", "60%"]


def test_the_report_shows_stations_that_were_not_measured():
    stations = {"<i>": {"service": exponential(0.5), "next": "b"}, "b": {"service": exponential(0.8)}}
    params = {"arrivals": [arrivals("<i>")], "stations": stations}
    page = html_report(run("network", params=params, measures=["response"], relative_precision=0.02))
    figures = [(int(busy), float(wait)) for busy, wait in re.findall(r">(\d+)% busy, wait ([\d.]+)<", page)]
    assert figures == [pytest.approx((50, 0.5), rel=0.05), pytest.approx((80, 3.2), rel=0.05)]
    assert "<i>" not in page


def test_labels_of_routes_lie_clear_of_the_boxes():
    shares = {"adult": {"next": {"x": 0.256}}, "child": {"next": {"x": 0.269}}}
    params = queue(exponential(0.1), classes=shares) | {"classes": {"adult": {}, "child": {}}}
    params["arrivals"] = [arrivals("q", kind=kind) for kind in shares]
    params["stations"]["x"] = {"service": exponential(0.1)}
    drawn = diagram_of(params)
    assert "adult 25.6%, child 26.9%" in [arrow.label for arrow in drawn.arrows]
    for arrow in (own for own in drawn.arrows if own.label):
        half = CHARACTER * len(arrow.label) / 2
        assert all(arrow.x + half < box.x or box.x + box.width < arrow.x - half for box in drawn.boxes)
