"""Engines that take their turns at whim, in one process."""

import random
from collections import Counter, defaultdict, deque
from dataclasses import replace

from mrip.analyser import Analyser
from mrip.result import with_details
from mrip.work.hands import hand_for
from mrip.work.orders import Order


class Whimsy:
    def __init__(self, job, engines, seed=0, trouble=0.0):
        """`trouble` is the chance at each turn that an engine dies or the run is resized."""
        self.job = replace(job, engines=engines)
        self.analyser = Analyser.start(job.spec, job.model.digest, numbering=self.job.numbering)
        self.delivered = Counter()
        self._whim, self._trouble = random.Random(seed), trouble
        self._hands, self._waiting = {}, defaultdict(deque)

    def finish(self):
        try:
            while not self.analyser.ended:
                self.turn()
        finally:
            for hand in self._hands.values():
                hand.close()
        return with_details(self.analyser.result(), self.analyser.details())

    def turn(self):
        analyser, whim = self.analyser, self._whim
        for index in analyser.running:
            analyser.note_engine(index, "here", index)
        for assignment in analyser.take_quotas():
            self._waiting[assignment.stream].append(assignment)
        if not (busy := [index for index in analyser.running if self._waiting[index]]):
            assert analyser.ended, "no engine has work"
        elif whim.random() >= self._trouble:
            self._work(self._waiting[whim.choice(busy)].popleft())
        elif whim.random() < 0.5 and not any(
            event.kind == "engine_lost" for event in analyser.result().events[-2:]
        ):
            analyser.lose(whim.choice(busy), "at whim")
        else:
            analyser.resize(whim.randint(1, 6))

    def _work(self, assignment):
        if assignment.stream not in self._hands:
            self._hands[assignment.stream] = hand_for(self.job, assignment)
        if isinstance(assignment, Order):
            assignment = replace(assignment, seconds=self._whim.choice([0, 0, 1e-4, 1]))
        outcome = self._hands[assignment.stream].advance(assignment)
        for batch in outcome.batches if isinstance(assignment, Order) else ():
            self.delivered.update((assignment.track, number) for number in range(batch.first, batch.stop))
        self.analyser.receive(outcome)


def substance(result):
    """All that must not depend on who did the work."""
    measures = {key: own.model_dump(exclude={"seconds_needed"}) for key, own in result.measures.items()}
    return (
        result.state,
        result.reason,
        measures,
        result.designs,
        result.comparison,
        result.details.replications,
    )
