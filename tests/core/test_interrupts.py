"""Ctrl-C gives the result so far, wherever it strikes."""

import os
import signal
from threading import Timer

import pytest

from mrip.running.facade import make_job
from mrip.running.local import run_local


@pytest.mark.parametrize("measures", [["wait"], ["response", "queue_length"]])
def test_ctrl_c_during_a_kernel_cancels_the_run(measures):
    keys = {"measures": measures, "streams": 1, "relative_precision": 1e-9, "checkpoints": {"first": 10**8}}
    run_local(make_job("mm1", keys | {"max_observations": 1000}))  # loads the kernels
    for _ in range(20):
        ctrl_c = Timer(0.02, os.kill, (os.getpid(), signal.SIGINT))
        result = run_local(make_job("mm1", keys), lambda _, timer=ctrl_c: timer.ident or timer.start())
        assert (result.state, result.reason.split()[0]) == ("cancelled", "Interrupted")
