"""A stream of numbered replications that is run and recorded in one place, as a replay needs it."""

from mrip.errors import ModelError
from mrip.plan.job import Job
from mrip.plan.messages import Quota, Report
from mrip.spec import SEED_LIMIT
from mrip.work.foreman import Foreman, Post
from mrip.work.ledger import Ledger
from mrip.work.worker import Worker

_POST = -1


class NumberedStream:
    def __init__(self, job: Job) -> None:
        assert job.numbering
        self._ledger, self._worker = Ledger(job.spec, job.numbering.first_stream), Worker(job, _POST)
        self._foreman = Foreman(job.spec, self._ledger)
        self._foreman.works_ahead, self._foreman.posts[_POST] = False, Post(is_manned=True)

    def advance(self, quota: Quota) -> Report:
        """Raises ModelError."""
        self._ledger.ask([quota])
        while (outcome := self._ledger.next_outcome()) is None:
            for order in self._foreman.orders(SEED_LIMIT):
                self._foreman.take(self._worker.advance(order))
        if not isinstance(outcome, Report):
            error: ModelError = outcome[1]
            raise error
        return outcome

    def close(self) -> None:
        self._worker.close()
