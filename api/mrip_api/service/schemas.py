"""The bodies of requests and replies, beyond the spec and the result."""

from typing import Any, Literal

from pydantic import ConfigDict, Field

from mrip.errors import Problem
from mrip.result import Output
from mrip.spec import MAX_STREAMS, Name
from mrip.store.summary import Summary as Summary
from mrip.support.validation import Input
from mrip.view.diagram import Diagram
from mrip_workers.protocol import Node


class ErrorDetail(Output):
    code: str
    """A fixed word for programs, such as `invalid`, `not_found` or `conflict`."""
    message: str
    """A sentence for a person."""
    problems: list[Problem] = Field(default_factory=list)
    """For bad input: each field, as a dotted path, with its mend."""


class Error(Output):
    """The body of every reply with a status of 400 or more."""

    error: ErrorDetail


class Page(Output):
    """Runs, the newest first."""

    runs: list[Summary]
    next: str | None
    """The `cursor` of the next page, or null on the last."""


class Resizing(Input):
    streams: int = Field(ge=1, le=MAX_STREAMS)
    """How many streams run at once from now on."""


class Upload(Input):
    """A Python model's source."""

    model: Name
    """`file.py:function`, where the file is one of `files`."""
    files: dict[Name, str] = Field(min_length=1, max_length=500)
    """The text of the model's file, and of any modules and data files that it needs, by relative path."""


class DesignTable(Input):
    """A file with a row for each design and a column for each parameter."""

    csv: str | None = None
    """Its text."""
    base64: str | None = None
    """Instead: its bytes, which are decoded as on the command line."""
    name: Name = "csv"
    """What messages call it."""


class Scenarios(Output):
    scenarios: dict[str, dict[str, Any]]
    notes: list[str] = Field(default_factory=list)
    """How the file was read, where it could have been read another way."""


class DiagramRequest(Input):
    """Of a spec for the model `network`."""

    params: dict[str, Any]
    scenarios: dict[str, Any] | None = None
    grid: dict[str, Any] | None = None
    scenario: str | None = None
    """The one to draw. Default: the first."""


class NetworkDiagram(Diagram):
    scenarios: list[str]
    """All that could be drawn."""
    gauges: list[dict[str, Any] | None]
    """For each box, its expected load as the dashboard shows it."""


class ClusterView(Output):
    model_config = ConfigDict(use_attribute_docstrings=True)  # for `Node`, which is no model

    connected: bool
    problem: str | None
    """Why it is not connected."""
    nodes: list[Node]
    cpus: int
    """Of the nodes that are alive."""
    engines: int
    """At work for this service's runs."""
    idle_engines: int
    pending_cpus: int
    """Asked of Ray and not yet granted: what its autoscaler sees as demand."""
    running_runs: int
    queued_runs: int


class Health(Output):
    status: Literal["ok", "degraded"]
    """`degraded`: runs wait, because Ray is not connected or results can't be stored."""
    ray: bool
    storage: bool
    version: str
    token_required: bool
    uploads: bool
