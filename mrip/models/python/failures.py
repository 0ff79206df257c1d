"""A model's exception as its author should see it: their own frames, and the mend where we know one."""

import threading
import traceback
from pathlib import Path
from pickle import PicklingError

MACHINERY = (f"{Path(__file__).parent.parent}/", "<frozen importlib", threading.__file__)

_POOL = (
    "Each stream has its own copy of a script's functions, which a pool can't send to its processes. Name "
    'the model as "file.py:function", or do without the pool: the streams already use every CPU'
)


def described(error: BaseException, first_parameter: str | None) -> str:
    """`first_parameter` is the one that was given the `Sim`."""
    if isinstance(error, SystemExit):
        return f"the model called sys.exit({error.code!r}); let it return instead"
    message = f"the model raised {traceback.format_exception_only(error)[-1].strip()[:1000]}"
    if isinstance(error, PicklingError) and ("same object" in str(error) or "attribute lookup" in str(error)):
        return f"{message.rstrip('.')}. {_POOL}"
    misled = isinstance(error, TypeError | ValueError | AttributeError | LookupError)
    if (
        misled
        and first_parameter not in (None, "sim")
        and ("Sim" in str(error) or "seed" in str(error).lower())
    ):
        return (
            f"{message.rstrip('.')}. Its first argument, {first_parameter!r}, is given mrip's `sim`. Wrap a "
            "function that expects something else, as in `def model(sim): return replicate(sim.seed)`"
        )
    return message


def users_frames(frames: traceback.StackSummary) -> traceback.StackSummary:
    return traceback.StackSummary.from_list([f for f in frames if not f.filename.startswith(MACHINERY)])


def users_traceback(error: BaseException) -> list[str]:
    summary = traceback.TracebackException.from_exception(error)
    summary.stack = users_frames(summary.stack)
    return list(summary.format())
