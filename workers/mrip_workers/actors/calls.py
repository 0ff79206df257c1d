"""Calls that outlast a lost message. Ray delivers each at most once, and tells only the caller of a loss."""

from collections.abc import Callable, Collection, Iterable
from time import monotonic
from typing import Any, Generic, TypeVar

import ray
from ray.exceptions import ActorUnavailableError, ObjectLostError, RayError

REPEAT_AFTER_LOSS_SECONDS, REPEAT_AFTER_SILENCE_SECONDS = 0.1, 10
INLINE_BYTES = 50_000

Answer = TypeVar("Answer")


class ActorDiedError(Exception):
    """Its text is the cause, in a few words."""


class Request(Generic[Answer]):
    """A call that is repeated until it is answered. The actor may get it more than once."""

    def __init__(self, send: Callable[[], Any]) -> None:
        self.made_at = monotonic()
        self.calls = [send()]
        """Every one is kept, since the first may only be slow."""
        self._send = send
        self._repeat_at = self.made_at + REPEAT_AFTER_SILENCE_SECONDS

    def answer(self, ended: Collection[Any]) -> Answer | None:
        """The answer, if one of the `ended` calls has it. Raises ActorDiedError."""
        for call in [call for call in self.calls if call in ended]:
            self.calls.remove(call)
            try:
                answer: Answer | None = ray.get(call)
            except (ActorUnavailableError, ObjectLostError):
                self._repeat_at = min(self._repeat_at, monotonic() + REPEAT_AFTER_LOSS_SECONDS)
            except RayError as error:
                raise ActorDiedError(cause_of(error)) from None
            else:
                if answer is not None:
                    return answer
        if monotonic() >= self._repeat_at:
            self.calls.append(self._send())
            self._repeat_at = monotonic() + REPEAT_AFTER_SILENCE_SECONDS
        return None


def ended_calls(requests: Iterable[Request[Any] | None]) -> set[Any]:
    calls = [call for request in requests if request for call in request.calls]
    return set(ray.wait(calls, num_returns=len(calls), timeout=0)[0]) if calls else set()


def argument(value: object, size: int) -> Any:
    """`value` for many calls: a large one is stored once instead of being sent with each."""
    return value if size <= INLINE_BYTES else ray.put(value)


def cause_of(error: Exception) -> str:
    """Ray's long account of an actor's death, in a few words."""
    text = str(error)
    if "node has died" in text or "node was terminated" in text or "unschedulable" in text.lower():
        return "its node is gone"
    if "low on memory" in text:
        return "its node ran out of memory"
    if "SYSTEM_ERROR" in text:
        return "the process was killed, crashed or exited"
    return text.strip().rpartition("\n")[2][:300]
