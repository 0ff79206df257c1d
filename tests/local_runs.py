"""Shared by the tests of the core."""

import mrip
from mrip.result import Reading
from mrip.running.facade import make_job
from mrip.running.local import LocalRun

QUEUE = {"measures": ["wait"], "params": {"arrival_rate": 0.8}, "streams": 4, "seed": 1}


def run(model="mm1", **spec):
    return mrip.run(model, backend="local", **{"streams": 4, "seed": 1} | spec)


def stepped(model="mm1", **spec):
    return LocalRun(make_job(model, QUEUE | spec))


def pass_rounds(local, count):
    for _ in range(count):
        while not local.step():
            pass


def numbers(result):
    return {name: m.model_dump(include=set(Reading.model_fields)) for name, m in result.measures.items()}


def findings(part):
    """The data of a result's, a measure's or a design's findings, by their codes."""
    return {finding.code: finding.data for finding in part.findings}


def is_near(reading, truth):
    """Within twice the longer side of a 95% interval: about four standard errors."""
    return abs(reading.estimate - truth) <= 2 * reading.absolute_precision
