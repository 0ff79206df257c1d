"""Start the service, submit an M/M/1 queue at load 0.9 over HTTP, and watch the interval narrow."""

import argparse
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryDirectory

from mrip import MeasureResult
from mrip_api.client import Client

ARRIVAL_RATE = 0.9
EXACT_WAIT = ARRIVAL_RATE / (1 - ARRIVAL_RATE)
BAR = 20  # characters on each side of the exact value


@contextmanager
def service() -> Iterator[str]:
    """The URL of `mrip serve` on a free port, with a data folder that goes when it does."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("MRIP_")}
    with TemporaryDirectory(prefix="mrip-demo-") as data:
        command = [sys.executable, "-m", "mrip_api.cli", "serve", "--port", "0", "--data-dir", data]
        with (
            open(f"{data}/service.log", "w+") as log,  # noqa: PTH123
            subprocess.Popen(
                command, stdout=subprocess.PIPE, stderr=log, text=True, env=environment
            ) as server,
        ):
            try:
                announcement = server.stdout.readline()
                if not announcement:
                    log.seek(0)
                    sys.exit(f"The service did not start:\n{log.read()}")
                yield announcement.split()[-1]
            finally:
                server.terminate()


def picture(wait: MeasureResult, reach: float) -> str:
    """The interval on an axis that reaches this far to each side of the exact value."""

    def column(value: float) -> int:
        return min(max(round(BAR * (1 + (value - EXACT_WAIT) / reach)), 0), 2 * BAR)

    marks = [
        "-" if column(wait.lower) <= place <= column(wait.upper) else " " for place in range(2 * BAR + 1)
    ]
    marks[BAR], marks[column(wait.estimate)] = "|", "o"
    return "".join(marks)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--precision", type=float, default=0.002, help="relative (default: %(default)s)")
    precision = parser.parse_args().precision
    spec = {"params": {"arrival_rate": ARRIVAL_RATE}, "measures": ["wait"], "relative_precision": precision}

    print("Starting the service and its Ray cluster...", flush=True)
    with service() as url, Client(url) as client:
        run = client.submit("mm1", max_observations=10**11, **spec)
        print(f"POST {url}/v1/runs: the mean wait in M/M/1 at load 0.9, to within {100 * precision:g}%\n")
        print(f"{'customers':>14}  {'estimate':>8}  {'95% interval':>16}  {EXACT_WAIT:^{2 * BAR + 1}g}")
        shown = 0
        for result in client.watch(run.id):
            wait = result.measures.get("wait")
            if wait and wait.lower is not None and wait.observations > shown and not result.ended:
                shown, interval = wait.observations, f"{wait.lower:.3f} to {wait.upper:.3f}"
                bar = picture(wait, reach=10 * precision * EXACT_WAIT)
                print(f"{shown:>14,}  {wait.estimate:8.3f}  {interval:>16}  {bar}", flush=True)

    print(f"\n{result}\n")
    if result.state != "converged":
        sys.exit(1)
    holds = wait.lower <= EXACT_WAIT <= wait.upper
    print(f"The exact value is {EXACT_WAIT:g}.")
    print("The interval holds it." if holds else "The interval misses it, as one 95% interval in 20 will.")


if __name__ == "__main__":
    main()
