"""Gives a page to each file outside docs/ that is linked to, so that the link works on the site too.

MyST would offer such a file only for download, which is left to do for a notebook.
"""

from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

from docutils import nodes
from pygments.lexers import find_lexer_class_for_filename
from sphinx import addnodes
from sphinx.application import Sphinx

ROOT = Path(__file__).resolve().parents[2]


def _page_of(file: Path) -> str:
    return f"files/{file.relative_to(ROOT).as_posix()}"


def _linked(app: Sphinx) -> dict[str, set[Path]]:
    """By page. It is kept in the environment, since a later build reads only the pages that have changed."""
    return vars(app.env).setdefault("repository_files", {})


def _link_to_pages(app: Sphinx, document: nodes.document) -> None:
    page = app.env.docname
    files = _linked(app)[page] = set()
    for link in list(document.findall(addnodes.download_reference)):
        file = (app.env.doc2path(page).parent / link["reftarget"]).resolve()
        if file.suffix != ".ipynb" and not file.is_relative_to(app.srcdir.resolve()):
            files.add(file)
            address = app.builder.get_relative_uri(page, _page_of(file))
            link.replace_self(nodes.reference("", "", *link.children, refuri=address, internal=True))


def _pages(app: Sphinx) -> Iterator[tuple[str, dict[str, Any], str]]:
    for file in sorted(set().union(*_linked(app).values())):
        lexer = find_lexer_class_for_filename(file.name)
        language = lexer.aliases[0] if lexer else "text"
        code = app.builder.highlighter.highlight_block(file.read_text("utf-8"), language, force=True)
        title = escape(file.relative_to(ROOT).as_posix())
        yield _page_of(file), {"title": title, "body": f"<h1>{title}</h1>{code}"}, "page.html"


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-read", _link_to_pages, priority=100)  # before Sphinx collects the downloads
    app.connect("html-collect-pages", _pages)
    return {"parallel_read_safe": False}
