"""What to say of a key that a network doesn't have: its name here, or that it is not modelled."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

from mrip.errors import unknown

_OWN_MODEL = "write a model of your own, as docs/guides/models.md shows"
# Patterns of keys, with what they would mean.
_NOT_MODELLED = {
    "bau?lk": "balking, other than at a full `buffer`,",
    "jockey|switch_?queue": "jockeying between queues",
    "retr[iy]|orbit|redial|call_?back": "trying again after being lost",
    "set_?up|change_?over|switch_?over": "a setup time",
    "vacation": "a server's vacation",
    "batch_?(service|serv)|bulk|batching": "service in batches",
    "resource|operator|pool|skill|repair_?(m[ae]n|crew|ers)": "staff that several stations share",
    "(load|state)_?depend|speed": "service that depends on the queue",
    "poll": "a polling server",
    "deadline|due_?date": "a deadline",
    "inventory|stock|kanban": "an inventory",
}
_KNOWN_AS = {
    "reneg|abandon|impatien|timeout": "a station's `patience`",
    "block": "a station's `buffer` with `when_full: block`",
    "fail|mtbf|mttr|mttf|repair|downtime": "a station's `breakdowns`, with `up` and `down`",
    "shift|schedule|roster": '`servers: {"counts": [...], "every": 8}`, or an arrival stream\'s `rates`',
    "capacity|queue_?(size|limit)": "a station's `buffer` or `servers`",
    "class_?(change|switch)": "`becomes` in a station's class",
    "^(duration|until|end_?time|closing)": "the description's `horizon`",
    "target|breach|service_?level|^sla$": 'the description\'s `targets`, such as {"response": 240}',
    "factor|faster|slower|multipl|demand|growth": (
        "a station's `service_factor`, the description's `arrival_factor`, or a stream's `factor`"
    ),
    "^batch": "an arrival stream's `batch`; service in batches is not modelled",
}


def about_a_key(key: str, known: Sequence[str]) -> str:
    word = key[:100].lower()
    if get_close_matches(word, known, n=1, cutoff=0.8):
        return unknown("key", key, known)
    for pattern, meaning in _NOT_MODELLED.items():
        if re.search(pattern, word):
            return f"{meaning} is not modelled by `network`; {_OWN_MODEL}"
    for pattern, ours in _KNOWN_AS.items():
        if re.search(pattern, word):
            return f"unknown key {key!r}; for this, use {ours}"
    return about_a_choice("key", key, known)


def about_a_choice(what: str, name: str, known: Sequence[str]) -> str:
    said = unknown(what, name, known)
    return said if said.endswith("?") else f"{said}. Anything else is not modelled: {_OWN_MODEL}"
