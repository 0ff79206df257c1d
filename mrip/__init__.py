"""Run a stochastic simulation in parallel until its confidence intervals are narrow enough.

To begin, try `print(mrip.run("mm1", measures=["wait"]))`, and read `help(mrip.run)`.
"""

from mrip.errors import SpecError
from mrip.inputs.facade import fit, network_log
from mrip.models.python.fixed_seed import fixed_seed
from mrip.result import MeasureResult, Result
from mrip.running.facade import analyse, compare, optimise, run, select, sweep
from mrip.running.files import load
from mrip.running.once import once
from mrip.saved.fit_log import fit_log
from mrip.sim import Sim
from mrip.spec import Measure, Spec

__all__ = [
    "Measure",
    "MeasureResult",
    "Result",
    "Sim",
    "Spec",
    "SpecError",
    "analyse",
    "compare",
    "fit",
    "fit_log",
    "fixed_seed",
    "load",
    "network_log",
    "once",
    "optimise",
    "run",
    "select",
    "sweep",
]
