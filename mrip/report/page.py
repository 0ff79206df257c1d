"""A fit as one HTML file."""

from html import escape

from mrip.inputs.results import Fit, LogFit
from mrip.report.blocks import words
from mrip.report.document import caveats_html, page_html, part_html, section_html
from mrip.view.of_a_log import page_of


def fit_report(fitted: Fit | LogFit) -> str:
    page = page_of(fitted)
    verdict = f"<p><strong>{page.badge.text}.</strong> {words(page.headline)}</p>"
    sections = [
        f'<section><div class="verdict {page.badge.tone}">{verdict}</div></section>\n',
        caveats_html(page.warnings, page.notes),
        section_html("Results", (part_html(own) for own in page.sections if own.role == "results")),
        section_html("Evidence", (part_html(own) for own in page.sections if own.role == "evidence")),
        section_html("For the spec", [f'<pre class="spec">{escape(page.record)}</pre>']),
    ]
    return page_html(page.title, "Input report", sections)
