"""What a program's numbers depend on. Nothing of what it reads can be seen as it runs."""

import os
import re
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from mrip.models.program.files import needed_files
from mrip.models.python.copying.bundle import MOST_BYTES, Packer, walk
from mrip.models.sameness.files import UNREADABLE, contents, digest_of, movable, named_files, shown
from mrip.models.sameness.libraries import Outside, imports_in
from mrip.models.sameness.provenance import Provenance
from mrip.models.sameness.source_text import essence, source_digest
from mrip.spec import Command

_LOADED = frozenset({".so", ".dylib", ".dll", ".jar", ".class"})
_SCRIPTS = frozenset({".py", ".r", ".jl", ".m", ".js", ".rb", ".pl", ".pm", ".lua", ".sh"})
_WORD, _PATH = re.compile(rb"\w+"), re.compile(rb"[\w./+-]{3,200}")
_QUOTED_PATH = re.compile(rb"""["']([^"'\0\n]{3,200})["']""")
_OF_THE_SESSION = frozenset({"_", "PWD", "OLDPWD", "SHLVL", "TERM", "TMPDIR", "PATH"})
_WRITTEN = rb""">\s*["']?[\w./$-]*%s|%s["']\)?(,\s*|\.open\()["'][wa]b?["']"""


def provenance_of(command: Command, directory: Path, executable: Path) -> Provenance:
    words = [movable(word, directory) for word in command.command]
    options = command.model_dump(include={"output", "ignore_other_lines"})
    parts = {"the command": digest_of((words, options)), "the program": contents(executable)}
    named = list(needed_files(command, directory).values())
    scripts = [path for path in named if path.suffix == ".py"]
    named += _imported(scripts)
    code = [path for path in named if path.suffix.lower() in _SCRIPTS or os.access(path, os.X_OK)]
    text = b"\n".join([" ".join(command.command).encode(errors="replace"), *map(_text, dict.fromkeys(code))])
    said = {word.decode() for word in set(_WORD.findall(text))}
    # Scripts load each other without the suffix, and compiled code is found by a search.
    suffixes = {path.suffix for path in code if path.suffix.lower() in _SCRIPTS}
    named += [p for p in walk(directory) if p.suffix in _LOADED or (p.suffix in suffixes and p.stem in said)]
    paths = {os.fsdecode(own) for own in {*_PATH.findall(text), *_QUOTED_PATH.findall(text)} if b"/" in own}
    named += [path for _, path in named_files(paths, directory)]
    for path in dict.fromkeys(named):
        if not _is_only_written(path, text):
            parts[f"the file {shown(path, directory)}"] = essence_of(path)
    for name in sorted(said & os.environ.keys() - _OF_THE_SESSION):
        parts[f"the environment variable {name}"] = digest_of(movable(os.environ[name], directory))
    doubts = [f"{name} can't be read" for name, state in parts.items() if state == UNREADABLE]
    own = {path.stem for path in named} | {path.parent.name for path in named}
    imports = {name for path in named if path.suffix == ".py" for name in _imports(path)}
    if imports := {name.partition(".")[0] for name in imports} - own - sys.stdlib_module_names:
        if executable.parent == Path(sys.executable).parent:
            parts = Outside(imports).parts() | parts
        else:
            doubts.append(f"the version of {min(imports)} in the program's own Python can't be checked")
    return Provenance(parts, doubts)


def essence_of(path: Path) -> str:
    """Only in Python can mrip tell a comment from the code."""
    is_python = path.suffix == ".py" and (source := _text(path))
    return source_digest(source, as_a_script=True) if is_python else contents(path)


def _imports(script: Path) -> set[str]:
    return imports_in(essence(_text(script), as_a_script=True))


def _imported(scripts: Iterable[Path]) -> list[Path]:
    found = []
    for script in scripts:
        packer = Packer(script.parent, script.parent)
        packer.add_modules(_imports(script))
        found += [script.parent / file for file in sorted(packer.finish().needed)]
    return found


def _text(path: Path) -> bytes:
    with suppress(OSError):
        if path.is_file() and path.stat().st_size <= MOST_BYTES:
            return path.read_bytes()
    return b""


def _is_only_written(path: Path, text: bytes) -> bool:
    name = os.fsencode(path.name)
    count = text.count(name)
    return count > 0 and count == len(re.findall(_WRITTEN % (re.escape(name), re.escape(name)), text))
