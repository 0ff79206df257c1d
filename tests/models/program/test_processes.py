"""Programs with mrip.h that fork, start other programs or have threads."""

import pytest

from mrip.spec import Command
from tests.models.helpers import failure, first, run
from tests.models.program.building import build, main

SHAPES = r"""
#define _DEFAULT_SOURCE
#include <mrip.h>
#include <pthread.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define IS(name) (!strcmp(argv[1], name))
#define CHILD(work) if (!fork()) { work; exit(0); }

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static void report(int count) { while (count--) mrip_observe("x", 1); }
static void draw(void) { if (mrip_uniform() > 1) abort(); }
static void compute(void) { volatile int i; for (i = 0; i < 20000000; i++) {} }
static void join(void) { while (wait(0) > 0) {} }
static void *alone(void *none) { draw(); report(500); return none; }
static void *reporting(void *none) { for (;;) report(1); return none; }
static void *drawing(void *none) { for (;;) draw(); return none; }
static void *locking(void *none) {
    for (int i = 0; i < 500; i++) {
        mrip_param("anything", 0);
        pthread_mutex_lock(&lock); draw(); report(1); pthread_mutex_unlock(&lock);
    }
    return none;
}
static void threads(int count, void *(*work)(void *)) {
    pthread_t all[2];
    for (int i = 0; i < count; i++) pthread_create(&all[i], 0, work, 0);
    for (int i = 0; i < count; i++) pthread_join(all[i], 0);
}
static void again(char *program, const char *format) {
    char line[2000];
    snprintf(line, sizeof line, format, program, program);
    if (system(line) < 0) abort();
}

int main(int argc, char **argv) {
    (void)argc;
    if IS("half") { draw(); report(500); }
    if IS("draws") draw();
    if IS("endless") reporting(0);

    if IS("only a child reports") { draw(); CHILD(draw(); report(1000)); join(); }
    if IS("a child carries on") { report(500); CHILD(report(500)); join(); }
    if IS("a child only draws") { report(500); CHILD(draw()); join(); report(500); }
    if IS("idle children") for (int i = 0; i < 4; i++) { draw(); report(250); CHILD((void)0); join(); }
    if IS("a helper is left asleep") { CHILD(pause()); report(1000); }
    if IS("the parent leaves first") CHILD(compute(); report(500); usleep(30000); report(500));
    if IS("system and popen") { alone(0); again(argv[0], "%s draws"); pclose(popen("true", "r")); alone(0); }
    if IS("one program after another") again(argv[0], "%s half; %s half");
    if IS("one thread after another") { draw(); threads(1, alone); alone(0); }
    if IS("threads with a lock") threads(2, locking);

    if IS("two children") { CHILD(report(1)); CHILD(report(1)); join(); }
    if IS("children in turn") { CHILD(report(500)); join(); CHILD(report(500)); join(); }
    if IS("parent and child") { report(1); CHILD(report(500)); report(499); join(); }
    if IS("a child that nobody waits for") { CHILD(compute(); report(500)); report(500); }
    if IS("a program within a program") { report(1); again(argv[0], "%s half"); report(1); }
    if IS("two programs at once") again(argv[0], "%s endless & %s endless");
    if IS("children draw") { CHILD(draw()); CHILD(draw()); join(); report(1); }
    if IS("parent and child draw") { draw(); CHILD(draw()); draw(); join(); report(1); }
    if IS("threads report") threads(2, reporting);
    if IS("threads draw") threads(2, drawing);
    if IS("an orphan crashes") CHILD(report(1); usleep(30000); exit(7));
}
"""


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    return build(tmp_path_factory.mktemp("c"), SHAPES, options=("-pthread",))["command"][0]


@pytest.mark.slow
@pytest.mark.parametrize(
    "shape",
    [
        "only a child reports",
        "a child carries on",
        "a child only draws",
        "idle children",
        "a helper is left asleep",
        "the parent leaves first",
        "system and popen",
        "one program after another",
        "one thread after another",
        "threads with a lock",
    ],
)
def test_every_observation_arrives(program, shape):
    count = {"name": "count", "of": "x", "within": "count"}
    result = run({"command": [program, shape]}, kind="terminating", measures=[count], max_observations=4)
    assert result.measures["count"].estimate == 1000, result.reason
    assert first(Command(command=[program, shape])) == {"x": [1] * 1000}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "cause"),
    [
        ("two children", "reports from more than one process, as after fork()"),
        ("children in turn", "reports from more than one process"),
        ("parent and child", "reports from more than one process"),
        ("a child that nobody waits for", "reports from more than one process"),
        ("a program within a program", "reports from more than one process"),
        ("two programs at once", "reports from more than one process"),
        ("children draw", "would all draw the same numbers"),
        ("parent and child draw", "would all draw the same numbers"),
        ("threads report", "two threads at once"),
        ("threads draw", "two threads at once"),
        ("an orphan crashes", "exited with code 7"),
    ],
)
def test_what_would_lose_observations_or_repeat_numbers_fails_with_its_cause(program, shape, cause):
    error = failure({"command": [program, shape]}, kind="terminating", streams=1, max_observations=1)
    assert cause in error.message


@pytest.fixture(scope="module")
def one_draw(tmp_path_factory):
    body = 'mrip_observe("x", mrip_uniform()); mrip_observe("seed", (double)(uint32_t)mrip_seed());'
    return build(tmp_path_factory.mktemp("c"), main(body))["command"][0]


def test_each_program_of_a_script_has_its_own_numbers_and_the_first_keeps_its(one_draw, tmp_path):
    idle = build(tmp_path, main('mrip_param("anything", 0);'))["command"][0]
    script = Command(command=["sh", "-c", '"$1"; "$0"; "$0"; "$0"', one_draw, idle])
    drawn = first(script)
    assert [len(set(own)) for own in drawn.values()] == [3, 3]
    assert {name: own[:1] for name, own in drawn.items()} == first(Command(command=[one_draw]))
    assert first(script) == drawn
    assert not set(first(script, stream=1)["x"]) & set(drawn["x"])


@pytest.mark.slow
def test_the_largest_of_three_programs_draws_has_its_known_mean(one_draw):
    script = {"command": ["sh", "-c", '"$0"; "$0"; "$0"', one_draw]}
    largest = {"of": "x", "within": "max"}
    result = run(
        script, kind="terminating", measures=[largest], max_observations=400, relative_precision=0.001
    )
    assert [own.estimate for own in result.measures.values()] == [pytest.approx(0.75, abs=0.04)]


def test_programs_that_leave_a_file_have_their_own_numbers_too(tmp_path):
    draws = build(tmp_path, main('printf("%.17g", mrip_uniform());'))["command"][0]
    script = """printf '{"a": %s, "b": %s}' $("$0") $("$0") > out.json"""
    drawn = first(Command(command=["sh", "-c", script, draws], output="out.json"), 3)
    assert len({*drawn["a"][:3], *drawn["b"][:3]}) == 6
