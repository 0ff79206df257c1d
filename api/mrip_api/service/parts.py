"""The service's parts, put together once and handed to each route."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request

from mrip.store.runs import Store
from mrip_api.service.catalogue import Catalogue
from mrip_api.service.config import Config
from mrip_api.service.earlier_outputs import EarlierOutputs
from mrip_api.service.metrics import Metrics
from mrip_api.service.runs import Runs
from mrip_api.service.views import Views
from mrip_workers.client.backend import Backend


@dataclass(frozen=True)
class Parts:
    config: Config
    store: Store
    catalogue: Catalogue
    backend: Backend
    runs: Runs
    views: Views
    metrics: Metrics
    earlier_outputs: EarlierOutputs


@contextmanager
def assembled(config: Config) -> Iterator[Parts]:
    with closing(Store(config.data_dir)) as store, closing(Backend(config.policy)) as backend:
        catalogue = Catalogue(config)
        runs = Runs(store, catalogue, backend, config.max_queued)
        metrics = Metrics(store, runs, backend)
        yield Parts(config, store, catalogue, backend, runs, Views(runs), metrics, EarlierOutputs(store))


async def _parts(request: Request) -> Parts:
    parts: Parts = request.app.state.parts
    return parts


Service = Annotated[Parts, Depends(_parts)]
