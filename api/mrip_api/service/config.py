"""What the operator chooses, and the limits that hold for every request."""

from dataclasses import dataclass, field
from pathlib import Path

from mrip_api.addresses import is_loopback
from mrip_api.service.prefix import PREFIX
from mrip_workers.protocol import Policy

MAX_BODY_BYTES = 4 * 2**20
MAX_NESTING = 32
MAX_WAIT_SECONDS = 3600
SHORTEST_TOKEN = 8
_OWN_PATHS = ("/v1/", "/static/", "/docs/", "/healthz/", "/metrics/", "/openapi.json/")


class StartError(Exception):
    """The service can't start, and has changed nothing."""

    exit_code = 1


class BadOptionError(StartError):
    exit_code = 2


@dataclass(frozen=True)
class Config:
    host: str
    port: int
    data_dir: Path
    models: Path | None
    allow_uploads: bool
    max_queued: int
    policy: Policy
    token: str | None = field(repr=False)
    root_path: str = ""

    def check(self) -> None:
        mend = "set MRIP_TOKEN to a long secret, such as the output of `openssl rand -hex 32`"
        if self.token is None:
            if not is_loopback(self.host):
                raise BadOptionError(f"anyone who reaches {self.host!r} could use the service; {mend}")
            if self.allow_uploads:
                raise BadOptionError(f"--allow-uploads lets requests run their own code; {mend}")
        elif len(self.token) < SHORTEST_TOKEN or not all("!" <= letter <= "~" for letter in self.token):
            raise BadOptionError(
                f"the token needs {SHORTEST_TOKEN} or more ASCII characters and no space; {mend}"
            )
        if not PREFIX.fullmatch(self.root_path) or f"{self.root_path}/".startswith(_OWN_PATHS):
            raise BadOptionError(
                f"--root-path must be like /mrip, and no path of the service's own, not {self.root_path!r}"
            )
        if self.models and not self.models.is_dir():
            raise BadOptionError(f"--models: {self.models} is not a folder")
