"""Signs that a measure has no true value to find, or no sample to find it from."""

from collections.abc import Sequence
from operator import lt

import scipy

from mrip.analyser.review.appraisal import Appraisal
from mrip.analyser.review.diagnoses import WARMUP_SHARE_WORTH_A_WORD
from mrip.findings import has
from mrip.findings import of_measures as found
from mrip.plan.messages import Report
from mrip.result import Key
from mrip.spec import Spec
from mrip.statistics.divergence import divergence
from mrip.statistics.serial import PLAINLY_ALIKE, likeness, likeness_within_cells

NEEDLESS_WAITS = 0.005  # the share of sound reviews that hold a run back, for all measures together
NEEDLESS_WAITS_BY_ENGINE, IF_STATE_IS_KEPT = 1e-6, 1e-3
"""Far less for the order in which engines ran the replications, since such a wait hangs on timing."""
SHORTEST_STREAM_TO_WARN = 256
# A queue that only grows holds about as many customers as it has served, so this bounds its memory.
SHORTEST_STREAM_TO_END, LEAST_TOTAL_TO_END = 100_000, 500_000
ENDED_STREAMS_TO_JUDGE = 100


def doubt_replications(
    every: Sequence[Appraisal], reports: Sequence[Report], spec: Spec, saved: bool, revision: int
) -> None:
    """Hold a measure back while its replications look dependent, and give it up once they plainly are."""
    remarks = [report.remarks for report in reports if report.remarks]
    kept = list(dict.fromkeys(name for own in remarks for name in own.kept_state))
    shares = NEEDLESS_WAITS, IF_STATE_IS_KEPT if kept else NEEDLESS_WAITS_BY_ENGINE
    for own in every if spec.guard == "auto" else ():
        if not own.gathered.terminating or own.result.lower is None:
            continue
        panel, memory = own.gathered.sample.panel, own.memory
        scores = likeness(panel), max((r.carry_over.get(own.measure.of, 0.0) for r in remarks), default=0.0)
        memory.dependent |= max(scores) >= PLAINLY_ALIKE or (
            revision > 2 and likeness_within_cells(panel) >= PLAINLY_ALIKE
        )
        levels = (-scipy.special.ndtri(share / len(every)) for share in shares)
        if all(map(lt, scores, levels)) and not memory.dependent:
            continue
        own.hold_back(1.5)
        own.caveat = found.dependent(certain=memory.dependent, kept_state=kept, saved=saved)
        if memory.dependent:
            own.warn(own.caveat)
            own.result.observations_needed = None


def find_divergence(every: Sequence[Appraisal], total: int, floor: int) -> list[Key]:
    """Warn of the measures that keep growing, and list those of which no doubt is left."""
    plain = []
    for own in every:
        panel = own.gathered.sample.panel
        if panel.independent or own.result.lower is None or not own.unsteady or own.result.converged:
            continue
        length = panel.typical_length * panel.size * panel.observations_a_unit
        if length < SHORTEST_STREAM_TO_WARN or (verdict := divergence(panel)) is None:
            continue
        own.warn(found.no_steady_state())
        own.result.observations_needed = None
        if (
            verdict == "plain"
            and length >= SHORTEST_STREAM_TO_END
            and total >= max(LEAST_TOTAL_TO_END, floor)
        ):
            plain.append(own.key)
    return plain


def leave_out(every: Sequence[Appraisal], diverging: Sequence[Key]) -> set[str | None]:
    """The scenarios to leave out of a comparison for good. None is, unless another remains."""
    designs = {key.design for key in diverging}
    if all(own.key.design in designs for own in every):
        return set()
    for own in every:
        own.memory.diverged = own.key.design in designs and has(own.warnings, found.no_steady_state)
    return designs


def warn_of_short_streams(every: Sequence[Appraisal], reports: Sequence[Report], total: int) -> bool:
    """Of a model that ends within its warm-up. Say whether more streams can't help."""
    ended, hopeless = sum(report.ended for report in reports), False
    for own in (own for own in every if ended and not own.result.minor):
        result = own.result
        stuck = result.phase == "warming_up" or (own.unsteady and not result.converged)
        if stuck or result.discarded / max(result.observations, 1) >= WARMUP_SHARE_WORTH_A_WORD:
            own.warnings.clear()
            own.warn(found.short_streams())
        # A warm-up that seems endless at one checkpoint is often gone by the next.
        lasting = total >= 2 * (own.memory.unsteady_since or 0)
        hopeless |= stuck and lasting and ended >= ENDED_STREAMS_TO_JUDGE
    return hopeless
