"""The plot of a coverage study."""

import numpy as np
from matplotlib.figure import Figure

from mrip.coverage.summary import Study, wilson

HELD, MISSED, GUIDE = "#2563a8", "#c8401f", "#555555"


def plot_study(study: Study) -> Figure:
    outcomes = study.outcomes
    figure = Figure(figsize=(11, 4.2), layout="constrained")
    runs, settling = figure.subplots(1, 2)
    figure.suptitle(f"Coverage {study.coverage} in {study.runs:,} runs")
    held = np.array([outcome.holds(study.truth) for outcome in outcomes])
    lengths = np.array([outcome.observations for outcome in outcomes])
    estimates = np.array([outcome.estimate for outcome in outcomes], np.float64)

    runs.scatter(lengths[held], estimates[held], s=6, color=HELD, alpha=0.4, label="holds the truth")
    runs.scatter(lengths[~held], estimates[~held], s=18, color=MISSED, marker="x", label="misses")
    runs.axhline(study.truth, color=GUIDE, linewidth=1)
    if study.ideal_observations:
        runs.axvline(study.ideal_observations, color=GUIDE, linestyle="--", linewidth=1, label="n*")
    if study.too_short.runs:
        runs.axvline(study.too_short.threshold, color=MISSED, linestyle=":", label="too short")
    runs.set(xlabel="Observations in the run", ylabel="Estimate", xscale="log")
    runs.legend(fontsize="small")

    counts = np.unique(np.linspace(min(20, len(held)), len(held), 200).astype(int))
    shares = [wilson(int(held[:count].sum()), int(count)) for count in counts]
    settling.fill_between(counts, [s.lower for s in shares], [s.upper for s in shares], color=HELD, alpha=0.2)
    settling.plot(counts, [share.estimate for share in shares], color=HELD, label="measured")
    settling.axhline(study.confidence, color=GUIDE, linestyle="--", linewidth=1, label="promised")
    settling.set(xlabel="Runs", ylabel="Coverage")
    settling.legend(fontsize="small", loc="lower right")
    return figure
