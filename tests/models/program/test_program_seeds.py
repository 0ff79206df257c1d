"""The seeds that a program is given, and programs that take none."""

from math import gcd

import pytest

from mrip import SpecError
from mrip.coverage import study
from mrip.models.program import invocation
from mrip.models.program.invocation import small_seed
from mrip.randomness.seeds import Seeds
from mrip.report.methods_section import methods_paragraph
from mrip.spec import Command
from tests.models.helpers import failure, first, run
from tests.models.program.building import build, main

UNIFORM = 'awk -v s="$1" \'BEGIN { srand(s % 2147483647); while (1) print "x", rand() }\''
SMALL = {"truth": 0.5, "runs": 3, "streams": 2, "seed": 1, "processes": 1, "max_observations": 2000}


def shell(text, *arguments):
    return {"command": ["sh", "-c", text, "sh", *arguments]}


def test_small_seeds_fit_an_int_and_lammps_and_differ():
    of_streams = [small_seed(Seeds(1, (stream,))) for stream in range(500)]
    of_replications = [small_seed(Seeds(1, (0,)).replication(number)) for number in range(1, 500)]
    of_runs = [small_seed(Seeds(seed, (0,))) for seed in range(2, 500)]
    seeds = [*of_streams, *of_replications, *of_runs, small_seed(Seeds(1, (0,)).scenario(1))]
    assert len(set(seeds)) == len(seeds)
    assert 0 < min(seeds) < 10_000_000 < 890_000_000 < max(seeds) < 900_000_000
    assert gcd(invocation._STEP_A_STREAM, invocation.LARGEST_SMALL_SEED) == 1


def test_the_small_seed_reaches_it_unless_a_parameter_has_that_name():
    command = Command(**shell("echo a $1; echo b $MRIP_SMALL_SEED", "{small_seed}"))
    expected = [small_seed(Seeds(1, (3,)))]
    assert first(command, stream=3) == {"a": expected, "b": expected}
    assert first(command, params={"small_seed": 7})["a"] == [7]


@pytest.mark.slow
def test_a_program_that_refuses_a_large_seed_is_pointed_to_the_small_one():
    choosy = '[ "$1" -le 900000000 ] || exit 1; ' + UNIFORM
    assert "use {small_seed}" in failure(shell(choosy, "{seed}"), streams=4).message
    assert run(shell(choosy, "{small_seed}"), streams=4, max_observations=400).state != "failed"
    assert "small_seed" not in failure(shell("echo x 1; exit 1", "{seed}"), streams=4).message


@pytest.mark.parametrize(
    ("arguments", "derived"), [(["{replication}"], False), (["{small_seed}", "{replication}"], True)]
)
def test_the_report_names_the_seed_only_if_the_program_was_given_it(arguments, derived):
    text = methods_paragraph(run(shell(UNIFORM, *arguments), max_observations=400))
    assert ("derived from the seed 1" in text, "replication number" in text) == (derived, not derived)


@pytest.mark.slow
def test_a_study_is_refused_when_all_its_runs_would_be_one(tmp_path):
    # It has the header, but as with ns-3 its random numbers are its own.
    body = 'srand(atoi(getenv("MRIP_REPLICATION"))); for (;;) mrip_observe("x", rand() / (double)RAND_MAX);'
    for model in (shell(UNIFORM, "{replication}"), build(tmp_path, main(body))):
        with pytest.raises(SpecError, match=r"\{replication\} .* don't depend on the run's seed"):
            study(model, **SMALL, loss_rate=0.2)


@pytest.mark.slow
def test_a_study_goes_ahead_when_the_replications_number_is_only_a_label():
    assert study(shell(UNIFORM.replace("$1", "$MRIP_SEED"), "{replication}"), **SMALL).runs == 3
