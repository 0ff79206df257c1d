"""Ctrl-C gives the result so far, wherever it strikes."""

import os
import signal
from threading import Timer

import pytest

from mrip.models.network.examples import EXAMPLES
from mrip.plan.messages import Quota
from mrip.running.facade import make_job
from mrip.running.local import run_local
from mrip.stream.stream import Stream


def ctrl_c(seconds):
    return Timer(seconds, os.kill, (os.getpid(), signal.SIGINT))


@pytest.mark.parametrize("measures", [["wait"], ["response", "queue_length"]])
def test_ctrl_c_during_a_kernel_cancels_the_run(measures):
    keys = {"measures": measures, "streams": 1, "relative_precision": 1e-9, "checkpoints": {"first": 10**8}}
    run_local(make_job("mm1", keys | {"max_observations": 1000}))  # loads the kernels
    for _ in range(20):
        timer = ctrl_c(0.02)
        result = run_local(make_job("mm1", keys), lambda _, timer=timer: timer.ident or timer.start())
        assert (result.state, result.reason.split()[0]) == ("cancelled", "Interrupted")


@pytest.mark.parametrize(
    ("model", "keys"),
    [
        ("mm1", {"measures": ["wait"]}),
        ("mm1", {"measures": [{"of": "queue_length", "statistic": "quantile", "p": 0.9}]}),
        ("mh21", {}),
        ("ar1", {}),
        ("network", {"params": EXAMPLES[0]["params"]}),
    ],
)
def test_ctrl_c_leaves_a_kernel_as_itself_so_that_replays_and_studies_end_cleanly_too(model, keys):
    job = make_job(model, keys)
    Stream(job, 0).advance(Quota(0, 0, 10_000, 10_000))
    for _ in range(20):
        stream, timer = Stream(job, 0), ctrl_c(0.005)
        with pytest.raises(KeyboardInterrupt):
            stream.advance(Quota(0, 0, 10**9, 10**9), lambda timer=timer: timer.ident or timer.start())
