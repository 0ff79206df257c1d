"""A fitted spec as YAML for people to read and change."""

from textwrap import wrap
from typing import Any

import yaml

from mrip.inputs.results import LogFit

WIDTH = 88
_OF_THE_DATA = (
    "The data under `uncertain` replace the inputs that they name. To set one of those yourself, delete its "
    "entry there, or change it in a scenario or with -p. To ask what if, and keep it uncertain, give a "
    "station a service_factor, such as 0.8, or the network an arrival_factor, such as 1.1."
)


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_str(self, data: str) -> yaml.ScalarNode:
        """A name such as 1e3 must stay text, whichever YAML reads it."""
        return self.represent_scalar("tag:yaml.org,2002:str", data, None if data[:1].isalpha() else "'")


_Dumper.add_representer(str, _Dumper.represent_str)


def spec_yaml(fitted: LogFit, with_data: bool = True) -> str:
    spec = {key: value for key, value in fitted.spec.items() if with_data or key != "uncertain"}
    remarks = [
        f"Fitted to {fitted.visits:,} visits over {fitted.days:,.1f} days. Times are in {fitted.unit}.",
        *(f"Warning: {own.message}" for own in fitted.findings if own.level == "warning"),
        *[_OF_THE_DATA] * ("uncertain" in spec),
    ]
    printable = ("".join(letter if letter.isprintable() else " " for letter in own) for own in remarks)
    lines = (
        line for own in printable for line in wrap(own, WIDTH, initial_indent="# ", subsequent_indent="#   ")
    )
    style: dict[str, Any] = {
        "sort_keys": False,
        "default_flow_style": None,
        "allow_unicode": True,
        "width": WIDTH,
    }
    return "\n".join([*lines, yaml.dump(spec, Dumper=_Dumper, **style)])
