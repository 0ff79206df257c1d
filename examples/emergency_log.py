"""Makes up three weeks of an emergency department's log, as its computer system might export it.

    python examples/emergency_log.py > ed.csv
    mrip fit ed.csv --arrival arrived --start seen --end left --station area --customer patient --class acuity

The log comes from TRUTH, in minutes, so you can see how near the fit comes. The numbers are made up.
"""

import argparse
import csv
import sys
from datetime import datetime, timedelta

import mrip

MONDAY = datetime(2025, 5, 5)
AN_HOUR = [5, 4, 3, 3, 2, 2, 3, 4, 7, 10, 12, 12, 11, 11, 10, 10, 10, 11, 11, 11, 10, 8, 7, 6]


def arrivals(acuity, share):
    return {"to": "triage", "class": acuity, "rates": [share * rate / 60 for rate in AN_HOUR], "every": 60}


TRUTH = {
    "classes": {"urgent": {"priority": 1}, "standard": {"priority": 2}},
    "arrivals": [arrivals("urgent", 0.25), arrivals("standard", 0.75)],
    "stations": {
        "triage": {
            "servers": 2,
            "service": {"dist": "gamma", "shape": 4.5, "mean": 7},
            "classes": {"urgent": {"next": "doctor"}, "standard": {"next": {"doctor": 0.9}}},
        },
        "doctor": {
            "servers": {"counts": [3, 5, 5], "every": 480},
            "discipline": "priority",
            "classes": {
                "urgent": {"service": {"dist": "lognormal", "mean": 40, "sd": 24}, "next": {"xray": 0.4}},
                "standard": {
                    "service": {"dist": "lognormal", "mean": 24, "sd": 14},
                    "patience": {"dist": "weibull", "shape": 1.6, "mean": 150},
                    "next": {"xray": 0.2},
                },
            },
        },
        "xray": {"service": {"dist": "triangular", "low": 6, "mode": 11, "high": 25}},
    },
}


def stamp(minutes):
    """To the whole minute. A patient who walked out was never seen, and has no such time."""
    return "" if minutes != minutes else f"{MONDAY + timedelta(minutes=minutes):%Y-%m-%d %H:%M}"


def write(file, days=21, seed=1):
    log = mrip.network_log(TRUTH, until=days * 24 * 60, seed=seed).columns()
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(["patient", "acuity", "area", "arrived", "seen", "left"])
    columns = (log[key] for key in ("customer", "class", "station", "arrival", "start", "end"))
    for patient, acuity, area, *times in zip(*columns, strict=True):
        writer.writerow([f"P{patient:05}", acuity, area, *map(stamp, times)])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--days", type=int, default=21)
    parser.add_argument("--seed", type=int, default=1)
    write(sys.stdout, **vars(parser.parse_args()))
