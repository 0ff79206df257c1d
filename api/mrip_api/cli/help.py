"""How `--help` is laid out, where Typer's own way would puzzle a newcomer."""

from typing import Any

from typer.core import TyperCommand, TyperGroup

from mrip_api.cli.options import PANELS


def _without_python_types(parameters: list[Any]) -> list[Any]:
    """A flag that is shown with `<bool>` seems to want a value, and `<str>` tells nobody anything."""
    for parameter in parameters:
        if parameter.param_type_name == "argument" or parameter.is_flag:
            parameter.display_type_rich = lambda ctx: None
    return parameters


def _panel_rank(parameter: Any) -> int:
    panel = getattr(parameter, "rich_help_panel", None)  # which --help itself lacks in older Typers
    return PANELS.index(panel) if panel in PANELS else -1


class Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_python_types(sorted(super().get_params(ctx), key=_panel_rank))


class Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_python_types(super().get_params(ctx))
