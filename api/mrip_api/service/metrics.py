"""Prometheus metrics."""

from collections.abc import Iterator
from time import perf_counter
from typing import get_args

from prometheus_client import CollectorRegistry, Histogram, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from mrip.result import EventKind, State
from mrip.store.runs import Store
from mrip_api.service.runs import Runs
from mrip_workers.client.backend import Backend


class Metrics(Collector):
    def __init__(self, store: Store, runs: Runs, backend: Backend) -> None:
        self._store = store
        self._runs = runs
        self._backend = backend
        self.registry = CollectorRegistry()
        self.registry.register(self)
        ProcessCollector(registry=self.registry)
        self.requests = Histogram(
            "mrip_http_request_seconds",
            "Time until a reply begins",
            ["operation", "status"],
            buckets=(0.01, 0.1, 1, 10),
            registry=self.registry,
        )

    def collect(self) -> Iterator[Metric]:
        runs = GaugeMetricFamily("mrip_runs", "Stored runs", labels=["state"])
        for state in get_args(State):
            runs.add_metric([state], self._store.counts[state])
        yield runs
        events = CounterMetricFamily("mrip_run_events", "What has befallen runs", labels=["kind"])
        for kind in get_args(EventKind):
            events.add_metric([kind], self._runs.events[kind])
        yield events
        cluster = self._backend.cluster
        for name, meaning, value in (
            ("ray_connected", "Whether Ray is connected", cluster.connected),
            ("storage_ok", "Whether results can be stored", self._runs.storing),
            ("nodes", "Nodes that are alive", sum(node.alive for node in cluster.nodes)),
            ("cpus", "CPUs of those nodes", cluster.cpus),
            ("pending_cpus", "CPUs asked of Ray and not yet granted", cluster.pending_cpus),
            ("engines", "Engines at work", cluster.engines),
            ("idle_engines", "Engines kept warm", cluster.idle_engines),
        ):
            yield GaugeMetricFamily(f"mrip_{name}", meaning, value)


class Timing:
    def __init__(self, app: ASGIApp, requests: Histogram) -> None:
        self._app = app
        self._requests = requests

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        began = perf_counter()

        async def timed(message: Message) -> None:
            if message["type"] == "http.response.start":
                # The route's name and not the path, so that clients can't make up new series.
                operation = getattr(scope.get("route"), "name", None) or "other"
                self._requests.labels(operation, message["status"]).observe(perf_counter() - began)
            await send(message)

        await self._app(scope, receive, timed)
