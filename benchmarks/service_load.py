"""Many runs submitted at once while many clients watch, in waves, with the service's memory and database.

    python benchmarks/service_load.py [RUNS] [WATCHERS] [WAVES]

A run has ended correctly if its numbers are those of the in-process backend, to the bit, and its watchers saw
no count go backwards and then the final result.
"""

import json
import sqlite3
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

import psutil

import mrip
from mrip.result import Result
from mrip.store.database import FILE

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.processes import Api, Service

MB = 2**20


def spec(seed):
    return {"model": "mm1", "params": {"arrival_rate": 0.8}, "measures": ["wait"], "streams": 2, "seed": seed}


def submit(url, seed):
    client = Api(url)
    with client.http:
        return client.submit(**spec(seed))


def watch(url, runs):
    """Follow each of `runs` to its end, and give the final results."""
    finals = []
    with Api(url).http as http:
        for run in runs:
            with http.stream("GET", f"/v1/runs/{run}/events") as reply:
                seen = [json.loads(line[6:]) for line in reply.iter_lines() if line.startswith("data: ")]
            counts = [result["measures"]["wait"]["observations"] for result in seen]
            assert counts == sorted(counts)
            finals.append(seen[-1])
    return finals


def wave(service, seeds, watchers):
    began = perf_counter()
    with ThreadPoolExecutor(max(len(seeds), watchers)) as pool:
        runs = list(pool.map(lambda seed: submit(service.url, seed), seeds))
        shares = [runs[first % len(runs) :: watchers] for first in range(watchers)]
        finals = [
            final for some in pool.map(lambda share: watch(service.url, share), shares) for final in some
        ]
    seconds = perf_counter() - began
    correct = {
        final["id"]
        for final in finals
        if final["state"] == "converged"
        and Result.model_validate(final).measures
        == mrip.run(**spec(final["spec"]["seed"]), backend="local", progress=False).measures
    }
    return len(correct), seconds


def database_bytes(service):
    with closing(sqlite3.connect(service.data_dir / FILE)) as database:
        return database.execute(
            "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
        ).fetchone()[0]


def seconds_to_list(service):
    return median(service.http.get("/v1/runs").elapsed.total_seconds() for _ in range(21))


def main(runs=200, watchers=100, waves=3):
    with TemporaryDirectory() as folder, Service(folder) as service:
        process, all_correct = psutil.Process(service.process.pid), True
        print("stored  correct  seconds  service MB  with Ray MB  database kB a run  list ms")
        for number in range(1, waves + 1):
            correct, seconds = wave(service, range((number - 1) * runs, number * runs), watchers)
            all_correct &= correct == runs
            everything = sum(member.memory_full_info().pss for member in [process, *service.family()])
            own, stored = process.memory_info().rss, number * runs
            print(
                f"{stored:6}  {correct:3}/{runs:<3}  {seconds:7.1f}  {own / MB:10.0f}  "
                f"{everything / MB:11.0f}  {database_bytes(service) / 1024 / stored:17.1f}  "
                f"{1000 * seconds_to_list(service):7.1f}"
            )
    sys.exit(0 if all_correct else 1)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
