import os
import subprocess
import sys

import psutil
import pytest

from mrip import SpecError
from mrip.models import load_model
from mrip.spec import Command
from tests.models.helpers import (
    AbandonedError,
    abandon_when,
    drained,
    eventually,
    failure,
    first,
    opened,
    pull,
    run,
    write,
)

# It leaves a child, and an orphan in a session of its own, and reports their ids and its own.
FAMILY = """
    trap '' TERM PIPE
    sleep 300 & echo pid $!
    (setsid sleep 300 & echo pid $!)
    echo pid $$
"""


def script(text, *arguments, **options):
    return Command(command=["sh", "-c", text, "sh", *arguments], **options)


def alive(pids):
    return [pid for pid in map(int, pids) if psutil.pid_exists(pid)]


def test_lines_give_observations_levels_and_marks():
    lines = r"printf '# a comment\n\nq 2 0\nregenerate\n  wait\t1.5e0\r\nq 0 4\nwait -2'"
    with opened(script(lines)) as source:
        block = pull(source)
        assert pull(source) is None
    assert {name: values.tolist() for name, values in block.values.items()} == {"q": [2], "wait": [1.5, -2]}
    assert block.weights["q"].tolist() == [4]
    assert block.marks["wait"].tolist() == [0]


def test_the_seed_and_parameters_reach_it_and_no_shell_reads_them(monkeypatch):
    monkeypatch.setenv("MRIP_TOKEN", "7")
    command = script("echo a $MRIP_SEED; echo b $1; echo c ${#2}; echo d 0$MRIP_TOKEN", "{seed}", "{word}")
    one, other = (first(command, stream=stream, params={"word": "$(id); *"}) for stream in (0, 1))
    assert one["a"] == one["b"] != other["a"]
    assert (one["c"], one["d"]) == ([8], [0])
    with pytest.raises(SpecError, match="did you mean 'word'"):
        load_model(command).traits({"wort": 1})


def test_in_a_terminating_run_each_execution_is_a_replication_with_its_own_seed():
    values = first(script("echo x 1; echo x 4; echo seed $MRIP_SEED"), 6, terminating=True)
    assert values["x"] == [2.5] * 6
    assert len(set(values["seed"])) == 6


def test_much_standard_error_does_not_block_it():
    assert first(script("head -c 1000000 /dev/zero >&2; echo x 1")) == {"x": [1]}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("exit 3", "exited with code 3"),
        ("printf 'wai'; kill -SEGV $$", "signal 11"),
        ("echo Starting the simulation now", "'Starting the simulation now'"),
        ("echo wait 1,5", "'wait 1,5'"),
        (r"printf '\377 1\n'", "a line is `name value`"),
        ("echo wait nan", "'wait' is nan"),
        ("echo q 1 5; echo q 1 4", "back in time"),
        ("cat /dev/zero", "without ending the line"),
    ],
)
def test_a_fault_fails_the_run_with_the_end_of_standard_error(text, words):
    error = failure(script(f"echo out of cheese >&2; {text}").model_dump())
    assert words in error.message
    assert "out of cheese" in error.traceback


def test_silence_fails_the_run():
    assert (
        "printed nothing for 0.2 seconds"
        in failure(script("sleep 300", silence_seconds=0.2).model_dump()).message
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("yes '# working'", "working' but no observation"),
        pytest.param("yes regenerate", "but no observation", marks=pytest.mark.slow),
        pytest.param("yes ''", "printed blank lines but no observation", marks=pytest.mark.slow),
        pytest.param("yes 'queue 3 17.5'", "but no observation", marks=pytest.mark.slow),
        pytest.param("echo x 1; while sleep 0.02; do printf .; done", "printed '.", marks=pytest.mark.slow),
        pytest.param("while sleep 0.02; do echo still at it; done", "a line is", marks=pytest.mark.slow),
    ],
)
def test_what_is_no_observation_does_not_end_the_silence(text, words):
    assert words in failure(script(text, silence_seconds=0.2).model_dump(), max_seconds=10).message


@pytest.mark.slow
@pytest.mark.parametrize("terminating", [None, True])
def test_observations_among_comments_do_end_it(terminating):
    slow = script("for i in $(seq 15); do echo '# on'; echo x 2; sleep 0.1; done", silence_seconds=1)
    with opened(slow, terminating=terminating) as source:
        assert source.repeat(0 if terminating else None, 15).values["x"][-1] == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [("echo '# done'", "print a line such as `wait 1.25`"), ("echo queue 3 0", "with a later time")],
)
def test_a_program_that_ends_without_an_observation_is_told_how_to_make_one(text, words):
    error = failure(script(f"echo out of cheese >&2; {text}").model_dump())
    assert (words in error.message, "out of cheese" in error.message) == (True, True)


def test_a_pipe_or_a_device_among_its_arguments_is_left_to_the_program(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for argument in (str(tmp_path / "pipe"), "/dev/zero"):
        assert first(script("echo x 1", argument)) == {"x": [1]}


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("awk 'BEGIN { srand(42); while (1) print \"x\", rand() }'", None),
        ("echo x 0.7310586", "terminating"),
    ],
)
def test_a_program_that_ignores_its_seed_fails_the_run(text, kind):
    assert "identical" in failure(script(text).model_dump(), kind=kind).message


@pytest.mark.parametrize(
    ("program", "words"), [("./sim --load 0.9", "each word apart"), ("./sim", "built"), ("no-sim", "PATH")]
)
def test_a_missing_program_is_refused_before_the_run(program, words):
    with pytest.raises(SpecError, match=words):
        run({"command": [program]})


def test_the_digest_follows_the_script(tmp_path):
    digests = set()
    for text in ("echo x 1", "echo x 2", "echo x 1"):
        write(tmp_path, sim_sh=text)
        digests.add(load_model(Command(command=["sh", "sim.sh"]), tmp_path).digest)
    assert len(digests) == 2


def test_its_processes_end_when_it_does():
    with opened(script(FAMILY)) as source:
        pids = drained(source)[0]["pid"]
        assert len(pids) == 3
        assert not alive(pids)


def test_its_processes_end_when_the_run_is_cancelled():
    with opened(script(FAMILY + "wait")) as source:
        pids = pull(source, 3).values["pid"]
        with pytest.raises(AbandonedError):
            source.pull(1, abandon_when(lambda: True))
        assert len(alive(pids)) == 3
    assert not alive(pids)


def test_its_processes_end_when_the_engine_and_its_children_are_killed():
    code = (
        "import sys, pathlib; from mrip.models.program.runner import Runner\n"
        "process = Runner(pathlib.Path(), 300); process.start(['sh', '-c', sys.argv[1]], {})\n"
        "while True: print(b'\\n'.join(process.read(lambda: None)).decode(), flush=True)"
    )
    with psutil.Popen([sys.executable, "-c", code, FAMILY + "wait"], stdout=subprocess.PIPE) as engine:
        pids = [engine.stdout.readline().split()[1] for _ in range(3)]
        assert len(alive(pids)) == 3
        for process in [*engine.children(), engine]:
            process.kill()
    eventually(lambda: not alive(pids))
