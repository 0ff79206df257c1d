"""How replications are numbered across streams, and the call that repeats one."""

from ast import literal_eval

from mrip.errors import ModelError, SharedDrawsError
from mrip.plan.job import Job
from mrip.plan.uncertain import AS_GIVEN

NUMBERS_A_STREAM = 1_000_000
"""Stream 2's replications are 2000000, 2000001 and so on, however many streams there are."""
LONGEST_PARAMS, MOST_OUTPUTS = 300, 8


def with_the_call(
    error: ModelError,
    job: Job,
    stream: int,
    scenario: str,
    mirrored: bool | None,
    replication: int | None,
    observations: int,
) -> None:
    """Add to the error's message how to repeat it."""
    if isinstance(error, SharedDrawsError) or (job.is_drawn and not _is_literal(job.spec.params)):
        return
    spec = job.spec
    keys: dict[str, object] = {"seed": spec.seed}
    if replication is None:
        keys |= {"stream": stream, "observations": observations + 1}
    elif replication < NUMBERS_A_STREAM:
        keys["replication"] = stream * NUMBERS_A_STREAM + replication
    else:
        keys |= {"stream": stream, "replication": replication}
    position, name = job.place_of(scenario)
    name = "" if name == AS_GIVEN else name
    if not spec.common_random_numbers:
        keys["scenario"] = position
    if mirrored is not None:
        keys["mirrored"] = mirrored
    # Only the outputs that are measured must be finite numbers.
    if job.wanted is not None:
        outputs = sorted(filter(None, job.wanted))
        keys["measures"] = outputs if len(outputs) <= MOST_OUTPUTS else [error.output or outputs[0]]
    words = [f"{key}={value!r}" for key, value in keys.items()]
    if params := job.scenarios[scenario]:
        written = repr(params) if _is_literal(params) else f"result.spec.scenario_params()[{name!r}]"
        words.append(f"params={written}")
    if isinstance(spec.model, str):
        model = (
            (spec.model if spec.model.isidentifier() else "model")
            if job.model.is_a_function
            else repr(spec.model)
        )
    else:
        model = repr(spec.model.model_dump(exclude_defaults=True))
    error.message = f"{error.message.rstrip('.')}. To repeat it: mrip.once({model}, {', '.join(words)})"
    error.args = (error.message,)


def _is_literal(params: object) -> bool:
    try:
        return len(text := repr(params)) <= LONGEST_PARAMS and literal_eval(text) == params
    except (ValueError, SyntaxError):
        return False
