"""How time and memory grow with observations, streams, measures and stored runs; what a quantile costs."""

import subprocess
import sys
from pathlib import Path
from statistics import mean, median
from tempfile import TemporaryDirectory
from time import perf_counter, process_time

import mrip

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.processes import Service

MEAN, QUANTILE = "wait", {"of": "wait", "statistic": "quantile", "p": 0.95}

# A process of its own keeps the peak from being anything else's. It holds the stream and the analyser.
WHOLE_RUN = f"""
import resource
import mrip
spec = {{"measures": [{MEAN!r}, {QUANTILE!r}], "streams": 1, "relative_precision": 1e-9}}
for observations in (10**8, 10**9):
    mrip.run("mm1", backend="local", max_observations=observations, **spec)
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def seconds(observations, streams=2, measures=(MEAN,)):
    spec = {"measures": list(measures), "streams": streams, "seed": 1, "relative_precision": 1e-9}
    began = process_time()
    mrip.run("mm1", backend="local", progress=False, max_observations=observations, **spec)
    return process_time() - began


def ratio(larger, smaller, times=10):
    """The median of five. The smaller job is repeated, so that both are timed over about as long."""
    return median(seconds(*larger) / mean(seconds(*smaller) for _ in range(times)) for _ in range(5))


def means(count):
    return [{"name": f"wait {number}", "of": "wait"} for number in range(count)]


def seconds_to_list(service, stored):
    """One page of runs, once the service holds `stored` more."""
    for _ in range(stored):
        service.final(service.submit(model="mm1", measures=[MEAN], streams=1, max_observations=100))
    times = []
    for _ in range(30):
        began = perf_counter()
        service.http.get("/v1/runs", params={"limit": 20}).raise_for_status()
        times.append(perf_counter() - began)
    return min(times)


def main():
    before, after = map(int, subprocess.check_output([sys.executable, "-c", WHOLE_RUN]).split())
    print(f"A run's peak memory after 10^9 observations over that after 10^8: {after / before:.3f}")
    seconds(10**5, measures=[MEAN, QUANTILE])  # loads the kernels
    print(
        f"A quantile as well as the mean: {ratio((10**8, 2, [MEAN, QUANTILE]), (10**8,), 1):.2f} (target: 2)"
    )
    print("Time for ten times the ... (target: 10 at most)")
    print(f"  observations: {ratio((10**8,), (10**7,)):.1f}")
    print(f"  streams, each as long: {ratio((10**8, 1000), (10**7, 100)):.1f}")
    print(f"  measures: {ratio((10**7, 2, means(100)), (10**7, 2, means(10))):.1f}")
    with TemporaryDirectory() as folder, Service(folder) as service:
        few = seconds_to_list(service, 100)
        print(f"  stored runs, to list a page: {seconds_to_list(service, 900) / few:.1f}")


if __name__ == "__main__":
    main()
