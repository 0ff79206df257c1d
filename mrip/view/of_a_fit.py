"""What is shown of a distribution that was fitted to some times."""

import json
from typing import Any

from mrip.inputs import shapes
from mrip.inputs.results import Fit
from mrip.result import Finding
from mrip.support.numerals import plain
from mrip.view.axes import Axis, span
from mrip.view.digits import counted, percent
from mrip.view.page import Page
from mrip.view.parts import Badge, Cell, Chart, Column, Mark, Row, Section, Table

HISTOGRAM = "histogram"
_KEY_TO_THE_RANKING = (
    "BIC scores a fit, with a penalty for each parameter; lower is better. The largest gap is the most by "
    "which the fit and the data differ in the share of times below any one value."
)


def fit_page(fit: Fit) -> Page:
    warnings, notes = messages(fit.findings)
    if fit.best["dist"] == "empirical":
        badge, verb = (
            Badge("No family fits", "warn"),
            "fit no standard distribution, so they are used as they are",
        )
    else:
        badge = Badge("Fitted, with warnings", "warn") if warnings else Badge("Fitted", "good")
        verb = "are best described by"
    headline = f"The data ({size_of(fit)}) {verb}: {law_text(fit.best)}."
    sections = [Section("", [_ranking(fit), *fit_charts(fit, "", "time")])]
    notes += [_KEY_TO_THE_RANKING] * bool(fit.ranking)
    return Page("Fitted distribution", badge, headline, sections, warnings, notes, json.dumps(fit.best))


def messages(findings: list[Finding]) -> tuple[list[str], list[str]]:
    """The warnings and the notes."""
    return [own.message for own in findings if own.level == "warning"], [
        own.message for own in findings if own.level == "note"
    ]


def size_of(fit: Fit) -> str:
    censored = int(fit.sample.censored.sum())
    return counted(fit.sample.count, "value") + f" and {censored:,} censored" * bool(censored)


def law_text(law: dict[str, Any]) -> str:
    if law["dist"] == "empirical":
        return f"empirical, with {counted(len(law['values']), 'point')}"
    return f"{law['dist']}, {_settings(law)}"


def _settings(law: dict[str, Any]) -> str:
    return ", ".join(
        f"{key} {' and '.join(map(plain, value if isinstance(value, list) else [value]))}"
        for key, value in law.items()
        if key != "dist"
    )


def _ranking(fit: Fit) -> Table:
    columns = [
        Column("family", "name"),
        Column("parameters", "text"),
        Column("BIC over the least"),
        Column("largest gap"),
        Column("", "status"),
    ]
    rows = [
        Row(
            [
                Cell(own.distribution["dist"]),
                Cell(_settings(own.distribution)),
                Cell(f"{own.bic - fit.ranking[0].bic:,.1f}"),
                Cell(percent(own.gap)),
                Cell("best", tone="good")
                if own.distribution["dist"] == fit.best["dist"]
                else Cell("fits")
                if own.fits
                else Cell("does not fit", tone="muted"),
            ]
        )
        for own in fit.ranking
    ]
    return Table("ranking", columns, rows)


def fit_charts(fit: Fit, subject: str, unit: str) -> list[Chart]:
    """A histogram, and a Q–Q plot if there is a family to compare with."""
    sample, law = fit.sample, shapes.shown_family(fit)
    edges, shares = shapes.histogram(sample)
    marks = [Mark("columns", edges.tolist(), (100 * shares).tolist())]
    caption = "The bars are the data" + ", corrected for censoring" * bool(sample.censored.any())
    name = law["dist"] + " (does not fit)" * (law is not fit.best) if law else ""
    if law:
        middles, fitted = (edges[1:] + edges[:-1]) / 2, 100 * shapes.shares_between(law, edges)
        marks.append(Mark("line", middles.tolist(), fitted.tolist(), colour="series1"))
        caption += f", and the curve is the {name}"
    beyond = 1 - float(shares.sum())
    top = 1.08 * max(y or 0 for mark in marks for y in mark.ys)
    charts = [
        Chart(
            HISTOGRAM,
            subject or "Histogram",
            f"{caption}.",
            Axis(unit, float(edges[0]), float(edges[-1])),
            Axis("share", 0, top, suffix="%"),
            marks,
            description=f"A histogram of {size_of(fit)}",
            caveat=f"{percent(beyond)} lie further right." * (beyond > 1e-6),
            legend=["data", name] if law else [],
        )
    ]
    if law:
        expected, seen = (own.tolist() for own in shapes.quantiles(sample, law))
        low, high = span([*expected, *seen], 0.04)
        diagonal = Mark("line", [low, high], [low, high], colour="series1")
        charts.append(
            Chart(
                "quantiles",
                f"{subject}: Q–Q plot" if subject else "Q–Q plot",
                f"The data's quantiles, upwards, against those of the {law['dist']}. Where it fits, the "
                "dots follow the line.",
                Axis(f"{law['dist']}, {unit}", low, high),
                Axis(f"data, {unit}", low, high),
                [diagonal, Mark("dots", expected, seen)],
                description=f"A Q–Q plot against the {name}",
            )
        )
    return charts
