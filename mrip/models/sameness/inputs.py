"""The record of what a running model has read, and how to check it later."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Literal

from mrip.models.sameness import files
from mrip.models.sameness.libraries import version
from mrip.models.sameness.source_text import code_in

Kind = Literal["file", "code", "listing", "presence", "variable", "library", "unchecked"]

IN_THE_FOLDER = "<folder>"
"""Begins a path within the model's folder. Other relative paths start from its working directory."""
OF_A_PATH: dict[str, Callable[[Path | str], str]] = {
    "file": files.contents,
    "code": code_in,
    "listing": files.listing,
    "presence": files.presence,
}


def key_of(kind: Kind, subject: str, state: str) -> str:
    """With the state, so that a union of records keeps both if two copies have read different things."""
    subject = subject.encode("unicode_escape").decode()  # a file's name need not be valid text
    return f"{kind} {files.digest_of(state)[:8]} {subject}"


def variable(value: str | None, root: Path | str | None) -> str:
    """A digest, since it may be a password."""
    return files.MISSING if value is None else files.digest_of(files.movable(value, root))


def changed(inputs: Mapping[str, str], root: Path, directory: Path) -> list[str]:
    names = (_change(key, state, root, directory) for key, state in inputs.items())
    return list(dict.fromkeys(filter(None, names)))


def _change(key: str, state: str, root: Path, directory: Path) -> str | None:
    kind, _, rest = key.partition(" ")
    subject = rest.partition(" ")[2].encode().decode("unicode_escape", "replace")
    if kind in OF_A_PATH:
        name = subject.removeprefix(IN_THE_FOLDER + os.sep).removeprefix(IN_THE_FOLDER) or "."
        now = OF_A_PATH[kind]((directory if name == subject else root) / name)
        if files.UNREADABLE in (now, state):
            return f"the file {name} (which can't be checked)"
        what = "the folder" if kind == "listing" or "folder" in (now, state) else "the file"
        return None if now == state else f"{what} {name}"
    if kind == "variable":
        same = variable(os.environ.get(subject), root) == state
        return None if same else f"the environment variable {subject}"
    if kind == "library":
        return None if version(subject) == state else f"the version of {subject}"
    return f"{subject if kind == 'unchecked' else 'an input of an unknown kind'} (which can't be checked)"
