"""Makes the site's menu from index.md, which thus needs no directives.

Each `##` heading is a part of the menu, with the pages that its list items begin with.
"""

import re

from sphinx.application import Sphinx


def parts_of(index: str) -> dict[str, list[tuple[str, str]]]:
    """By heading, each page's label and path."""
    _, *sections = re.split(r"^## (.*)\n", index, flags=re.M)
    return {
        heading: re.findall(r"^- \[([^]]+)\]\(([^)#]+\.md)\)", text, re.M)
        for heading, text in zip(sections[::2], sections[1::2], strict=True)
    }


def _toctree(heading: str, pages: list[tuple[str, str]]) -> str:
    entries = (f"{label} <{path}>" for label, path in pages)
    return "\n".join(["\n```{toctree}", f":caption: {heading}", ":hidden:", "", *entries, "```\n"])


def _add_menu(app: Sphinx, page: str, source: list[str]) -> None:
    if page == app.config.root_doc:
        menu = "".join(_toctree(heading, pages) for heading, pages in parts_of(source[0]).items() if pages)
        title, _, rest = source[0].partition("\n## ")
        source[0] = f"{title}{menu}\n## {rest}"


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", _add_menu)
    return {"parallel_read_safe": True}
