"""What a Python file does, without its comments, its docstrings and what only a script runs."""

import ast
import warnings
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

from mrip.models.python.inspection.outline import is_for_scripts, words
from mrip.models.sameness.files import MISSING, digest_of

_LOOKING_UP_BY_NAME = frozenset(
    {"globals", "locals", "vars", "eval", "exec", "__dict__", "__globals__", "f_globals", "getmembers"}
    | {"modules", "import_module", "__import__", "pickle", "joblib"}
)
_DOCUMENTED = (ast.Module, ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
_EFFECTS = (ast.Call, ast.NamedExpr)


def essence(source: bytes, as_a_script: bool = False) -> ast.Module:
    """A file that is not valid Python stands for itself."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return ast.Module([ast.Expr(ast.Constant(source))], [])
    if not as_a_script:
        tree.body = [node for node in tree.body if not is_for_scripts(node)]
    if words(tree)[0].isdisjoint({"__doc__", "getdoc"}):
        for node in ast.walk(tree):
            if isinstance(node, _DOCUMENTED):
                node.body = [own for own in node.body if not _is_a_remark(own)] or [ast.Pass()]
    return tree


def reached_from(function: str, tree: ast.Module, others: Iterable[ast.Module]) -> ast.Module:
    """Without the functions and constants that neither the rest of the file nor the `others` name."""
    optional = {node: name for node in tree.body if (name := _merely_defined(node))}
    named = {function}.union(*map(_all_words, [*others, *(n for n in tree.body if n not in optional)]))
    while reached := [node for node, name in optional.items() if name in named]:
        for node in reached:
            named |= _all_words(node)
            del optional[node]
    if named & _LOOKING_UP_BY_NAME:
        return tree
    return ast.Module([node for node in tree.body if node not in optional], [])


def tree_digest(tree: ast.AST) -> str:
    """Unlike `ast.dump`, it passes over the empty fields that each new Python adds."""
    flat: list[object] = []
    pending: list[object] = [tree]
    while pending:
        item = pending.pop()
        if isinstance(item, ast.AST):
            fields = {name: own for name, own in ast.iter_fields(item) if own is not None and own != []}
            flat.append((type(item).__name__, *fields))
            pending += fields.values()
        elif isinstance(item, list):
            flat.append([len(item)])
            pending += item
        else:
            flat.append(hex(item).encode() if type(item) is int else item)
    return digest_of(flat)


@lru_cache(maxsize=256)
def source_digest(source: bytes, as_a_script: bool = False) -> str:
    return tree_digest(essence(source, as_a_script))


def code_in(path: Path | str) -> str:
    try:
        return source_digest(Path(path).read_bytes())
    except (OSError, ValueError):
        return MISSING


def _is_a_remark(node: ast.stmt) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _merely_defined(node: ast.stmt) -> str | None:
    """The name that a statement binds, if it does nothing else."""
    evaluated: ast.AST
    match node:
        case ast.FunctionDef(name=name, decorator_list=[]):
            evaluated = node.args
        case ast.Assign([ast.Name(name)]) | ast.AnnAssign(ast.Name(name)):
            evaluated = node
        case _:
            return None
    has_effects = any(isinstance(own, _EFFECTS) for own in ast.walk(evaluated))
    return None if has_effects or name.startswith("__") else name


def _all_words(node: ast.AST) -> set[str]:
    names, texts = words(node)
    aliases = {own.name for own in ast.walk(node) if isinstance(own, ast.alias)}
    return names | texts | aliases
