"""The command as a process of its own."""

import json
import os
import pty
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from mrip_api.cli import app

MRIP = str(Path(sys.executable).with_name("mrip"))


def test_help_loads_nothing_heavy():
    script = (
        "import sys, mrip_api.cli as cli; cli.app(['--help'], standalone_mode=False); print(*sys.modules)"
    )
    words = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "analyse" in words
    assert not words & {"ray", "numba", "numpy", "fastapi", "httpx"}


@pytest.mark.parametrize("words", [[], ["select"], ["fit"], ["serve"], ["node"]])
def test_help_shows_no_python_types(words):
    shown = CliRunner().invoke(app, [*words, "--help"]).output
    assert "--help" in shown and not re.findall(r"<[a-z ]+>", shown)


def test_a_terminal_shows_a_live_table_and_ctrl_c_gives_the_result_so_far():
    screen, terminal = pty.openpty()
    command = [MRIP, "run", "mm1", "--local", "--json", "--measure", "wait", "--precision", "1e-6"]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=environment) as process:
        os.close(terminal)
        drawn = b""
        try:
            while b"needs ~" not in drawn:
                drawn += os.read(screen, 65536)
        finally:
            process.send_signal(signal.SIGINT)
        result = json.load(process.stdout)
    os.close(screen)
    assert b"\x1b[2K" in drawn  # lines are redrawn in place
    assert (process.returncode, result["state"]) == (1, "cancelled")
    assert result["measures"]["wait"]["estimate"] > 0


def test_output_survives_a_noisy_model_and_an_ascii_terminal(tmp_path):
    (tmp_path / "noisy.py").write_text(
        "import os\ndef model(sim):\n    os.write(1, b'noise')\n    while True: yield sim.rng.random(500)"
    )
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run(
        [MRIP, "run", "noisy.py:model", "--local"],
        capture_output=True,
        cwd=tmp_path,
        env=environment,
        check=True,
    )
    assert done.stdout.startswith(b"Converged.")
    assert b"noise" in done.stderr
