"""The example notebook runs in a real kernel, and what it shows agrees with queueing theory."""

import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from tests.processes import environment

NOTEBOOK = Path(__file__).parents[1] / "examples" / "bank.ipynb"


def mean_wait(service_time, arrival_rate=0.5):
    load = arrival_rate * service_time
    return load * service_time / (1 - load)


def intervals(html):
    return [(float(low), float(high)) for low, high in re.findall(r">(-?[\d.]+) to (-?[\d.]+)<", html)]


def test_it_is_kept_without_outputs():
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)


@pytest.mark.slow
def test_it_shows_intervals_that_hold_the_exact_waits(tmp_path):
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    settings = environment(IPYTHONDIR=str(tmp_path / ".ipython"))
    settings.pop("MPLBACKEND", None)  # the kernel then draws in the notebook
    NotebookClient(notebook).execute(cwd=tmp_path, env=settings)
    outputs = {cell.id: cell.outputs for cell in notebook.cells if cell.cell_type == "code"}
    assert [own.text for cell in outputs.values() for own in cell if own.get("name") == "stderr"] == []

    def shown(cell, kind):
        [only] = [own.data[kind] for own in outputs[cell] if kind in own.get("data", ())]
        return only  # so no table of progress is left behind, and no chart is drawn twice

    today, quicker = mean_wait(1), mean_wait(0.8)
    for cell, truths in (("run", [today]), ("compare", [today, quicker, quicker - today])):
        html = shown(cell, "text/html")
        assert "Converged." in html
        for (low, high), truth in zip(intervals(html), truths, strict=True):
            # Twice the interval's reach is about four standard errors.
            assert abs((low + high) / 2 - truth) < high - low < 0.25 * abs(truth)
    assert shown("plot", "image/png")
    assert "quicker" in (tmp_path / "bank.html").read_text("utf-8")
