"""The table of built-in models."""

from pkgutil import resolve_name

from mrip.models.builtin.base import BuiltIn

BUILT_IN = {
    "mm1": "mrip.models.builtin.queues:MM1",
    "mh21": "mrip.models.builtin.queues:MH21",
    "network": "mrip.models.network:Network",
    "ar1": "mrip.models.builtin.time_series:AR1",
    "artop": "mrip.models.builtin.time_series:Artop",
    "chain": "mrip.models.builtin.time_series:Chain",
}


def built_in(name: str) -> BuiltIn:
    return BuiltIn(name, resolve_name(BUILT_IN[name]))
