"""A typed client for the HTTP service."""

import os
import re
import secrets
from collections.abc import Iterator, Mapping, Sequence
from math import inf
from time import monotonic, sleep
from typing import Any, Self, TypeVar, Unpack

import httpx
from pydantic import TypeAdapter, ValidationError
from pydantic_core import PydanticSerializationError, to_json

from mrip.errors import Problem, SpecError
from mrip.keywords import ExtendKeywords, SpecKeywords
from mrip.models.base import ModelInfo
from mrip.result import Details, ReplicationTable, Result, State, with_details
from mrip.spec import Extension, Spec
from mrip.support.signatures import spelled_out
from mrip_api.addresses import DEFAULT_URL, is_loopback
from mrip_api.plans.schema import Plan
from mrip_api.service.schemas import Error, Page, Summary

__all__ = ["Client", "ServiceError", "Summary"]

SILENCE_SECONDS = 60.0  # the service sends a heartbeat far more often
LONGEST_POLL, LONGEST_PAGE = 30.0, 500
_GATEWAY_TROUBLE = (502, 503, 504)

Reply = TypeVar("Reply")


class ServiceError(Exception):
    """The service refused with this HTTP `status`, or, where that is None, could not be reached."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class Client:
    """Starts and follows runs on a service that `mrip serve` has started.

    `url` and `token` default to the variables MRIP_SERVER and MRIP_TOKEN. Bad input raises `SpecError`, as in
    `mrip.run`, and any other refusal raises `ServiceError`. Once the service has answered, every call but
    `extend` and `delete` is tried again for up to `patience` seconds, so a restart goes unnoticed.
    """

    def __init__(self, url: str | None = None, token: str | None = None, patience: float = 120) -> None:
        base = _base_url(url or os.environ.get("MRIP_SERVER") or DEFAULT_URL)
        token = (token or os.environ.get("MRIP_TOKEN") or "").strip()
        if not (token.isascii() and token.isprintable()):
            raise SpecError.at("token", "must be printable ASCII")
        self.url = str(base.copy_with(userinfo=b"")).rstrip("/")
        self._patience = patience
        self._has_answered = False
        self._http = httpx.Client(
            base_url=base,
            headers={"Authorization": f"Bearer {token}"} if token else {},
            timeout=httpx.Timeout(SILENCE_SECONDS, connect=10),
            trust_env=not is_loopback(base.host),  # a proxy can't reach this machine's loopback
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connections. Leaving a `with` block does that too."""
        self._http.close()

    @spelled_out(Spec)
    def submit(
        self,
        model: str | Mapping[str, Any] | Spec,
        *,
        idempotency_key: str | None = None,
        **spec: Unpack[SpecKeywords],
    ) -> Result:
        """Start a run, and return its result so far, whose `id` the other methods take.

        Give a whole spec, or a model's name and the keys of a `Spec`. Calls with the same `idempotency_key`
        start only one run. By default each call has a fresh key.
        """
        key = {"Idempotency-Key": idempotency_key or secrets.token_hex(16)}
        return self._call(Result, "POST", "/v1/runs", _whole(model, spec), headers=key)

    @spelled_out(Spec)
    def plan(self, model: str | Mapping[str, Any] | Spec, **spec: Unpack[SpecKeywords]) -> Plan:
        """Check a spec, and describe what it would run. Bad input is not raised, but listed in `problems`."""
        return self._call(Plan, "POST", "/v1/plan", _whole(model, spec))

    def get(self, run_id: str, details: bool = False) -> Result:
        """The result so far; with `details`, also the history that plots need, and the replications."""
        result = self._call(Result, "GET", _path(run_id))
        return self._detailed(result) if details else result

    def watch(self, run_id: str) -> Iterator[Result]:
        """The result each time that it changes, up to the final one. A broken connection is made again."""
        headers: dict[str, str] = {}
        deadline = monotonic() + self._patience
        while True:
            try:
                with self._http.stream("GET", f"{_path(run_id)}/events", headers=headers) as reply:
                    self._check(reply)
                    for event in _events(reply.iter_bytes()):
                        deadline = monotonic() + self._patience
                        if b"data" in event:
                            headers["Last-Event-ID"] = event.get(b"id", b"").decode()
                            yield (result := self._parse(Result, event[b"data"]))
                            if result.ended:
                                return
                cause: object = "its events ended before the run did"
            except httpx.TransportError as error:
                cause = error
            self._pause(deadline, cause, 0.5)

    def wait(self, run_id: str, timeout: float | None = None) -> Result:
        """Wait for the run to end, and return its result with the history.

        After `timeout` seconds it raises TimeoutError, and leaves the run going.
        """
        deadline = monotonic() + (inf if timeout is None else timeout)
        while True:
            seconds = min(max(deadline - monotonic(), 0), LONGEST_POLL)
            result = self._call(Result, "GET", _path(run_id), params={"wait": f"{seconds:.3f}"})
            if result.ended:
                return self._detailed(result)
            if monotonic() >= deadline:
                raise TimeoutError(f"run {run_id} is still {result.state} after {timeout:g} s")

    def cancel(self, run_id: str) -> Result:
        """Stop the run and keep its result so far."""
        return self._call(Result, "POST", f"{_path(run_id)}/cancel")

    @spelled_out(Extension)
    def extend(self, run_id: str, **changes: Unpack[ExtendKeywords]) -> Result:
        """Let a run that has ended go on, to a tighter precision, a higher limit or a larger budget."""
        return self._call(Result, "POST", f"{_path(run_id)}/extend", changes, repeatable=False)

    def resize(self, run_id: str, streams: int) -> Result:
        """Run this many streams at once from now on."""
        return self._call(Result, "POST", f"{_path(run_id)}/resize", {"streams": streams})

    def delete(self, run_id: str) -> None:
        """Stop the run if need be, and remove all that is stored of it."""
        self._send("DELETE", _path(run_id), repeatable=False)

    def upload(self, model: str, files: Mapping[str, str]) -> ModelInfo:
        """Send `file.py:function` with the text of its `files`, by path. Submit it by the reply's `name`."""
        return self._call(ModelInfo, "POST", "/v1/models", {"model": model, "files": dict(files)})

    def models(self) -> Sequence[ModelInfo]:
        """The models that the service offers, with their parameters and outputs."""
        return self._call(list[ModelInfo], "GET", "/v1/models")

    def list(self, state: State | None = None, limit: int | None = None) -> Iterator[Summary]:
        """A `Summary` of each run, newest first. `state` keeps only the runs in that state."""
        left = inf if limit is None else limit
        query: dict[str, str] = {"state": state} if state else {}
        while left > 0:
            page = self._call(Page, "GET", "/v1/runs", params={**query, "limit": min(left, LONGEST_PAGE)})
            yield from page.runs
            if page.next is None:
                return
            left, query = left - len(page.runs), {**query, "cursor": page.next}

    def _detailed(self, result: Result) -> Result:
        details = self._call(Details, "GET", f"{_path(result.id)}/details")
        if result.spec.kind == "terminating":
            details.replications = self._call(ReplicationTable, "GET", f"{_path(result.id)}/replications")
        return with_details(result, details)

    def _call(self, kind: type[Reply], method: str, path: str, body: object = None, **options: Any) -> Reply:
        return self._parse(kind, self._send(method, path, body, **options).content)

    def _send(
        self, method: str, path: str, body: object = None, repeatable: bool = True, **options: Any
    ) -> httpx.Response:
        if body is not None:
            options["headers"] = {"Content-Type": "application/json", **options.get("headers", {})}
            options["content"] = _json(body)
        deadline, pause = monotonic() + self._patience * repeatable, 0.1
        while True:
            try:
                return self._check(self._http.request(method, path, **options))
            except httpx.TransportError as error:
                # A reply that was lost on the way shows that something is there to be asked again.
                self._has_answered |= isinstance(error, httpx.ReadError | httpx.RemoteProtocolError)
                self._pause(deadline, error, pause := min(2 * pause, 2))

    def _pause(self, deadline: float, cause: object, seconds: float) -> None:
        if not self._has_answered or monotonic() >= deadline:
            mend = "is `mrip serve` running there?"
            raise ServiceError(f"can't reach the service at {self.url} ({cause}); {mend}") from None
        sleep(seconds)

    def _check(self, reply: httpx.Response) -> httpx.Response:
        status = reply.status_code
        if status in _GATEWAY_TROUBLE:
            raise httpx.ProxyError(f"a gateway answered {status}")
        self._has_answered = True
        if reply.is_success:
            return reply
        try:
            error = Error.model_validate_json(reply.read()).error
        except ValidationError:
            raise ServiceError(f"{self.url} answered {status}, not as an mrip service does", status) from None
        if status == 422:
            raise SpecError(*error.problems or [Problem("", error.message)])
        raise ServiceError(error.message + " (the client reads it from MRIP_TOKEN)" * (status == 401), status)

    def _parse(self, kind: type[Reply], content: bytes) -> Reply:
        try:
            return TypeAdapter(kind).validate_json(content)
        except ValidationError:
            raise ServiceError(f"{self.url} is not an mrip service of a version like this one", 200) from None


def _whole(model: str | Mapping[str, Any] | Spec, keywords: Mapping[str, Any]) -> dict[str, Any]:
    if isinstance(model, Spec):
        return {**model.model_dump(exclude_unset=True), **keywords}
    if isinstance(model, Mapping) and "command" not in model:
        return {**model, **keywords}
    return {**keywords, "model": model}


def _base_url(url: str) -> httpx.URL:
    try:
        parsed = httpx.URL(url if "://" in url else f"http://{url}")
    except httpx.InvalidURL:
        parsed = httpx.URL()
    if parsed.scheme not in ("http", "https") or not parsed.host or (parsed.port or 0) > 65535:
        raise SpecError.at("server", f"must be an address such as {DEFAULT_URL}, not {url!r}")
    return parsed


def _path(run_id: str) -> str:
    if not isinstance(run_id, str) or not re.fullmatch(r"[0-9A-Za-z_-]+", run_id):
        raise SpecError.at("id", f"must be a run's id, not {run_id!r:.60}")
    return f"/v1/runs/{run_id}"


def _json(body: object) -> bytes:
    try:
        return to_json(body, fallback=lambda array: array.tolist())
    except (PydanticSerializationError, AttributeError):
        raise SpecError.at("", "only JSON can be sent: name the model, and give plain parameters") from None


def _events(chunks: Iterator[bytes]) -> Iterator[dict[bytes, bytes]]:
    """Each event's fields. httpx's own lines would also break at U+2028, which a name may hold."""
    rest = b""
    for chunk in chunks:
        *events, rest = (rest + chunk).split(b"\n\n")
        for event in events:
            yield dict(line.partition(b": ")[::2] for line in event.split(b"\n"))
