"""Wherever YAML is read."""

import pytest

from mrip.errors import SpecError
from mrip.models.folder import PROGRAMS, ModelFolder
from mrip_api.cli.documents import read_document, read_value


def layers(first, each, count=9):
    return ", ".join(
        [f"a0: &a0 {first}", *(f"a{n}: &a{n} {each(f'*a{n - 1}')}" for n in range(1, count + 1))]
    )


FAULTY = {
    "lists": (layers("[1, 1]", lambda alias: f"[{', '.join([alias] * 10)}]"), "aliases repeat"),
    "merges": (layers("{k: 1}", lambda alias: f"{{<<: [{', '.join([alias] * 10)}]}}"), "aliases repeat"),
    "a long text": (layers("x" * 50_000, lambda alias: f"[{', '.join([alias] * 10)}]", 4), "aliases repeat"),
    "a circle": ("a: &a [*a]", "inside the value that it names"),
    "brackets": ("a: " + "[" * 100_000, "nested too deeply"),
    "depth by aliases": (layers("[1]", lambda alias: f"[{alias}]", 150), "nested too deeply"),
}


@pytest.mark.parametrize(("pairs", "cause"), FAULTY.values(), ids=FAULTY)
def test_what_stands_for_too_much_is_refused(tmp_path, pairs, cause):
    (tmp_path / PROGRAMS).write_text(text := f"{{{pairs}}}")
    for read in (
        lambda: read_document(tmp_path / PROGRAMS, print),
        lambda: read_value(text, "--param"),
        lambda: ModelFolder(tmp_path).load("any"),
    ):
        with pytest.raises(SpecError, match=cause):
            read()


@pytest.mark.parametrize("depth", [150, 100_000])
def test_deep_json_gets_the_same_message(tmp_path, depth):
    (tmp_path / "spec.json").write_text('{"a": ' + "[" * depth + "]" * depth + "}")
    with pytest.raises(SpecError, match="nested too deeply; the limit is 100 levels"):
        read_document(tmp_path / "spec.json", print)


def test_ordinary_aliases_are_written_out():
    document = read_value(
        "{usual: &usual {dist: exponential, mean: 1}, slow: {<<: *usual, mean: 2}}", "--param"
    )
    assert document["slow"] == {"dist": "exponential", "mean": 2}
