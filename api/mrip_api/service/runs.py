"""All that can be done with the service's runs."""

import logging
from collections import Counter
from dataclasses import replace
from threading import Event, Thread

from mrip.analyser.restart_point import RestartPoint
from mrip.errors import ModelError, SpecError
from mrip.plan import size
from mrip.plan.job import Job, Numbering
from mrip.result import Details, Result, with_details
from mrip.spec import Extension, Spec, scenario_changes
from mrip.store.errors import StorageError, TooLargeError
from mrip.store.runs import Recovery, RequestKey, Snapshot, Store, snapshot_of
from mrip.store.served import Supply
from mrip_api.plans.decide import checked_job
from mrip_api.service.catalogue import Catalogue
from mrip_api.service.errors import RefusedError
from mrip_api.service.feed import Feed
from mrip_api.service.live import LiveRun
from mrip_workers.client.backend import Backend, RemoteRun

log = logging.getLogger("mrip.service")

RETRY_SECONDS = 1


class Runs:
    """Changes are made under the backend's lock, as are those that it reports. Reading needs no lock."""

    def __init__(self, store: Store, catalogue: Catalogue, backend: Backend, max_queued: int) -> None:
        self.events: Counter[str] = Counter()
        """What has befallen runs since the service started, by kind."""
        self._store = store
        self._catalogue = catalogue
        self._backend = backend
        self._max_queued = max_queued
        self._live: dict[str, LiveRun] = {}
        self._stopping = Event()
        for run_id in store.unfinished():
            self._recover(run_id)
        Thread(target=self._retry_storing, daemon=True).start()

    @property
    def storing(self) -> bool:
        return not any(live.unstored for live in self._live.copy().values())

    def create(self, spec: Spec, request: RequestKey | None) -> tuple[Snapshot, bool]:
        """The run, and whether an earlier request with the same key had already created it."""
        if earlier := self._created_by(request):
            return earlier, True
        self._require_room()
        model = self._catalogue.load(spec.model)
        job = checked_job(spec, model, self._backend.cluster.cpus, size.LIMIT_ON_RAY)
        restart_point = RestartPoint.new(job.spec, job.model.digest, job.numbering)
        restart_point = replace(restart_point, notes=job.warnings)
        remote, supply = self._remote(job, restart_point, may_have_a_past=spec.seed is not None)
        result = remote.restart_point.analyser().result()
        with self._backend.lock:
            if earlier := self._created_by(request):
                return earlier, True
            self._require_room()
            snapshot = snapshot_of(self._backend.queued(result))
            with self._store.database.transaction():
                self._store.add(snapshot, remote.streams, spec.is_comparison, request)
                if supply:
                    supply.claim(snapshot.id)
            log.info("run %s: created, of model %r", restart_point.id, spec.model)
            self._start(LiveRun(self._store, remote, snapshot, events=0))
        return snapshot, False

    def feed(self, run_id: str) -> Feed:
        if live := self._live.get(run_id):
            return live.feed
        if snapshot := self._store.snapshot(run_id):
            # It may have been extended since the first look.
            return live.feed if (live := self._live.get(run_id)) else Feed(snapshot)
        raise _no_such_run(run_id)

    def result(self, run_id: str) -> Result:
        return Result.model_validate_json(self.feed(run_id).snapshot.result)

    def details(self, run_id: str) -> Details:
        return self.details_of(self.result(run_id), with_table=False)

    def detailed_result(self, run_id: str, with_table: bool = False) -> Result:
        result = self.result(run_id)
        return with_details(result, self.details_of(result, with_table))

    def page(
        self, limit: int, cursor: int | None, state: str | None, only_comparisons: bool
    ) -> tuple[list[str], int | None]:
        """Summaries as JSON, and the next page's cursor."""
        rows = self._store.page(limit + 1, cursor, state, only_comparisons)
        summaries = [
            live.feed.snapshot.summary if (live := self._live.get(run_id)) else summary
            for _, run_id, summary in rows[:limit]
        ]
        return summaries, rows[limit - 1][0] if len(rows) > limit else None

    def cancel(self, run_id: str) -> Snapshot:
        with self._backend.lock:
            if live := self._live.get(run_id):
                self._backend.end(live.remote, lambda analyser: analyser.cancel())
                if live.unstored and run_id in self._live:
                    self._take(live, live.unstored, True)
            return self.feed(run_id).snapshot

    def resize(self, run_id: str, streams: int) -> Feed:
        with self._backend.lock:
            if (live := self._live.get(run_id)) and live.unstored:
                self._take(live, live.unstored, True)
            feed = self.feed(run_id)
            if not (live := self._live.get(run_id)):
                raise RefusedError(409, f"the run has ended ({feed.snapshot.state}); extend it first")
            shown = Result.model_validate_json(feed.snapshot.result)
            outputs = len(shown.measures) // len(scenario_changes(shown.spec))
            if shown.engines is None:
                size.require_room(shown.spec, streams, size.LIMIT_ON_RAY, outputs)
            self._store.update(feed.snapshot, replace(live.recovery(), streams=streams))
            self._backend.resize(live.remote, streams)
            return feed

    def extend(self, run_id: str, extension: Extension) -> Snapshot:
        with self._backend.lock:
            before = self.feed(run_id).snapshot
            if not before.ended:
                raise RefusedError(409, "the run has not ended; wait for it or cancel it, then extend it")
            self._require_room()
            ended = Result.model_validate_json(before.result)
            restart_point, streams = self._restart_point(ended)
            restart_point = replace(restart_point, extension=extension)
            result = restart_point.analyser().result()
            try:
                job = self._job(restart_point)
            except SpecError as error:
                raise RefusedError(409, f"the run can't go on: {error}") from None
            snapshot = snapshot_of(self._backend.queued(result), before.version)
            remote = replace(self._remote(job, restart_point)[0], streams=streams)
            live = LiveRun(self._store, remote, snapshot, len(ended.events))
            self._store.update(snapshot, live.recovery())
            self._start(live)
            return snapshot

    def delete(self, run_id: str) -> None:
        with self._backend.lock:
            if not self._store.delete(run_id):
                raise _no_such_run(run_id)
            if live := self._live.pop(run_id, None):
                self._backend.drop(live.remote)
                live.feed.close()
        log.info("run %s: deleted", run_id)

    def release_watchers(self) -> None:
        """The service is stopping. Its runs stay as they are stored, and go on when it starts again."""
        self._stopping.set()
        for live in self._live.copy().values():
            live.feed.close()

    def details_of(self, result: Result, with_table: bool) -> Details:
        return self._restart_point(result)[0].analyser().details(with_table)

    def _remote(
        self, job: Job, start: RestartPoint, may_have_a_past: bool = False
    ) -> tuple[RemoteRun, Supply | None]:
        if not job.numbering:
            return RemoteRun.of(job, start, self._receive), None
        supply = Supply(self._store.database, job)
        remote = RemoteRun.of(job, supply.stocked(start, may_have_a_past), self._receive)
        return replace(remote, keeper=supply.keep, restock=supply.stock), supply

    def _start(self, live: LiveRun) -> None:
        self._live[live.remote.restart_point.id] = live
        self._backend.submit(live.remote)

    def _require_room(self) -> None:
        if (waiting := self._store.counts["queued"]) >= self._max_queued:
            message = f"{waiting:,} runs are waiting, which is the limit (--max-queued); try again later"
            raise RefusedError(429, message, {"Retry-After": "10"})

    def _created_by(self, request: RequestKey | None) -> Snapshot | None:
        if not request or not (found := self._store.by_request(request.key)):
            return None
        if found[1] != request.body_hash:
            raise RefusedError(
                409, f"this Idempotency-Key created run {found[0]} from another spec; use a new one"
            )
        return self.feed(found[0]).snapshot

    def _restart_point(self, result: Result) -> tuple[RestartPoint, int]:
        """Where the run stands in the store, and how many streams it has at once."""
        if not (stored := self._store.recovery(result.id)):
            raise _no_such_run(result.id)
        extension = Extension.model_validate_json(stored.extension) if stored.extension else None
        restart_point = RestartPoint(
            result.id,
            result.spec,
            result.created_at or "",
            result.model_hash,
            stored.saved,
            numbering=None if result.engines is None else Numbering(stored.streams),
        )
        return replace(restart_point, extension=extension), stored.streams

    def _job(self, restart_point: RestartPoint) -> Job:
        model = self._catalogue.load(restart_point.spec.model)
        if not model.recognises(restart_point.model_hash):
            raise SpecError.at(
                "model",
                "has changed since the run began, and observations of two models can't be merged; put the "
                "old one back and extend the run, or start a new one",
            )
        return Job(
            restart_point.spec, model, restart_point.numbering.engines if restart_point.numbering else None
        )

    def _recover(self, run_id: str) -> None:
        before = self.feed(run_id).snapshot
        stored = Result.model_validate_json(before.result)
        restart_point, streams = self._restart_point(stored)
        restart_point = replace(restart_point, cause="the service restarted")
        try:
            remote = replace(self._remote(self._job(restart_point), restart_point)[0], streams=streams)
        except SpecError as error:
            analyser = restart_point.analyser()
            analyser.fail(ModelError(f"it was not resumed: {error}"))
            self._store.update(
                snapshot_of(analyser.result(), before.version), Recovery(analyser.save(), streams, None)
            )
            log.warning("run %s: not resumed: %s", run_id, error)
            return
        log.info("run %s: recovered at round %d", run_id, stored.round)
        with self._backend.lock:
            self._start(LiveRun(self._store, remote, before, len(stored.events)))
            remote.interruption = restart_point.cause if stored.state == "running" else None
            self._receive(self._backend.queued(stored, remote.interruption), None)

    def _receive(self, result: Result, saved: bytes | None) -> None:
        live = self._live[result.id]
        was_storing = not live.unstored
        try:
            self._take(live, result, saved is not None)
        except StorageError as error:
            if was_storing:
                log.error("run %s: %s", result.id, error)

    def _take(self, live: LiveRun, result: Result, counts_changed: bool) -> None:
        try:
            events = live.take(result, counts_changed)
        except TooLargeError as error:
            result = self._failed_where_stored(live, result, str(error))
            events = live.take(result, True)
        self.events.update(event.kind for event in events)
        if result.ended:
            del self._live[result.id]

    def _failed_where_stored(self, live: LiveRun, result: Result, cause: str) -> Result:
        self._backend.drop(live.remote)
        stored, _ = self._restart_point(result)
        analyser = stored.analyser()
        analyser.fail(ModelError(cause))
        live.remote.restart_point = stored.after(analyser.save())
        return analyser.result()

    def _retry_storing(self) -> None:
        while not self._stopping.wait(RETRY_SECONDS):
            with self._backend.lock:
                for run_id, live in list(self._live.items()):
                    try:
                        if live.unstored:
                            self._receive(live.unstored, None)
                    except Exception:
                        log.exception("run %s: it could not be stored", run_id)


def _no_such_run(run_id: str) -> RefusedError:
    return RefusedError(404, f"there is no run {run_id[:40]!r}; it may have been deleted")
