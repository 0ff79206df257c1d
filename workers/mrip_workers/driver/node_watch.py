"""Which nodes have fallen silent. Ray takes half a minute or more to give one up."""

import asyncio
import os
from contextlib import suppress
from threading import Thread
from time import sleep

ANSWER_SECONDS = 2
NODES_A_SECOND = 100

Address = tuple[str, int]


class NodeWatch:
    def __init__(self) -> None:
        self._addresses: dict[str, Address] = {}
        self._silent: set[str] = set()
        Thread(target=self._watch, name="mrip node watch", daemon=True).start()

    @property
    def silent(self) -> set[str]:
        return self._silent & self._addresses.keys()

    def follow(self, addresses: dict[str, Address]) -> None:
        """Watch these nodes from now on, each at its node manager's address."""
        self._addresses = addresses

    def _watch(self) -> None:
        while True:
            addresses = self._addresses
            with suppress(OSError):  # as when this process is out of descriptors
                self._silent = asyncio.run(_silent_among(addresses)) if addresses else set()
            sleep(max(len(addresses) / NODES_A_SECOND, 1) if addresses else 0.25)


async def _silent_among(addresses: dict[str, Address]) -> set[str]:
    answers = await asyncio.gather(*map(_answers, addresses.values()))
    return {node for node, answered in zip(addresses, answers, strict=True) if not answered}


async def _answers(address: Address) -> bool:
    try:
        async with asyncio.timeout(ANSWER_SECONDS):
            reader, writer = await asyncio.open_connection(*address)
            try:
                # The system accepts even for a suspended process, but a gRPC server then speaks first.
                return _uses_tls() or bool(await reader.read(64))
            finally:
                writer.close()
    except OSError:
        return False


def _uses_tls() -> bool:
    return os.environ.get("RAY_USE_TLS", "0").lower() in ("1", "true")
