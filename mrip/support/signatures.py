"""Keywords that are typed as `**keywords: Unpack[...]`, for `help`, `inspect.signature` and notebooks."""

import inspect
from collections.abc import Callable
from textwrap import fill
from typing import Any, TypeVar, get_args

from pydantic import BaseModel

Function = TypeVar("Function", bound=Callable[..., Any])


class _Brief(inspect.Signature):
    """Prints without types. With those of 40 keywords, `help` would fill a screen before its first word."""

    def __str__(self) -> str:
        bare = [own.replace(annotation=own.empty) for own in self.parameters.values()]
        return fill(str(inspect.Signature(bare)), 76, subsequent_indent=" " * 8)

    def format(self, **_: Any) -> str:
        """What `help` calls from Python 3.13 on."""
        return str(self)


def spelled_out(checked_by: type[BaseModel], **other_defaults: Any) -> Callable[[Function], Function]:
    """List each keyword in the signature, with the default that it has in `checked_by`.

    The function itself still takes any keyword, so that a misspelt one is answered with the nearest.
    """
    fields = checked_by.model_fields
    defaults: dict[str, Any] = {
        key: {} if own.default_factory else own.default for key, own in fields.items()
    } | other_defaults

    def spell_out(function: Function) -> Function:
        signature = inspect.signature(function)
        *named, rest = signature.parameters.values()
        [keywords] = get_args(rest.annotation)
        spelled = [
            inspect.Parameter(key, rest.KEYWORD_ONLY, default=defaults[key], annotation=annotation)
            for key, annotation in keywords.__annotations__.items()
        ]
        whole = _Brief([*named, *spelled], return_annotation=signature.return_annotation)
        function.__signature__ = whole  # type: ignore[attr-defined]
        return function

    return spell_out
