"""What a run's analyser starts from: a fresh spec, or the last round that was saved."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from pydantic_core import to_jsonable_python

from mrip.analyser import Analyser, state
from mrip.findings import Found
from mrip.plan.job import Job, Numbering
from mrip.plan.messages import Quota
from mrip.plan.size import LIMIT_ON_RAY
from mrip.spec import Extension, Spec
from mrip.work.stock import Stock


@dataclass(frozen=True)
class RestartPoint:
    id: str
    spec: Spec
    created_at: str
    model_hash: str | None
    saved: bytes | None = None
    cause: str = "it was interrupted"
    """Why the streams in `saved` are gone."""
    extension: Extension | None = None
    """One that has been accepted, and that `saved` does not show yet."""
    elapsed_seconds: float = 0
    """As last shown, which may be later than `saved`."""
    quotas: list[Quota] | None = None
    """Of a run that began in process: all that its streams have had. They start over instead of retiring."""
    numbering: Numbering | None = None
    """The job's."""
    handover: bytes | None = None
    """Of numbered replications that began in process: all that `saved` does not count yet."""

    stock: Stock | None = None
    """Where the run has a store."""
    takes_up: bool = False
    """`saved` is of an earlier run, or an earlier program, whose spec differs at most in when to stop."""
    notes: Sequence[Found] = ()
    """Those that `saved` does not have yet."""

    @classmethod
    def new(cls, spec: Spec, model_hash: str, numbering: Numbering | None = None) -> "RestartPoint":
        return cls(state.new_id(), spec, state.timestamp(), model_hash, numbering=numbering)

    @classmethod
    def of(cls, job: Job) -> "RestartPoint":
        """Only the engines need the parameters as they are; the analyser's state must be JSON."""
        keys = {key: getattr(job.spec, key) for key in ("params", "scenarios", "grid")}
        keys = to_jsonable_python(keys, fallback=repr, inf_nan_mode="strings")
        start = cls.new(job.spec.model_copy(update=keys), job.model.digest, job.numbering)
        return replace(start, notes=job.warnings)

    def after(self, saved: bytes) -> "RestartPoint":
        return replace(
            self, saved=saved, extension=None, quotas=None, handover=None, takes_up=False, notes=()
        )

    def analyser(self) -> Analyser:
        """The run as it last stood. Raises SpecError if it can't go on as asked."""
        if self.saved is None:
            analyser = Analyser.start(
                self.spec,
                self.model_hash,
                self.id,
                self.created_at,
                numbering=self.numbering,
                stock=self.stock,
            )
        else:
            run = state.load(self.saved)
            run.elapsed_seconds = max(run.elapsed_seconds, self.elapsed_seconds)
            analyser = Analyser(run, handover=self.handover, stock=self.stock)
        if self.extension or self.takes_up:
            analyser.cancel("interrupted")  # if its program was killed
        if self.extension:
            analyser.extend(self.extension)
        elif self.takes_up:
            analyser.take_up(self.spec, self.id, self.created_at)
        analyser.note(*self.notes)
        return analyser

    def resumed(self, streams: int, size_limit: int = LIMIT_ON_RAY) -> Analyser:
        """The run with quotas for so many streams."""
        analyser = self.analyser()
        analyser.size_limit = size_limit
        if self.quotas is not None:
            analyser.repeat(self.quotas)
        elif self.saved and not (self.extension or self.takes_up):
            if self.stock and (again := analyser.made_again(self.stock, self.cause)):
                analyser = again
            else:
                analyser.resume(self.cause)
        analyser.resize(streams)
        return analyser
