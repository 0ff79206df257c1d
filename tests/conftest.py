"""One Ray cluster and one service for the whole session, started when a test first asks for them."""

import os
import signal
from contextlib import ExitStack

import pytest

from tests.processes import RAY_TOKEN, RayHead, Service

# A background job inherits Ctrl-C ignored, and would pass that on to the programs that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)
os.environ["RAY_AUTH_TOKEN"] = RAY_TOKEN
# Ray's workers yield to every other process by default, which on a busy machine starves them.
os.environ.setdefault("RAY_worker_niceness", "0")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One worker takes all the quick tests that need Ray, so they share a cluster. The rest go by file."""
    for item in items:
        shares = "ray_head" in item.fixturenames and not item.get_closest_marker("slow")
        item.add_marker(pytest.mark.xdist_group("ray" if shares else item.module.__name__))


@pytest.fixture(scope="session")
def ray_head(tmp_path_factory):
    """A head on loopback with 2 CPUs."""
    with RayHead(tmp_path_factory.mktemp("ray"), cpus=2) as head:
        yield head


@pytest.fixture(scope="session")
def ray_cluster(ray_head):
    """Its address, for `ray_address=` and `--ray-address`."""
    return ray_head.address


@pytest.fixture(scope="session")
def models_folder(tmp_path_factory):
    """The shared service's --models folder. A file written here can be run at once."""
    return tmp_path_factory.mktemp("models")


@pytest.fixture(scope="session")
def shared_service(tmp_path_factory, ray_cluster, models_folder):
    """The `Service` behind `service`. It has no token."""
    folder = tmp_path_factory.mktemp("service")
    with Service(folder, "--ray-address", ray_cluster, "--models", models_folder) as started:
        yield started


@pytest.fixture(scope="session")
def service(shared_service):
    """The shared service's URL."""
    return shared_service.url


@pytest.fixture(autouse=True)
def _free_the_shared_cluster(request):
    """A run that a test leaves going would hold the CPUs that the next test needs."""
    shared = request.getfixturevalue("shared_service") if "shared_service" in request.fixturenames else None
    yield
    if shared:
        shared.cancel_all()


@pytest.fixture
def start_service(tmp_path, ray_cluster):
    """Starts a private `Service` on the shared cluster: `start_service("--allow-uploads", token=...)`.

    Services of one test have the same data folder, so a second start is a restart.
    """
    with ExitStack() as started:
        yield lambda *options, **keywords: started.enter_context(
            Service(tmp_path, "--ray-address", ray_cluster, *options, **keywords)
        )
