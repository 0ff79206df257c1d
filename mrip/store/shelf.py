"""The replications that one run takes from a store, and those that it adds."""

import json
from collections.abc import Iterable
from dataclasses import replace
from hashlib import sha256
from typing import Any

from mrip.findings import Found, of_stores
from mrip.models.program.model import Program
from mrip.plan.job import Job
from mrip.spec import Spec, scenario_changes
from mrip.store.database import Database
from mrip.store.pieces import Piece, decoded, encoded
from mrip.store.refitting import refitted
from mrip.work.ledger import condensing_for
from mrip.work.orders import Batch
from mrip.work.stock import Kept, Mark, Stock

FREE_BYTES, BYTES_A_SECOND = 2**25, 2**21
"""What a run may add, and for each second of simulation. Beyond it, to simulate is as quick as to read."""
LARGEST_ROW = 2**24
TARGETS = {
    "relative_precision",
    "absolute_precision",
    "max_observations",
    "max_seconds",
    "keep_going",
    "tolerance",
    "budget",
}
"""The keys of a spec that say only when to stop."""


def digest(*parts: Any) -> str:
    return sha256(json.dumps(parts, default=repr).encode()).hexdigest()


def without_targets(spec: Spec) -> dict[str, Any]:
    """Also without the parameters, which only the model can tell apart."""
    keys = spec.model_dump(exclude={"name", "model", "params", "scenarios", "grid", *TARGETS})
    keys["measures"] = [{k: v for k, v in own.items() if k not in TARGETS} for own in keys["measures"] or ()]
    return keys | {"designs": list(scenario_changes(spec))}


class Shelf:
    """A family is all the replications that one model gives with one seed and one set of parameters."""

    def __init__(self, database: Database, job: Job) -> None:
        self._database, self._job, self.provenance = database, job, job.model.provenance()
        rows = range(len(job.scenarios))
        self._jobs = [job.design(row) if job.spec.by_design else job for row in rows]
        params = [own.spec.params for own in self._jobs] if job.spec.by_design else job.scenarios.values()
        self.params = [job.model.params_digest(own) for own in params]
        self.doubts = self.provenance.doubts + ["a parameter can't be examined"] * (None in self.params)
        self.model_key = digest(sorted(self.provenance.parts.items()))
        self.findings: list[Found] = [of_stores.not_reusable(doubts=self.doubts)] if self.doubts else []
        self._families = [self._family(row) for row in rows] if job.numbering and not self.doubts else []
        self._of_added = digest(
            self._families, without_targets(job.spec), job.model.params_digest(job.spec.params)
        )
        self._room = float(FREE_BYTES)
        self._changes: dict[str, list[str]] = {}

    def stock(self) -> Stock | None:
        """None if the run has no replications that could be kept. Raises UnusableError."""
        if not self._families:
            return None
        stock, unfit, damaged = Stock(), 0, 0
        for row, family in [*enumerate(self._families), (None, self._of_added)]:
            for (data,) in self._database.read(
                "SELECT data FROM pieces WHERE family = ? ORDER BY rowid", family
            ):
                try:
                    pieces = decoded(data)
                except (ValueError, TypeError):
                    damaged += 1
                    continue
                for piece in (own for own in pieces if not self.changed(_inputs_of(own.batch))):
                    if batch := self._fit(piece, row):
                        mark = Mark(piece.member or "" if row is None else row, piece.mirrored, piece.stream)
                        stock.batches.setdefault(mark, []).append(batch)
                    else:
                        unfit += 1
        for batches in stock.batches.values():
            batches.sort(key=lambda batch: batch.first)
        self.findings += [of_stores.damaged_pieces(count=damaged)] * bool(damaged)
        self.findings += [of_stores.kept_too_little()] * bool(unfit and not stock.batches)
        return stock

    def changed(self, inputs: dict[str, str]) -> list[str]:
        """Of what a model has read as it ran."""
        if (key := json.dumps(inputs, sort_keys=True)) not in self._changes:
            self._changes[key] = self._job.model.changed_inputs(inputs) if inputs else []
        return self._changes[key]

    def claim(self, run_id: str) -> None:
        """So that its families stay for as long as the run does."""
        with self._database.transaction() as database:
            families = [*self._families, self._of_added] if self._families else []
            database.executemany(
                "INSERT OR IGNORE INTO uses VALUES (?, ?)", [(own, run_id) for own in families]
            )

    def add(self, kept: Iterable[Kept]) -> None:
        """Raises StorageError, and may then be called again with the same."""
        rows: dict[str, list[list[Piece]]] = {}
        room, wanted, sizes = self._room, self._job.wanted, dict[str, int]()
        for (design, mirrored, stream), batch in kept:
            room += BYTES_A_SECOND * batch.seconds
            if (size := batch.summary.size) > room:
                continue
            member, family = (
                (design, self._of_added) if isinstance(design, str) else (None, self._families[design])
            )
            room, sizes[family] = room - size, sizes.get(family, LARGEST_ROW) + size
            if sizes[family] >= LARGEST_ROW:
                rows.setdefault(family, []).append([])
                sizes[family] = size
            rows[family][-1].append(
                Piece(
                    member,
                    mirrored,
                    stream,
                    None if wanted is None else sorted(wanted),
                    bool(self._job.spec.kind),
                    batch,
                )
            )
        if rows:
            with self._database.transaction() as database:
                values = ((family, encoded(pieces)) for family, own in rows.items() for pieces in own)
                database.executemany("INSERT INTO pieces VALUES (?, ?)", values)
        self._room = room

    def _fit(self, piece: Piece, row: int | None) -> Batch | None:
        batch = refitted(piece, job := self._jobs[row or 0], condensing_for(self._job.spec))
        if batch is None or row is None:  # an added design is reused only with the same measures
            return batch
        return replace(batch, origin=replace(batch.origin, cautions=job.cautions))

    def _family(self, row: int) -> str:
        job, spec = self._job, self._job.spec
        assert job.numbering
        model = job.model
        # A program numbers its replications across all the scenarios.
        own_numbers = (
            None if spec.common_random_numbers else [row, len(job.scenarios) * isinstance(model, Program)]
        )
        outputs = None if model.gives_every_output else [sorted(job.wanted or ()), job.needs.times]
        return digest(
            self.model_key, self.params[row], spec.seed, job.numbering.first_stream, own_numbers, outputs
        )


def _inputs_of(batch: Batch) -> dict[str, str]:
    return batch.origin.remarks.inputs if batch.origin.remarks else {}
