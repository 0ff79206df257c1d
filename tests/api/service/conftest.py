import shutil
from pathlib import Path

import pytest

from mrip.store.database import FILE
from tests.processes import Service, free_port

MAX_QUEUED = 40


@pytest.fixture(scope="session")
def guarded_service(tmp_path_factory):
    """With a token, uploads and a database of format 1. It has no cluster, so its runs only queue."""
    folder = tmp_path_factory.mktemp("guarded")
    (folder / "data").mkdir()
    shutil.copyfile(Path(__file__).parents[1] / "formats/1.sqlite3", folder / "data" / FILE)
    options = ["--ray-address", f"127.0.0.1:{free_port()}", "--allow-uploads", "--max-queued", MAX_QUEUED]
    with Service(folder, *options, token="a-secret-of-the-tests") as service:
        service.stored = {run["name"]: run["id"] for run in service.http.get("/v1/runs").json()["runs"]}
        yield service
