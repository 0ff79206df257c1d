"""Whether a stored batch is what a run would simulate itself, and how to read it for other measures."""

from dataclasses import replace

import numpy as np

from mrip.errors import ModelError
from mrip.models.base import Block, Replications
from mrip.models.output.summary import ACCOUNTS, Summary, missing
from mrip.plan.job import Job
from mrip.store.pieces import Piece
from mrip.stream.summariser import Condensing, Summariser, topics_of
from mrip.work.orders import Batch
from mrip.work.stock import OBSERVED, without_observations


def refitted(piece: Piece, job: Job, condensing: Condensing) -> Batch | None:
    """None if the replications must be simulated again. `job` is that of the piece's design."""
    batch, summary = piece.batch, piece.batch.summary
    wanted, remarks = None if piece.wanted is None else frozenset(piece.wanted), batch.origin.remarks
    if wanted != job.wanted and (
        (remarks and remarks.depends_on_wanted) or not _is_read_alike(summary, wanted, job.wanted)
    ):
        return None
    if piece.kind_was_given and job.spec.kind is None and summary.observed:
        return None  # without the kind, a model that observes may be taken for steady-state
    if topics_of(job.spec, condensing, summary.results) <= batch.topics:
        return without_observations(batch)
    if OBSERVED not in batch.topics:
        return None
    observed = {name: own for (topic, _, name), own in summary.singles.items() if topic == OBSERVED}
    seen = Replications(summary.count, observed, summary.results, summary.returned)
    try:
        fresh = Summariser(job.spec, condensing).summary(Block({}, clock=batch.clock, replications=seen))
    except ModelError:  # the model will meet it too, and say where
        return None
    fresh.columns.update({label: own for label, own in summary.columns.items() if label[0] in ACCOUNTS})
    return replace(batch, summary=fresh.between(0, summary.count))


def _is_read_alike(summary: Summary, then: frozenset[str] | None, now: frozenset[str] | None) -> bool:
    """Only in a measured output is an observed NaN left out, and an infinite value a fault."""
    for name, column in summary.results.items():
        was_measured, is_measured = (wanted is None or name in wanted for wanted in (then, now))
        if was_measured == is_measured:
            continue
        gaps = summary.columns.get(missing(name))
        if name in summary.returned:
            is_plain = not np.isinf(column).any() and not np.isnan(column).all()
        elif was_measured:
            is_plain = gaps is None
        else:
            singles = summary.singles.get((OBSERVED, 0, name))
            is_plain = bool(np.isfinite(column if singles is None else singles.values).all())
        if not is_plain:
            return False
    return True
