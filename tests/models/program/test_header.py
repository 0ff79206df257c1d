"""Programs that include mrip.h or akaroa.H."""

import subprocess
import time
from functools import partial

import numpy as np
import pytest
from scipy import stats

import mrip
from mrip.errors import SpecError
from mrip.models import load_model
from mrip.randomness.seeds import Seeds
from mrip.spec import Command
from tests.local_runs import numbers
from tests.models.helpers import AbandonedError, abandon_when, assert_near, failure, first, opened, pull, run
from tests.models.program.building import build, main

EVERYTHING = main("""
    double now = 0, days = mrip_param("length", 1e300);
    char name[8];
    while (days-- > 0) {
        double u = mrip_uniform();
        now += u < 0.2 ? 0 : u;
        mrip_observe("plain", u);
        if (u < 0.5) mrip_observe_at("timed", 2 * u, now);
        mrip_level("level", (int)(4 * u), now);
        if (u > 0.9) mrip_regenerate();
        sprintf(name, "n%d", u < 0.001);
        mrip_observe(name, mrip_uniform());
    }
""")


@pytest.fixture(scope="module")
def everything(tmp_path_factory):
    return build(tmp_path_factory.mktemp("c"), EVERYTHING)


def as_text(model):
    return {"command": ["env", "-u", "MRIP_CHANNEL", *model["command"]]}


def values(model, count=10**9, **options):
    return first(Command(**model), count, **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"measures": ["plain", "level"], "method": "regenerative"},
        {"measures": [{"of": "timed", "statistic": "ratio", "per": "plain"}]},
        {"measures": [{"of": "level", "every": 5}, "timed"], "period": 10},
        {"kind": "terminating", "params": {"length": 20_000}, "max_observations": 3},
    ],
)
def test_the_channel_gives_the_same_bits_as_the_text_that_the_header_prints(everything, keys):
    binary, text = (
        run(model, **{"max_observations": 40_000} | keys) for model in (everything, as_text(everything))
    )
    assert binary.state != "failed", binary.reason
    assert list(numbers(binary).items()) == list(numbers(text).items())


def test_it_may_print_anything_and_so_may_a_script_that_starts_it(tmp_path):
    body = 'for (;;) { puts("x 1e9"); fputs("noise", stderr); mrip_observe("x", mrip_uniform()); }'
    program = build(tmp_path, main(body))["command"][0]
    command = ["sh", "-c", 'echo "Welcome to the simulator!"; sleep 0.05; exec "$0"', program]
    assert_near(run({"command": command}, max_observations=30_000), x=0.5)


def test_several_files_share_one_generator_and_one_channel(tmp_path):
    other = '#include <mrip.h>\nvoid more(void) { mrip_observe("x", mrip_uniform()); }'
    model = build(tmp_path, main('mrip_observe("x", mrip_uniform()); more();', "void more(void);"), other)
    assert len(set(values(model)["x"])) == 2


def xoshiro(state, count):
    def rotated(word, by):
        return (word << by | word >> 64 - by) % 2**64

    a, b, c, d = state
    for _ in range(count):
        yield (rotated((a + d) % 2**64, 23) + a) % 2**64
        a, b, c, d = a ^ d ^ b, b ^ c ^ a, c ^ a ^ (b << 17) % 2**64, rotated(d ^ b, 45)


def test_the_generator_is_xoshiro_with_the_streams_whole_entropy(everything):
    assert next(xoshiro([1, 2, 3, 4], 1)) == 41943041  # as published
    expected = [(word >> 11 | 1) / 2**53 for word in xoshiro(Seeds(1, (7,)).words(4), 20)]
    assert values(everything, 10, stream=7)["plain"] == expected[::2]
    model = load_model(Command(**everything))
    mirrored = model.open({}, Seeds(1, (7,), mirrored=True), None, None)
    assert (1 - pull(mirrored, 1).values["plain"][0]) == expected[0]
    mirrored.close()


def test_the_seed_is_wide_and_ends_in_the_narrow_one(tmp_path):
    [seed] = values(build(tmp_path, main('mrip_observe("seed", (double)mrip_seed());')))["seed"]
    assert 2**32 < seed < 2**53
    assert seed % 2**32 == Seeds(1, (0,)).integer()


def test_parameters_reach_it_and_one_that_it_does_not_read_is_not_passed_over(everything):
    assert len(values(everything, params={"length": 3})["plain"]) == 3
    with pytest.raises(SpecError, match="unknown parameter 'lenght'"):
        run(everything, params={"lenght": 3})
    assert "must be a number: 'length'" in failure(everything, params={"length": "long"}).message
    result = run(everything, params={"plain": 3}, max_observations=2000)
    assert "did nothing: plain" in " ".join(result.measures["plain"].warnings)


def test_a_slow_program_shows_each_observation_at_once(tmp_path):
    model = build(tmp_path, main('mrip_observe("x", 1); mrip_observe("x", 2); poll(NULL, 0, 300000);'))
    with opened(Command(**model)) as source, pytest.raises(AbandonedError):
        source.pull(100, abandon_when(lambda: source.buffered() == 2))
    assert "observed nothing for 0.2 seconds" in failure(model | {"silence_seconds": 0.2}).message


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("for (;;) mrip_regenerate();", "observed nothing for 0.2 seconds"),
        ('for (;;) mrip_level("queue", 1, 5);', "observed nothing for 0.2 seconds"),
        ('puts("wait 1.25");', "call mrip_observe"),
    ],
)
def test_a_program_that_never_observes_fails_with_advice_for_c(tmp_path, body, words):
    assert words in failure(build(tmp_path, main(body)) | {"silence_seconds": 0.2}, max_seconds=10).message


@pytest.mark.parametrize("end", ["abort();", "raise(9);", "return 3;"])
def test_a_program_that_crashes_fails_the_run_and_loses_nothing(tmp_path, end):
    body = (
        f'int i; for (i = 1; i <= 1234; i++) mrip_observe("x", i % 2); fputs("out of cheese", stderr); {end}'
    )
    result = run(build(tmp_path, main(body, "#include <signal.h>")), streams=1, warmup="none")
    assert (result.state, "out of cheese" in result.reason) == ("failed", True)
    assert (result.measures["x"].observations, result.measures["x"].estimate) == (1234, pytest.approx(0.5))


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (
            'double zero = 0; int i; for (i = 99; i >= 0; i--) mrip_observe("x", i / (i + zero));',
            "nan; observations must",
        ),
        ('int i; for (i = 0; i < 99; i++) mrip_level("q", 1, i % 50);', "went back in time"),
        ('mrip_observe("", 1);', "a name has 1 to 200 characters"),
        ("mrip_1_.counters[MRIP_HEAD_] = 1 << 30; for (;;) poll(NULL, 0, 99);", "damaged the memory"),
        ("mrip_1_.counters[0] = 7; for (;;) poll(NULL, 0, 99);", "damaged the memory"),
        ("mrip_1_.counters[MRIP_HEAD_] = 5; for (;;) poll(NULL, 0, 99);", "belong to no output"),
        ('fopen(getenv("MRIP_CHANNEL"), "w"); for (;;) poll(NULL, 0, 99);', "damaged the memory"),
    ],
)
def test_a_fault_is_an_error_with_the_programs_standard_error(tmp_path, body, words):
    error = failure(build(tmp_path, main(f'fputs("out of cheese\\n", stderr); {body}')))
    assert words in error.message
    assert "out of cheese" in error.traceback


def test_a_program_waits_for_mrip_without_losing_its_place(tmp_path):
    model = build(tmp_path, main('double i; for (i = 0;; i++) mrip_observe("i", i);'))
    with opened(Command(**model)) as source:
        taken = [pull(source, 1).values["i"]]
        time.sleep(0.05)
        taken += [pull(source, 16384).values["i"] for _ in range(50)]
    joined = np.concatenate(taken)
    assert np.array_equal(joined, np.arange(len(joined)))
    assert len(joined) > 3 * 2**18  # round the ring, three times


AKAROA = """
#include <akaroa.H>
#include <akaroa/distributions.H>
#include <akaroa/ak_message.H>

int index, link, pipe;  // a program's own names, which some system headers would take

int main() {
    real wait = 0;
    AkDeclareParameters(14);
    AkMessage("starting with %d servers", 1);
    while (!AkSimulationOver()) {
        AkObservation(wait);
        real service = Exponential(1), gap = Exponential(2);
        wait = wait + service > gap ? wait + service - gap : 0;
        real drawn[] = {
            AkRandomReal(), (real)AkRandom(), Uniform(2, 5), (real)UniformInt(-1, 2), Normal(3, 2),
            LogNormal(2, 1), Erlang(2, 1), HyperExponential(1, 2), Weibull(2, 3), (real)Geometric0(2),
            (real)Geometric1(2), (real)Poisson(3), (real)Binomial(5, 0.2),
        };
        for (int i = 0; i < 13; i++)
            i % 2 ? AkObservation(i + 2, drawn[i]) : AkParamObservation(i + 2, drawn[i]);
    }
}
"""


@pytest.mark.slow
def test_a_program_for_akaroa_compiles_unchanged_and_draws_what_it_names(tmp_path):
    model = build(tmp_path, AKAROA, language="cc")
    assert_near(run(model, measures=["param1"]), param1=1)
    laws = [
        stats.uniform(),
        stats.uniform(0, 2**31),
        stats.uniform(2, 3),
        stats.randint(-1, 3),
        stats.norm(3, 2),
    ]
    moments = [law.stats() for law in laws] + [(2, 1), (2, 1), (1, 4), stats.weibull_min(2, scale=3).stats()]
    drawn = values(model, 50_000)
    for number, (mean, variance) in enumerate([*moments, (2, 6), (2, 2), (3, 3), (1, 0.8)], 2):
        own = np.array(drawn[f"param{number}"])
        for sample, truth in (own, mean), ((own - mean) ** 2, variance):
            assert abs(sample.mean() - truth) < 4.5 * stats.sem(sample), number


@pytest.mark.parametrize("options", [["-O0"], ["-O2", "-std=gnu17"]])
@pytest.mark.slow
def test_a_program_for_akaroa_may_be_in_c_and_draws_the_same(tmp_path, options):
    other = "#include <akaroa.H>\n#include <akaroa/distributions.H>\n#include <akaroa/ak_message.H>\n"
    source = AKAROA.replace("int index,", "int clock, time,")
    in_c = build(tmp_path, source, other, name="c", options=options)
    assert values(in_c, 100) == values(build(tmp_path, AKAROA, language="cc"), 100)


def test_without_mrip_it_prints_the_text_protocol(everything):
    alone = partial(subprocess.run, everything["command"], capture_output=True, text=True, check=True)
    lines = alone(env={"MRIP_PARAM_length": "2"}).stdout.splitlines()
    assert [line.split()[0] for line in lines].count("plain") == 2
    assert alone(env={"MRIP_PARAM_length": "2", "MRIP_SEED": "5"}).stdout.splitlines()[0] != lines[0]


def test_one_execution_is_repeated_alone(everything):
    keys = {"params": {"length": 50}, "seed": 1}
    table = run(everything, kind="terminating", max_observations=8, **keys).to_dataframe(replications=True)
    assert (
        mrip.once(everything, replication=table["replication"].iloc[-1], **keys)["plain"]
        == table["plain"].iloc[-1]
    )
