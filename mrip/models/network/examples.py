"""The specs that are offered with the model. The folder examples/ has the same as files."""

from typing import Any


def _exponential(mean: float) -> dict[str, Any]:
    return {"dist": "exponential", "mean": mean}


_DISKS = [f"disk{number}" for number in range(1, 5)]
_TILLS = ["till1", "till2", "till3"]

EXAMPLES: list[dict[str, Any]] = [
    {
        "name": "Nakayama's two-machine factory",
        "params": {
            "arrivals": [{"to": "machine1", "interarrival": _exponential(10)}],
            "stations": {
                "machine1": {
                    "service": {"dist": "weibull", "shape": 4, "scale": 10},
                    "next": {"machine2": 1},
                },
                "machine2": {"service": {"dist": "weibull", "shape": 3, "scale": 9}},
            },
        },
        "measures": ["response", "machine1.wait", "machine2.wait"],
        "relative_precision": 0.01,
    },
    {
        "name": "Welch's network: 25 terminals, and memory for 5 jobs",
        "params": {
            "stations": {
                "terminals": {
                    "population": 25,
                    "servers": "infinite",
                    "service": _exponential(100),
                    "next": {"cpu": 1},
                },
                "cpu": {"service": _exponential(1), "next": {"terminals": 0.2} | dict.fromkeys(_DISKS, 0.2)},
                **{disk: {"service": _exponential(2.5), "next": {"cpu": 1}} for disk in _DISKS},
            },
            "regions": {"memory": {"stations": ["cpu", *_DISKS], "limit": 5}},
        },
        "measures": ["memory.wait", "response", "throughput", "cpu.utilisation"],
        "relative_precision": 0.01,
    },
    {
        "name": "An emergency department: urgent cases go first",
        "params": {
            "classes": {"urgent": {"priority": 1}, "routine": {"priority": 2}},
            "arrivals": [
                {"to": "doctors", "class": "urgent", "interarrival": _exponential(40)},
                {"to": "doctors", "class": "routine", "interarrival": _exponential(12)},
            ],
            "stations": {
                "doctors": {
                    "servers": 3,
                    "discipline": "priority",
                    "service": {"dist": "lognormal", "mean": 18, "sd": 10},
                    "classes": {"urgent": {"service": {"dist": "lognormal", "mean": 35, "sd": 20}}},
                }
            },
        },
        "measures": [
            "doctors.urgent.wait",
            "doctors.routine.wait",
            {"name": "over an hour", "of": "doctors.routine.wait", "statistic": "probability", "above": 60},
        ],
        "relative_precision": 0.02,
    },
    {
        "name": "A second processor, or a faster disk?",
        "params": {
            "arrivals": [{"to": "cpu", "interarrival": _exponential(1)}],
            "stations": {
                "cpu": {"service": _exponential(0.45), "next": {"disk": 0.4}},
                "disk": {"service": _exponential(1.1), "next": {"cpu": 1}},
            },
        },
        "measures": ["response"],
        "scenarios": {
            "today": {},
            "second processor": {"stations.cpu.servers": 2},
            "faster disk": {"stations.disk.service.mean": 0.7},
        },
        "relative_precision": 0.01,
    },
    {
        "name": "A call centre: how many agents in each shift?",
        "params": {
            "horizon": 720,
            "arrivals": [
                {
                    "to": "agents",
                    "rates": [0.6, 1.1, 1.5, 1.4, 1.0, 1.1, 1.2, 1.0, 0.8, 0.6, 0.5, 0.3],
                    "every": 60,
                }
            ],
            "stations": {
                "agents": {
                    "servers": {"counts": [9, 8, 6], "every": 240},
                    "service": {"dist": "lognormal", "mean": 4, "sd": 3},
                    "patience": _exponential(3),
                }
            },
        },
        "measures": [
            {"name": "hang up", "of": "agents.abandonment", "within": "pooled"},
            {
                "name": "late",
                "of": "agents.wait",
                "statistic": "probability",
                "above": 0.333,
                "within": "pooled",
                "every": 60,
            },
        ],
        "purpose": "optimise",
        "space": {
            f"stations.agents.servers.counts.{shift}": {"low": 3, "high": 14, "integer": True}
            for shift in range(3)
        },
        "constraints": [
            {"measure": "late", "at_most": 0.2, "tolerance": 0.01},
            {"measure": "hang up", "at_most": 0.05, "tolerance": 0.005},
        ],
        "cost": {"stations.agents.servers.counts": 4},
    },
    {
        "name": "A clinic's day: waits by the hour, and overtime",
        "params": {
            "horizon": 480,
            "classes": {"new": {"priority": 2}, "review": {"priority": 1}},
            "arrivals": [
                {
                    "to": "desk",
                    "class": "new",
                    "rates": [0.16, 0.2, 0.16, 0.12, 0.08, 0.12, 0.14, 0.1],
                    "every": 60,
                }
            ],
            "stations": {
                "desk": {
                    "service": {"dist": "triangular", "low": 1, "mode": 2, "high": 5},
                    "next": "doctors",
                },
                "doctors": {
                    "servers": {"counts": [3, 3, 3, 3, 2, 3, 3, 3], "every": 60},
                    "discipline": "priority",
                    "classes": {
                        "new": {"service": {"dist": "normal", "mean": 15, "sd": 6}, "next": {"xray": 0.25}},
                        "review": {"service": {"dist": "normal", "mean": 5, "sd": 2}},
                    },
                },
                "xray": {
                    "service": {"dist": "lognormal", "mean": 12, "sd": 4},
                    "next": "doctors",
                    "becomes": "review",
                },
            },
        },
        "measures": [
            {"name": "time in clinic", "of": "response", "within": "pooled"},
            "overtime",
            {"name": "wait", "of": "doctors.new.wait", "within": "pooled", "every": 60},
        ],
        "relative_precision": 0.02,
    },
    {
        "name": "A line with blocking and breakdowns",
        "params": {
            "stations": {
                "saw": {
                    "population": 20,
                    "service": {"dist": "uniform", "low": 0.8, "high": 1.1},
                    "next": "mill",
                },
                "mill": {
                    "buffer": 3,
                    "when_full": "block",
                    "service": {"dist": "normal", "mean": 1, "sd": 0.2},
                    "breakdowns": {
                        "up": _exponential(120),
                        "down": {"dist": "lognormal", "mean": 10, "sd": 5},
                    },
                    "next": "paint",
                },
                "paint": {
                    "buffer": 3,
                    "when_full": "block",
                    "service": {"dist": "deterministic", "value": 0.9},
                    "breakdowns": {
                        "up": {"dist": "weibull", "shape": 2, "mean": 200},
                        "down": _exponential(15),
                    },
                    "next": "saw",
                },
            }
        },
        "measures": ["throughput", "saw.blocked", "mill.blocked", "mill.availability"],
        "relative_precision": 0.01,
    },
    {
        "name": "Fork and join: a read from two disks",
        "params": {
            "arrivals": [{"to": "split", "interarrival": _exponential(1)}],
            "stations": {
                "split": {"fork": _DISKS[:2]},
                **{disk: {"service": _exponential(0.8), "next": "merge"} for disk in _DISKS[:2]},
                "merge": {"join": True},
            },
        },
        "measures": ["response", "disk1.response"],
        "relative_precision": 0.01,
    },
    {
        "name": "Join the shortest queue, take turns, or choose at random?",
        "params": {
            "arrivals": [{"to": "door", "interarrival": _exponential(1)}],
            "stations": {
                "door": {"route": {"rule": "shortest_queue", "among": _TILLS}},
                **{till: {"service": _exponential(2.4)} for till in _TILLS},
            },
        },
        "measures": ["response"],
        "scenarios": {
            "shortest queue": {},
            "in turn": {"stations.door.route.rule": "round_robin"},
            "at random": {
                "stations.door": {
                    "service": {"dist": "deterministic", "value": 0},
                    "next": {"till1": 0.3333333333, "till2": 0.3333333333, "till3": 0.3333333334},
                }
            },
        },
        "relative_precision": 0.02,
    },
]
