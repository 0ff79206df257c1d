"""Programs that leave a file, other lines of text, and files that travel."""

import os
import pickle
import shutil
import sys

import pytest

import mrip
from mrip.errors import ModelError, SpecError
from mrip.models import load_model
from mrip.models.program import files
from mrip.models.program.invocation import replication_number
from mrip.running.facade import make_job
from mrip.spec import Command
from mrip_workers.client.blocking import run_on_ray
from tests.models.helpers import failure, first, run, write
from tests.models.program.building import build, main


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    (home := tmp_path / "home").mkdir()
    monkeypatch.chdir(home)
    return home


def shell(text, **options):
    return {"command": ["sh", "-c", text, "sh", "{replication}"], **options}


def table(model, count=4, **keys):
    result = run(model, max_observations=count, **keys)
    assert result.state != "failed", result.reason
    return result.details.replications.outputs


def test_other_lines_are_ignored_when_asked_but_are_no_sign_of_life():
    model = Command(
        **shell("echo Starting up; echo x 1; echo 50% done now; echo x 2", ignore_other_lines=True)
    )
    assert first(model) == {"x": [1, 2]}
    chatter = shell("while :; do echo still at it; done", ignore_other_lines=True, silence_seconds=0.2)
    assert "for 0.2 seconds" in failure(chatter).message


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("out.json", '{"n": $1, "who": "me", "ward": {"waits": [1, 2, null]}}', {"ward.waits": 1.5}),
        ("out.json", '[{"n": $1, "wait": 1}, {"n": $1, "wait": 4}]', {"wait": 2.5}),
        ("results/out.csv", "n;wait\n$1;1,5\n$1;2,5", {"wait": 2}),
        (
            "a.sca",
            "version 2\nrun r\nscalar net.q n $1\nscalar net.q delay:mean 0.25",
            {"net.q.delay:mean": 0.25},
        ),
    ],
)
def test_each_execution_leaves_its_file_in_a_folder_of_its_own(folder, name, content, expected):
    write(folder, out_json="stale")
    script = f"[ -e {name} ] && exit 9; echo Simulating; cat > {name} <<END\n{content}\nEND"
    outputs = table(shell(script, output=name.replace("a.sca", "*.sca")))
    [numbers] = [
        column for output, column in outputs.items() if output.endswith("n") and output not in expected
    ]
    assert sorted(numbers) == [1, 2, 3, 10]
    assert {output: outputs[output][0] for output in expected} == expected
    assert [path.name for path in folder.iterdir()] == ["out.json"]


def test_a_vector_that_is_a_level_is_weighted_by_time():
    vector = "version 2\nrun r\nvector 1 net.q length ETV\nattr interpolationmode sample-hold\n"
    vector += "1 1 0 2\n1 2 3 6\n1 3 4 0"
    assert list(table(shell(f"cat > a.vec <<END\n{vector}\nEND", output="a.vec")).values()) == [[3] * 4]


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("touch other.json", "without leaving '*t.json'. It wrote other.json"),
        ("touch at.json bt.json", "left 2 files"),
        ("echo '{' > out.json", "can't be read as JSON"),
        ("echo '{\"x\": Infinity}' > out.json", "must be finite"),
        ("mkfifo out.json", "'out.json' is a named pipe (FIFO)"),
        ("ln -s /dev/zero out.json", "'out.json' is a device"),
        ("sleep 300", "neither printed nor computed"),
    ],
)
def test_a_missing_or_broken_file_is_named(script, words):
    error = failure(shell(f"echo out of cheese >&2; {script}", output="*t.json", silence_seconds=0.2))
    assert words in error.message
    assert "out of cheese" in error.traceback


def test_a_pipe_among_its_files_is_refused(folder):
    os.mkfifo(folder / "trace.txt")
    with pytest.raises(SpecError, match="not an ordinary file"):
        run(shell("true", files=["*.txt"]))


@pytest.mark.parametrize(
    ("content", "words"), [("{}", "no number in 'out.json'"), ('{"x": null}', "'x' was NaN or None")]
)
def test_files_that_never_hold_a_number_are_named(monkeypatch, content, words):
    for module in ("mrip.models.user_source", "mrip.work.ledger"):
        monkeypatch.setattr(f"{module}.EMPTY_REPLICATIONS_TO_END", 5)
    assert words in failure(shell(f"echo '{content}' > out.json", output="out.json")).message


def test_a_simulator_may_compute_in_silence():
    busy = "import time\nwhile time.process_time() < 0.8: pass\nopen('out.json', 'w').write('1')"
    model = {"command": [sys.executable, "-c", busy], "output": "out.json", "silence_seconds": 0.3}
    assert table(model, 1, streams=1) == {"value": [1]}


@pytest.mark.parametrize(
    "keys", [{"output": "../out.json"}, {"output": "/tmp/out.json"}, {"files": ["no.ini"]}]
)
def test_paths_stay_within_the_folder(keys):
    with pytest.raises(SpecError, match="within"):
        run(shell("true", **keys))


def test_replication_numbers_are_small_and_distinct():
    numbers = [replication_number(s, n, own, 3) for s in range(40) for n in range(50) for own in range(3)]
    assert (len(set(numbers)), min(numbers)) == (len(numbers), 1)
    assert max(replication_number(s, n, 0, 1) for s in range(2) for n in range(100)) < 800
    assert first(Command(**shell("echo n $1")), stream=4) == {"n": [5]}


def test_designs_share_replication_numbers_only_with_common_random_numbers():
    model = {"command": ["sh", "-c", "echo n $1", "sh", "{replication}", "{x}"]}
    keys = {"grid": {"x": [1, 2]}, "kind": "terminating"}
    common, own = (table(model, common_random_numbers=shared, **keys)["n"] for shared in (True, False))
    assert (len(set(common)), len(set(own))) == (4, 8)


READER = main(
    'double x; FILE *rates = fopen("data/rates.txt", "r");'
    'if (!rates || fscanf(rates, "%lf", &x) != 1) return 1;'
    'for (;;) mrip_observe("x", x * mrip_uniform());'
)


@pytest.mark.slow
def test_a_program_and_what_it_names_reach_an_engine_that_lacks_them(folder, ray_cluster, monkeypatch):
    write(folder, data__rates_txt="8", data__private_txt="unrelated")
    build(folder, READER)
    job = make_job({"command": ["./sim"]}, {"streams": 2, "seed": 1})
    carried = pickle.loads(pickle.dumps(job))
    assert sorted(carried.model._cargo.contents) == ["data/rates.txt", "sim"]
    here = mrip.run(job.spec, backend="local")
    monkeypatch.chdir(folder.parent)
    shutil.rmtree(folder)
    there = run_on_ray(carried, None, ray_cluster)
    assert there.measures == here.measures
    assert "the program ran in" in there.notes[0]


def test_files_are_cached_by_their_hash_and_mended_there(folder, tmp_path):
    write(folder, run_sh='. ./more.inc; echo x $(cat "$1" extra/*) $b', more_inc="b=", extra__one_txt="")
    write(tmp_path, outside_txt="7")
    packed = pickle.dumps(load_model(Command(command=["sh", "run.sh", "../outside.txt"], files=["extra"])))
    (tmp_path / "outside.txt").unlink()
    assert first(pickle.loads(packed)) == {"x": [7]}
    [cached] = (tmp_path / "cache/mrip/programs").iterdir()
    written = (cached / "run.sh").stat().st_ino
    (cached / "more.inc").write_text("exit 1")
    assert first(pickle.loads(packed)) == {"x": [7]}
    assert (cached / "run.sh").stat().st_ino == written


def test_files_that_are_too_large_must_be_there_already(folder, monkeypatch):
    monkeypatch.setattr(files, "MOST_BYTES", 100)
    write(folder, run_sh="echo x $(wc -c < trace.bin)", trace_bin="0" * 200)
    packed = pickle.dumps(load_model(Command(command=["sh", "run.sh"])))
    assert first(pickle.loads(packed)) == {"x": [200]}
    (folder / "trace.bin").unlink()
    with pytest.raises(ModelError, match=r"too large were trace\.bin"):
        first(pickle.loads(packed))
