"""Strict input types whose errors name the field and the mend."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails

from mrip.errors import OverloadError, Problem, SpecError, unknown
from mrip.support.field_docs import describe_fields
from mrip.support.numerals import plain


class Lasting(BaseModel):
    """One that an earlier release pickled gets the defaults of the fields that were added since."""

    def __setstate__(self, state: dict[Any, Any]) -> None:
        kept, fields = state["__dict__"], type(self).model_fields
        if fields.keys() - kept.keys():
            whole = {
                name: kept[name] if name in kept else field.get_default(call_default_factory=True)
                for name, field in fields.items()
            }
            state = state | {"__dict__": whole}
        super().__setstate__(state)


class Input(Lasting):
    """Base of everything that users write: unknown keys, NaN and infinity are refused."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, json_schema_extra=describe_fields, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, Mapping):
            for key in data:
                if key not in cls.model_fields:
                    raise SpecError.at(str(key), unknown("key", str(key), cls.model_fields))
        return data

    @model_validator(mode="before")
    @classmethod
    def _refuse_truth_values_as_numbers(cls, data: Any) -> Any:
        # YAML reads `yes` and `on` as true, which pydantic would take for 1.
        if isinstance(data, Mapping):
            for key, value in data.items():
                field = cls.model_fields.get(key)
                if isinstance(value, bool) and field and field.annotation not in (bool, bool | None):
                    raise SpecError.at(key, f"can't be {str(value).lower()}")
        return data


Parsed = TypeVar("Parsed", bound=BaseModel)


def parse(kind: type[Parsed], data: Any, under: str = "") -> Parsed:
    """Validate `data`, or raise a SpecError whose fields are prefixed with `under`.

    A validator may itself raise a SpecError, to name a field below its own.
    """
    try:
        return kind.model_validate(data)
    except ValidationError as error:
        found = [problem for detail in error.errors() for problem in _problems(detail, under)]
        overloaded = all(isinstance(_cause(detail), OverloadError) for detail in error.errors())
        raise (OverloadError if overloaded else SpecError)(*found) from None


def _cause(detail: ErrorDetails) -> object:
    return detail.get("ctx", {}).get("error")


def _problems(detail: ErrorDetails, under: str) -> list[Problem]:
    path = [under, *map(str, detail["loc"])]
    cause = _cause(detail)
    if isinstance(cause, SpecError):
        return [Problem(_dotted([*path, inner.field]), inner.message) for inner in cause.problems]
    if cause is not None:
        return [Problem(_dotted(path), str(cause))]
    if detail["type"] == "missing":
        return [Problem(_dotted(path), "is required")]
    message = detail["msg"].removeprefix("Input ")
    for bound in map(detail.get("ctx", {}).get, ("gt", "ge", "lt", "le")):
        if isinstance(bound, float):  # pydantic writes 1e-100 out in full
            message = f"{message.rpartition(' ')[0]} {plain(bound, 15)}"
    return [Problem(_dotted(path), f"{message}, not {repr(detail['input'])[:60]}")]


def _dotted(path: list[str]) -> str:
    return ".".join(part for part in path if part)


def choose(what: str, table: Mapping[str, type[Parsed]], choice: object) -> Parsed:
    """Build the entry of `table` that `choice` asks for: a name, or a mapping of `name` and options."""
    options = dict(choice) if isinstance(choice, Mapping) else {"name": choice}
    name = options.pop("name", None)
    if not isinstance(name, str):
        raise SpecError.at("", f'give the name of a {what}, or {{"name": ..., options}}')
    if name not in table:
        raise SpecError.at("", unknown(what, name, table))
    return parse(table[name], options)


def choice_schemas(table: Mapping[str, type[BaseModel]]) -> list[dict[str, Any]]:
    """The JSON schemas of what `choose` accepts."""
    schemas: list[dict[str, Any]] = [{"type": "string", "enum": list(table)}]
    for name, kind in table.items():
        schema = kind.model_json_schema()
        schema["properties"] = {"name": {"const": name}, **schema["properties"]}
        schemas.append(schema | {"required": ["name", *schema.get("required", [])]})
    return schemas
