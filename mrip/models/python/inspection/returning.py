"""Whether a function may return its outputs, going by its code. A wrong guess costs only time."""

import dis
from itertools import pairwise
from types import CodeType

_ADAPTERS = ("simulate",)  # which end a day themselves


def may_return(code: CodeType | None) -> bool:
    if code is None or any(name in code.co_names for name in _ADAPTERS):
        return True
    for before, own in pairwise(dis.get_instructions(code)):
        if own.opname == "RETURN_CONST" and own.argval is not None:
            return True
        gives_none = before.opname == "LOAD_CONST" and before.argval is None and not own.is_jump_target
        if own.opname == "RETURN_VALUE" and not gives_none:
            return True
    return False
