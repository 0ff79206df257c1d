"""The outputs that a model's file spells out, read without running it."""

import ast
from collections.abc import Iterator

from mrip.models.base import Written

_RECORDERS = ("observe", "level")
_Function = ast.FunctionDef | ast.AsyncFunctionDef


def written_in(tree: ast.Module, name: str) -> Written:
    parents = {child: node for node in ast.walk(tree) for child in ast.iter_child_nodes(node)}
    own = [node for node in tree.body if isinstance(node, _Function) and node.name == name]
    found = [*_recorded(parents), *(key for function in own for key in _handed_back(function, function))]
    names = tuple(dict.fromkeys(filter(None, found)))
    is_plain = len(own) == 1 and _takes_sim(own[0], 0)
    is_rebound = any(isinstance(node, ast.Name) and node.id == name and _is_set(node) for node in parents)
    is_closed = is_plain and not is_rebound and None not in found and not _lets_sim_out(tree, parents)
    return Written(names, bool(names) and is_closed)


def _recorded(parents: dict[ast.AST, ast.AST]) -> Iterator[str | None]:
    """None stands for a name that only running would tell."""
    uses = [node for node in parents if isinstance(node, ast.Attribute) and node.attr in _RECORDERS]
    for node in sorted(uses, key=lambda own: own.lineno):
        match parents[node]:
            case ast.Call(function, [ast.Constant(str(name)), _, *_]) if function is node:
                yield name
            case _:
                yield None


def _handed_back(node: ast.AST, function: _Function) -> Iterator[str | None]:
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Return | ast.Yield | ast.YieldFrom):
            if child.value:
                yield from _keys(child.value) or [None, *_likely_keys(child.value, function)]
        elif not isinstance(child, _Function | ast.Lambda | ast.ClassDef):
            yield from _handed_back(child, function)


def _keys(node: ast.AST) -> list[str | None]:
    match node:
        case ast.Dict(keys):
            return [_text(key) for key in keys]
        case ast.Call(ast.Name("dict"), [], keywords):
            return [keyword.arg for keyword in keywords]
    return []


def _likely_keys(value: ast.expr, function: _Function) -> Iterator[str | None]:
    """As in `return pd.Series({...})`, or `return rows` after `rows.append({...})`."""
    names = {node.id for node in ast.walk(value) if isinstance(node, ast.Name)}
    yield from (key for node in ast.walk(value) for key in _keys(node))
    for node in ast.walk(function):
        match node:
            case ast.Assign([ast.Name(name)], record) | ast.Call(
                ast.Attribute(ast.Name(name), "append"), [record]
            ) if name in names:
                yield from _keys(record)
            case ast.Subscript(ast.Name(name), key, ast.Store()) if name in names:
                yield _text(key)


def _lets_sim_out(tree: ast.Module, parents: dict[ast.AST, ast.AST]) -> bool:
    """Whether `sim` may reach code that is not in the file, or go by another name."""
    functions = [node for node in ast.walk(tree) if isinstance(node, _Function)]
    for node, parent in parents.items():
        if not isinstance(node, ast.Name) or node.id != "sim" or _is_set(node):
            continue
        match parent:
            case ast.Attribute(attr=attribute) if not attribute.startswith("_"):
                pass
            case ast.Call(ast.Name(called), arguments) if node in arguments:
                meant = [own for own in functions if own.name == called]
                if not meant or not all(_takes_sim(own, arguments.index(node)) for own in meant):
                    return True
            case _:
                return True
    return False


def _takes_sim(function: _Function, position: int) -> bool:
    names = [own.arg for own in (*function.args.posonlyargs, *function.args.args)]
    return names[position : position + 1] == ["sim"] and not function.decorator_list


def _is_set(node: ast.Name) -> bool:
    return not isinstance(node.ctx, ast.Load)


def _text(node: ast.expr | None) -> str | None:
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else None
