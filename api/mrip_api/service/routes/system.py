"""The models on offer, and the state of the service and its cluster."""

from base64 import b64decode

from fastapi import APIRouter, Request, Response
from prometheus_client import generate_latest

from mrip.errors import SpecError, unknown
from mrip.models.base import ModelInfo
from mrip.plan.size import LIMIT_ON_RAY
from mrip.saved.designs import scenarios_in_bytes, scenarios_in_csv
from mrip.spec import Spec
from mrip.support.validation import parse
from mrip.view.diagram import diagram_of
from mrip.view.network import expected_gauges
from mrip_api.plans.decide import plan_of
from mrip_api.plans.designs import located
from mrip_api.plans.schema import Plan
from mrip_api.service.bodies import Body
from mrip_api.service.errors import documented, shortened
from mrip_api.service.openapi import takes, text_reply
from mrip_api.service.parts import Service
from mrip_api.service.schemas import (
    ClusterView,
    DesignTable,
    DiagramRequest,
    Health,
    NetworkDiagram,
    Scenarios,
    Upload,
)

router = APIRouter()

# What `generate_latest` writes, whichever version the library calls its latest.
_METRICS_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_QUEUE = {
    "stations": {"desk": {"service": {"dist": "exponential", "mean": 1}, "population": 2, "next": "desk"}}
}
_DICE = "def dice(sim):\n    while True:\n        yield sim.rng.integers(1, 7, 1000)\n"


@router.get("/v1/models", tags=["models"])
def list_models(service: Service) -> list[ModelInfo]:
    """The built-in models and those in the service's folder, with their parameters and example specs."""
    return service.catalogue.infos()


@router.post(
    "/v1/models",
    tags=["models"],
    status_code=201,
    responses=documented(413, 422, 507),
    openapi_extra=takes(Upload, one_file={"model": "dice.py:dice", "files": {"dice.py": _DICE}}),
)
def upload_model(service: Service, body: Body) -> ModelInfo:
    """Keep a model's source, if the service allows uploads. The reply's `name` is the `model` for a spec."""
    service.catalogue.uploads_folder()
    return service.catalogue.add(parse(Upload, body))


@router.post(
    "/v1/designs",
    tags=["models"],
    responses=documented(413, 422),
    openapi_extra=takes(DesignTable, two={"csv": "design,service_rate\ntoday,1\nfaster,1.1\n"}),
)
def read_designs(body: Body) -> Scenarios:
    """Turn a table of designs into the `scenarios` of a spec. Nothing is stored."""
    table, notes = parse(DesignTable, body), list[str]()
    if (table.csv is None) == (table.base64 is None):
        raise SpecError.at("csv", "give the file's text as `csv`, or its bytes as `base64`, but not both")
    if table.csv is not None:
        return Scenarios(scenarios=scenarios_in_csv(table.csv, table.name, notes.append), notes=notes)
    try:
        content = b64decode("".join((table.base64 or "").split()), validate=True)
    except ValueError:
        raise SpecError.at("base64", "is not valid Base64") from None
    return Scenarios(scenarios=scenarios_in_bytes(content, table.name, notes.append), notes=notes)


@router.post(
    "/v1/plan",
    tags=["runs"],
    responses=documented(413, 422),
    openapi_extra=takes(Spec, two_servers={"model": "mm1", "grid": {"service_rate": [1.1, 1.2]}}),
)
def plan_run(service: Service, body: Body) -> Plan:
    """What this spec would run. Nothing is started or stored, and a faulty spec gets 200 with `problems`."""
    cpus = service.backend.cluster.cpus
    plan = plan_of(body, service.catalogue.load, cpus, LIMIT_ON_RAY, service.earlier_outputs)
    return plan.model_copy(update={"problems": shortened(plan.problems)})


@router.post(
    "/v1/diagram",
    tags=["models"],
    responses=documented(413, 422),
    openapi_extra=takes(DiagramRequest, one_queue={"params": _QUEUE}),
)
def draw_network(body: Body) -> NetworkDiagram:
    """A network as boxes and arrows, as the dashboard draws it. Nothing is stored."""
    asked = parse(DiagramRequest, body)
    purpose = "sweep" if asked.scenarios or asked.grid else "compare"  # which allows any number of them
    spec = parse(Spec, {"model": "network", "purpose": purpose, **asked.model_dump(exclude={"scenario"})})
    scenarios = spec.scenario_params()
    if (name := asked.scenario or next(iter(scenarios))) not in scenarios:
        raise SpecError.at("scenario", unknown("scenario", name, scenarios))
    try:
        diagram = diagram_of(scenarios[name])
    except SpecError as error:
        raise located(spec, name, error) from None
    gauges = [own and vars(own) for own in expected_gauges(diagram)]
    return NetworkDiagram(**dict(diagram), scenarios=list(filter(None, scenarios)), gauges=gauges)


@router.get("/v1/cluster", tags=["service"])
async def get_cluster(service: Service) -> ClusterView:
    """The nodes and their load, as of the last second."""
    counts = service.store.counts
    return ClusterView(
        **vars(service.backend.cluster), running_runs=counts["running"], queued_runs=counts["queued"]
    )


@router.get("/healthz", tags=["service"])
async def get_health(service: Service, request: Request) -> Health:
    """It needs no token, and answers 200 for as long as the service answers at all."""
    ray, storage = service.backend.cluster.connected, service.runs.storing
    return Health(
        status="ok" if ray and storage else "degraded",
        ray=ray,
        storage=storage,
        version=request.app.version,
        token_required=service.config.token is not None,
        uploads=service.config.allow_uploads,
    )


@router.get(
    "/metrics", tags=["service"], response_class=Response, responses=text_reply("text/plain", "Metrics.")
)
def get_metrics(service: Service) -> Response:
    """For Prometheus."""
    return Response(generate_latest(service.metrics.registry), media_type=_METRICS_TYPE)
