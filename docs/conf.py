"""The manual as a site: `make docs`. It builds without a network, and its pages load nothing from one."""

import sys
import tomllib
from pathlib import Path

from pygments.lexers.special import TextLexer
from sphinx.highlighting import lexers

DOCS = Path(__file__).parent
sys.path.insert(0, str(DOCS / "_site"))

project = "mrip"
release = tomllib.loads((DOCS.parent / "pyproject.toml").read_text("utf-8"))["project"]["version"]

extensions = ["myst_parser", "contents", "repository_files"]
exclude_patterns = ["_site"]
nitpicky = True
myst_heading_anchors = 4
# It would turn --seed into a dash and a word.
smartquotes = False
highlight_language = "text"
# To draw a diagram would take a script from the network, so its source is shown.
lexers["mermaid"] = TextLexer()

html_theme = "furo"
html_title = f"mrip {release}"
html_static_path = ["_site/static"]
html_css_files = ["site.css"]
html_show_copyright = html_show_sphinx = html_use_index = html_copy_source = False
# A search lists only the titles, since a browser can't fetch excerpts from a site that is opened as files.
html_show_search_summary = False
html_theme_options = {"top_of_page_buttons": []}
