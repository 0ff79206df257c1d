"""Progress while a run lasts: a live table in a notebook or on a terminal, plain lines anywhere else."""

import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from importlib import import_module
from time import monotonic
from typing import TextIO

from rich.console import Console
from rich.live import Live
from rich.text import Text

from mrip.presentation.notebook import result_html
from mrip.presentation.text import printable, result_text
from mrip.result import MeasureResult, Result, Watch
from mrip.support.wording import duration
from mrip.view import readings, standing
from mrip.view.digits import estimate_and_interval
from mrip.view.focus import TEXT, Focus
from mrip.view.subject import Subject

SHORTEST_GAP, LONGEST_GAP = 0.5, 60.0
REPEAT_GAP = 5.0
MEASURES_A_LINE = 3


def show_progress(wanted: bool | None = None) -> AbstractContextManager[Watch | None]:
    """A watcher that draws on standard error. With None, only if someone can be watching."""
    if wanted is False:
        return nullcontext()
    if _in_notebook():
        return _notebook()
    # The stream is fixed now, because an in-process model's prints may be diverted while it runs.
    console = Console(file=sys.stderr, force_jupyter=False)
    if sys.stderr and sys.stderr.isatty() and not console.is_dumb_terminal:
        return _terminal(console)
    return nullcontext(_Lines(sys.stderr) if wanted else None)


def progress_line(result: Result) -> str:
    subject = Subject(result, TEXT, Focus())

    def status(measure: MeasureResult) -> str:
        said = readings.status(subject, measure).text, readings.still_needed(subject, measure)
        return "; ".join(filter(None, said))

    waiting = {
        name: m for name, m in result.measures.items() if not (m.converged or m.minor)
    } or result.measures
    parts = [
        "{} {} ({}, {}) {}".format(name, *estimate_and_interval(m), readings.precision(m), status(m))
        for name, m in list(waiting.items())[:MEASURES_A_LINE]
        if m.estimate is not None and not result.spec.lists_designs
    ]
    made = sum(stream.observations + stream.in_progress for stream in result.streams)
    news = " | ".join(parts) or standing.reason_of(subject)
    return printable(f"[{duration(result.elapsed_seconds)}, {made:,} observations] {news}")


class _Lines:
    """Lines come ever more rarely, so that a night's log stays short."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._began = self._due = self._repeat_due = monotonic()
        self._last = ""
        self._said: set[object] = set()

    def __call__(self, result: Result) -> None:
        if (now := monotonic()) >= self._due and not result.ended:
            self._due = now + min(max((now - self._began) / 10, SHORTEST_GAP), LONGEST_GAP)
            line = progress_line(result)
            news = line.partition(",")[2]  # all but the time
            if news != self._last or now >= self._repeat_due:
                print(line, file=self._stream, flush=True)
                self._last, self._repeat_due = news, now + max(REPEAT_GAP, (now - self._began) / 10)
            for gist, notice in standing.notices_of(Subject(result, TEXT, Focus())).items():
                if gist not in self._said and notice not in line:
                    print(printable(notice), file=self._stream, flush=True)
                self._said.add(gist)


@contextmanager
def _terminal(console: Console) -> Iterator[Watch]:
    def watch(result: Result) -> None:
        live.update(result_text(result, most_rows=max(console.height // 2 - 4, 3)), refresh=True)

    with Live(
        Text("Starting…", "dim"),
        console=console,
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    ) as live:
        yield watch


def _in_notebook() -> bool:
    return "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")


@contextmanager
def _notebook() -> Iterator[Watch]:
    display = import_module("IPython.display").display
    handle = display({"text/plain": "Starting…"}, raw=True, display_id=True)
    try:
        yield lambda result: handle.update({"text/html": result_html(result)}, raw=True)
    finally:
        handle.update({"text/plain": ""}, raw=True)
