"""`mrip.analyse` on one long series, against kim-convergence and pymbar, and on the same series in files.

Each finds the warm-up and gives a 95% interval for the mean. The peers use the quickest ways that they offer.
Times are CPU seconds once all is imported and compiled, and the best of several rounds counts.
"""

import argparse
import logging
import sys
from collections.abc import Callable
from pathlib import Path
from subprocess import DEVNULL
from tempfile import TemporaryDirectory
from time import process_time, sleep

import numpy as np
import psutil
from scipy.signal import lfilter

import mrip

logging.getLogger("pymbar").setLevel(logging.ERROR)  # it warns as it is imported

from kim_convergence.ucl import heidelberger_welch_ucl, mser_m, mser_m_ucl  # noqa: E402
from pymbar import timeseries  # noqa: E402

PHI, MEAN = 0.9, 10.0


def with_mrip(data: np.ndarray | Path) -> float:
    """Like the others, it returns the interval's half-width."""
    return next(iter(mrip.analyse(data).measures.values())).absolute_precision


def with_kim_batches(values: np.ndarray) -> float:
    return mser_m_ucl(values[mser_m(values)[1] :])


def with_kim_spectral(values: np.ndarray) -> float:
    return heidelberger_welch_ucl(values[mser_m(values)[1] :])


def with_pymbar(values: np.ndarray) -> float:
    # Trying every start, its default, takes quadratic time; ten candidates is about the fewest of any use.
    start, inefficiency, _ = timeseries.detect_equilibration(values, fast=True, nskip=len(values) // 10)
    return 1.96 * np.sqrt(values[start:].var() * inefficiency / (len(values) - start))


def timed(work: Callable[[], float], rounds: int) -> tuple[float, float]:
    times = []
    for _ in range(rounds):
        began = process_time()
        answer = work()
        times.append(process_time() - began)
    return min(times), answer


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--values", type=lambda text: int(float(text)), default=10**7)
    parser.add_argument("--rounds", type=int, default=2)
    options = parser.parse_args()
    values = MEAN + lfilter([1], [1, -PHI], np.random.default_rng(1).normal(size=options.values))
    values += 20 * np.exp(-np.arange(len(values)) / 100)
    ways = {
        "mrip.analyse": with_mrip,
        "kim-convergence, MSER-5": with_kim_batches,
        "kim-convergence, spectral": with_kim_spectral,
        "pymbar": with_pymbar,
    }
    for way in ways.values():
        way(values[:20_000])
    print(f"{len(values):,} values; the exact half-width is {1.96 / (1 - PHI) / len(values) ** 0.5:.5f}")
    print(f"{'':28}{'seconds':>9}{'over mrip':>11}{'half-width':>12}")
    timings = {name: timed(lambda way=way: way(values), options.rounds) for name, way in ways.items()}
    ours = timings["mrip.analyse"][0]
    for name, (seconds, half_width) in timings.items():
        print(f"{name:28}{seconds:9.3f}{seconds / ours:10.1f}×{half_width:12.5f}")

    tenth = timed(lambda: with_mrip(values[: len(values) // 10]), options.rounds)[0]
    print(f"\nTen times the values take {ours / tenth:.1f} times as long.")
    from_csv(values, options.rounds)
    many_short_streams()


def from_csv(values: np.ndarray, rounds: int) -> None:
    with TemporaryDirectory() as folder:
        path = Path(folder, "series.csv")
        with path.open("w") as file:
            file.write("wait\n")
            for part in np.array_split(values, 100):
                file.write("".join(f"{value:.6f}\n" for value in part.tolist()))
        from_text = timed(lambda: with_mrip(path), rounds)[0]
        reading = timed(lambda: len(np.loadtxt(path, skiprows=1)), rounds)[0]
    print(
        f"From CSV: {from_text:.2f} s, {from_text / reading:.1f} times what numpy.loadtxt takes to read it."
    )


def many_short_streams(streams: int = 2000, columns: int = 200) -> None:
    """The whole command, in a process of its own."""
    values = np.random.default_rng(2).integers(10, size=(5 * streams, columns))
    header = ",".join(["id", *(f"c{column}" for column in range(columns))])
    with TemporaryDirectory() as folder:
        path = Path(folder, "wide.csv")
        np.savetxt(path, np.c_[np.arange(streams).repeat(5), values], "%d", ",", header=header, comments="")
        command = [Path(sys.executable).with_name("mrip"), "analyse", path, "--stream-column", "id"]
        child, peak = psutil.Popen(command, stdout=DEVNULL), 0
        while child.status() != psutil.STATUS_ZOMBIE:
            peak = max(peak, child.memory_info().rss)
            sleep(0.01)
        seconds = sum(child.cpu_times()[:2])
        assert child.wait() == 3, "five values a stream should be too few, and no error"
    print(f"{streams:,} streams of {columns} columns: {seconds:.1f} s and {peak / 1e6:.0f} MB.")


if __name__ == "__main__":
    main()
