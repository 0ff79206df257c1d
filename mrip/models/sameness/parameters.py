"""The digest of one design's parameters."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from mrip.models.sameness.files import UNREADABLE, contents, digest_of, movable, named_files
from mrip.models.sameness.libraries import Outside
from mrip.models.sameness.objects import Objects, Part


def parameters_digest(
    params: Mapping[str, Any],
    root: Path | None = None,
    directory: Path | None = None,
    destinations: Collection[str] = (),
) -> str | None:
    """Their order counts. So do the files that they name from `directory`, but for the `destinations`."""
    objects = Objects([Part(name, own, name) for name, own in params.items()], {"__main__", None}, root)
    texts = {text for name, own in objects.texts.items() if name not in destinations for text in own}
    named = named_files(texts, directory) if directory else ()
    files = sorted((movable(text, root), contents(path)) for text, path in named)
    outside = Outside(objects.modules)
    if (
        objects.doubts
        or any(state == UNREADABLE for _, state in files)
        or (outside.files and outside.doubts())
    ):
        return None
    return digest_of((list(params), sorted(objects.parts.items()), files, sorted(outside.parts().items())))
