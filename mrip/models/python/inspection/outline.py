"""What can be told of a model's file without running it. A service must outlive any file that it lists."""

import ast
import operator
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from inspect import Parameter, Signature
from types import CodeType
from typing import Annotated, Any, Literal

from pydantic import Field

from mrip.errors import SpecError
from mrip.models.python.inspection.returning import may_return

UNKNOWN = NotImplemented
"""A default that only running the file would tell."""

_TYPES: dict[str, Any] = {kind.__name__: kind for kind in (int, float, str, bool, list, dict)}
_BOUNDS = ("gt", "ge", "lt", "le", "description")


@dataclass(frozen=True)
class Definition:
    """A name at the top level of a file."""

    how: Literal["def", "assigned", "imported"]
    signature: Signature | None = None
    description: str = ""
    decorated: bool = False
    may_return: bool = True


def parse_file(source: bytes, name: str) -> ast.Module:
    try:
        return ast.parse(source, name)
    except SyntaxError as error:
        where = f", line {error.lineno}" if error.lineno else ""
        raise SpecError.at("model", f"{name}{where} is not valid Python: {error.msg}") from None
    except (ValueError, RecursionError, MemoryError) as error:
        raise SpecError.at("model", f"{name} is not valid Python: {error}") from None


def definitions(tree: ast.Module) -> dict[str, Definition]:
    found: dict[str, Definition] = {}
    constants: dict[str, Any] = {}
    for node in _statements(tree):
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
            description = ast.get_docstring(node) or ast.get_docstring(tree) or ""
            signature = _signature(node.args, constants)
            decorated = bool(node.decorator_list)
            found[node.name] = Definition(
                "def", signature, description, decorated, decorated or _may_return(node)
            )
        elif isinstance(node, ast.Import | ast.ImportFrom):
            found |= {alias.asname or alias.name: Definition("imported") for alias in node.names}
        elif isinstance(node, ast.Assign | ast.AnnAssign | ast.AugAssign) and node.value:
            for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                if isinstance(target, ast.Name):
                    # What is set twice may be set under a condition.
                    constants[target.id] = (
                        UNKNOWN if target.id in constants else _value(node.value, constants)
                    )
                    if isinstance(node.value, ast.Call | ast.Lambda | ast.Name | ast.Attribute):
                        found[target.id] = Definition("assigned", None, ast.get_docstring(tree) or "")
    return found


def models(tree: ast.Module) -> list[str]:
    """The names that look like models, rather than like a model's helpers."""
    called = {n.func.id for n in _nodes(tree) if isinstance(n, ast.Call) and isinstance(n.func, ast.Name)}

    def is_model(name: str, definition: Definition) -> bool:
        if definition.signature is None:
            return definition.how == "assigned" and name.rpartition("_")[2] == "model"
        parameters = list(definition.signature.parameters.values())
        needs_more = any(p.default is p.empty and p.kind is not p.VAR_KEYWORD for p in parameters[1:])
        return bool(parameters) and parameters[0].name == "sim" and not (needs_more and name in called)

    return [name for name, found in definitions(tree).items() if name[0] != "_" and is_model(name, found)]


def mentions(tree: ast.Module, package: tuple[str, ...]) -> tuple[set[str], set[str]]:
    """The modules that a file may import, and the strings that may name its data."""
    modules: set[str] = set()
    texts: set[str] = set()
    for node in _nodes(tree):
        if isinstance(node, ast.Import):
            modules |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            base = [*(package[: len(package) - node.level + 1] if node.level else ()), node.module]
            modules |= {".".join(filter(None, [*base, alias.name])) for alias in node.names}
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            texts.add(node.value)
    return modules, texts


def words(tree: ast.AST) -> tuple[set[str], set[str]]:
    """All of a file's names, and all of its strings."""
    nodes = list(ast.walk(tree))
    names = {
        n.id if isinstance(n, ast.Name) else n.attr for n in nodes if isinstance(n, ast.Name | ast.Attribute)
    }
    return names, {n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str)}


def _nodes(tree: ast.Module) -> Iterator[ast.AST]:
    """All but what only a script runs, and the opening of files for writing."""
    pending: list[ast.AST] = [tree]
    while pending:
        node = pending.pop()
        yield node
        pending += (
            child for child in ast.iter_child_nodes(node) if not is_for_scripts(child) and not _writes(child)
        )


def _statements(parent: ast.AST) -> Iterator[ast.AST]:
    for node in ast.iter_child_nodes(parent):
        if not isinstance(node, ast.If | ast.Try | ast.With | ast.ExceptHandler):
            yield node
        elif not is_for_scripts(node):
            yield from _statements(node)


def is_for_scripts(node: ast.AST) -> bool:
    match node:
        case ast.If(
            test=ast.Compare(ast.Name("__name__"), [ast.Eq()], [ast.Constant("__main__")]), orelse=[]
        ):
            return True
    return False


def _writes(node: ast.AST) -> bool:
    match node:
        case ast.Call(ast.Name("open"), [_, ast.Constant(str(mode)), *_]):
            return mode[:1] in ("w", "a", "x")
    return False


def _signature(arguments: ast.arguments, constants: dict[str, Any]) -> Signature | None:
    def parameter(argument: ast.arg, kind: Any, default: ast.expr | None = None) -> Parameter:
        value = Parameter.empty if default is None else _value(default, constants)
        annotation = _type(argument.annotation) if argument.annotation else Parameter.empty
        return Parameter(argument.arg, kind, default=value, annotation=annotation)

    positional = [*arguments.posonlyargs, *arguments.args]
    defaults = [*[None] * (len(positional) - len(arguments.defaults)), *arguments.defaults]
    found = [
        parameter(a, Parameter.POSITIONAL_OR_KEYWORD, d) for a, d in zip(positional, defaults, strict=True)
    ]
    found += [parameter(arguments.vararg, Parameter.VAR_POSITIONAL)] if arguments.vararg else []
    keywords = zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True)
    found += [parameter(a, Parameter.KEYWORD_ONLY, d) for a, d in keywords]
    found += [parameter(arguments.kwarg, Parameter.VAR_KEYWORD)] if arguments.kwarg else []
    try:
        return Signature(found)
    except ValueError:  # a repeated name, which only compiling finds
        return None


def _value(node: ast.expr, constants: dict[str, Any]) -> Any:
    if isinstance(node, ast.Name):
        known = constants.get(node.id, UNKNOWN)
        return UNKNOWN if isinstance(known, list | dict) else known  # it may be filled later
    try:
        return ast.literal_eval(node)
    except (ValueError, TypeError, RecursionError):
        return UNKNOWN


def _type(node: ast.expr) -> Any:
    """The annotation as far as it is made of plain types. The engine checks against the real one."""
    match node:
        case ast.Constant(None):
            return type(None)
        case ast.Name(name):
            return _TYPES.get(name, Any)
        case ast.BinOp(left, ast.BitOr(), right):
            return _either([_type(left), _type(right)])
        case ast.Subscript(ast.Name(name) | ast.Attribute(attr=name), inner):
            return _generic(name, inner.elts if isinstance(inner, ast.Tuple) else [inner])
    return Any


def _generic(name: str, arguments: list[ast.expr]) -> Any:
    match name, arguments:
        case "list" | "List" | "Sequence", [item]:
            return _TYPES["list"][_type(item)]
        case "dict" | "Dict" | "Mapping", [_, item]:
            return _TYPES["dict"][str, _type(item)]
        case "Optional", [item]:
            return _either([_type(item), type(None)])
        case "Literal", [_, *_] if UNKNOWN not in (choices := tuple(_value(node, {}) for node in arguments)):
            return Literal[choices]
        case "Annotated", [item, ast.Call(keywords=keywords)]:
            bounds = {k.arg: _value(k.value, {}) for k in keywords if k.arg and k.arg in _BOUNDS}
            return Annotated[_type(item), Field(**{k: v for k, v in bounds.items() if v is not UNKNOWN})]
    return Any


def _either(types: list[Any]) -> Any:
    return Any if Any in types else reduce(operator.or_, types)


def _may_return(node: ast.FunctionDef | ast.AsyncFunctionDef) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"):
            constants = compile(ast.Module([node], []), "", "exec").co_consts
    except (SyntaxError, ValueError, RecursionError):  # importing the file will say what is wrong
        return True
    return may_return(
        next((c for c in constants if isinstance(c, CodeType) and c.co_name == node.name), None)
    )
