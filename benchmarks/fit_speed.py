"""`mrip fit` on a log of a million rows, against pandas merely reading it. Each is a process of its own."""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

EXAMPLE = Path(__file__).parents[1] / "examples" / "emergency_log.py"
DAYS = 2540
COLUMNS = "--arrival arrived --start seen --end left --station area --customer patient --class acuity"


def cost(*arguments: str) -> tuple[float, float]:
    """CPU seconds, and megabytes at the peak."""
    process = subprocess.Popen(
        [sys.executable, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, arguments
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


with TemporaryDirectory() as folder:
    with (log := Path(folder, "log.csv")).open("w") as file:
        subprocess.run([sys.executable, EXAMPLE, "--days", str(DAYS)], stdout=file, check=True)
    with log.open() as file:
        print(f"{sum(1 for _ in file) - 1:,} rows")
    reading, _ = cost("-c", f"import pandas; pandas.read_csv({str(log)!r}, parse_dates=[3, 4, 5])")
    seconds, megabytes = cost("-m", "mrip_api.cli", "fit", str(log), *COLUMNS.split())
    print(f"mrip fit: {seconds:.1f} s and {megabytes:.0f} MB, {seconds / reading:.1f} times pandas' reading")
