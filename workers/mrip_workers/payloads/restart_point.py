"""What a run's analyser starts from: a fresh spec, or the last round that was saved."""

from dataclasses import dataclass, replace

from mrip.analyser import Analyser, state
from mrip.plan.job import Numbering
from mrip.plan.messages import Quota
from mrip.plan.size import LIMIT_ON_RAY
from mrip.spec import Extension, Spec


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

    @classmethod
    def new(cls, spec: Spec, model_hash: str, numbering: Numbering | None = None) -> "RestartPoint":
        return cls(state.new_id(), spec, state.timestamp(), model_hash, numbering=numbering)

    def after(self, saved: bytes) -> "RestartPoint":
        return replace(self, saved=saved, extension=None, quotas=None, handover=None)

    def analyser(self) -> Analyser:
        """The run as it last stood."""
        if self.saved is None:
            return Analyser.start(
                self.spec, self.model_hash, self.id, self.created_at, numbering=self.numbering
            )
        run = state.load(self.saved)
        run.elapsed_seconds = max(run.elapsed_seconds, self.elapsed_seconds)
        analyser = Analyser(run, handover=self.handover)
        if self.extension:
            analyser.extend(self.extension)
        return analyser

    def resumed(self, streams: int) -> Analyser:
        """The run with quotas for so many streams."""
        analyser = self.analyser()
        analyser.size_limit = LIMIT_ON_RAY
        if self.quotas is not None:
            analyser.repeat(self.quotas)
        elif self.saved and not self.extension:
            analyser.resume(self.cause)
        analyser.resize(streams)
        return analyser
