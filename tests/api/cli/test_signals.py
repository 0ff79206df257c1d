"""SIGTERM and SIGHUP give the result so far, and the files that were asked for."""

import os
import pty
import subprocess
import sys
import time
from contextlib import suppress
from signal import SIGHUP, SIGTERM

import psutil
import pytest

import mrip
from tests.processes import MRIP, Command, alive, environment, until

pytestmark = pytest.mark.slow

ENDLESS = ["--precision", "1e-6", "--max-observations", "1e15", "--streams", "2"]
FILES = ["--save", "r.json", "--report", "r.html"]
QUEUE = ["mm1", "--measure", "wait"]
AN_ESTIMATE = r"observations\] \w+ \d"


def start(folder, *arguments, prefix=()):
    return Command([*prefix, MRIP, "run", *arguments, *ENDLESS, *FILES], folder / "log", cwd=folder)


def assert_kept(process, folder):
    assert process.wait(60) == 1
    result = mrip.load(folder / "r.json")
    assert result.state == "cancelled", result.reason
    assert result.details.history and all(own.estimate > 0 for own in result.measures.values())
    assert (folder / "r.html").read_text().endswith("</html>\n")


def test_sigterm_stops_a_background_job_though_it_comes_again_and_again(tmp_path):
    with start(tmp_path, *QUEUE, prefix=["sh", "-c", 'trap "" INT; exec "$@"', "sh"]) as command:
        command.says(AN_ESTIMATE)
        for number in [SIGTERM, SIGHUP] * 200:
            if command.process.poll() is None:
                command.process.send_signal(number)
                time.sleep(0.005)
        assert_kept(command.process, tmp_path)
        assert "Cancelled." in command.log


@pytest.mark.parametrize("what", [[*QUEUE, "--ray"], ["program.yaml", "--local"]], ids=["ray", "program"])
def test_a_scheduler_may_signal_every_process_of_the_job_and_the_command_last(what, tmp_path):
    (tmp_path / "p.py").write_text("import random\nwhile True: print('x', random.random())")
    (tmp_path / "program.yaml").write_text(f"model: {{command: ['{sys.executable}', p.py]}}")
    with start(tmp_path, *what) as command:
        command.says(AN_ESTIMATE)
        for process in (family := command.family()):
            with suppress(psutil.NoSuchProcess):
                process.terminate()
        time.sleep(0.3)
        command.process.terminate()
        assert_kept(command.process, tmp_path)
        until(lambda: family and not any(map(alive, family)), 30)


@pytest.mark.long
def test_a_run_on_a_service_is_cancelled_there(tmp_path, shared_service):
    with start(tmp_path, *QUEUE, "--server", shared_service.url) as command:
        command.says(AN_ESTIMATE)
        command.process.terminate()
        assert_kept(command.process, tmp_path)
    assert shared_service.result(mrip.load(tmp_path / "r.json").id)["state"] == "cancelled"


@pytest.mark.parametrize("ends", [pty.openpty, os.pipe], ids=["terminal", "pipe"])
def test_the_files_are_written_when_nobody_is_left_to_read(ends, tmp_path):
    screen, terminal = ends()
    process = subprocess.Popen(
        [MRIP, "run", *QUEUE, "--local", *ENDLESS, *FILES],
        stdout=terminal,
        stderr=terminal,
        cwd=tmp_path,
        env=environment(TERM="xterm", COLUMNS="120"),
    )
    try:
        os.close(terminal)
        drawn = b""
        while b"needs ~" not in drawn:
            drawn += os.read(screen, 65536)
        os.close(screen)
        time.sleep(1)  # it tries to show its progress meanwhile
        process.send_signal(SIGHUP)
        assert_kept(process, tmp_path)
    finally:
        process.kill()


def test_under_nohup_the_run_goes_on(tmp_path):
    with start(tmp_path, *QUEUE, "--local", prefix=["nohup"]) as command:
        command.says(AN_ESTIMATE)
        command.process.send_signal(SIGHUP)
        shown = command.log.count("observations]")
        until(lambda: command.log.count("observations]") > shown + 1, 30)
        command.process.terminate()
        assert_kept(command.process, tmp_path)


def test_a_signal_that_strikes_in_a_finaliser_is_not_lost(tmp_path):
    (tmp_path / "m.py").write_text(
        "import signal\n"
        "class Struck:\n"
        "    def __del__(self): signal.raise_signal(signal.SIGTERM)\n"
        "def model(sim):\n"
        "    for block in range(10**9):\n"
        "        yield sim.rng.random(1000)\n"
        "        if block == 500: Struck()\n"
    )
    with start(tmp_path, "m.py:model", "--local") as command:
        assert_kept(command.process, tmp_path)
