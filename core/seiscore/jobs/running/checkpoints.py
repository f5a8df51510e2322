"""Checkpoints of finished tiles, from which a killed run resumes.

The journal's folder holds the traces, and a line of JSON for each finished tile. A line has a digest of the
tile's input and a checksum of its output, and counts only if both still match. So an edited input, a torn
line or a write that a power cut lost costs that tile alone, and can never reach the output.
"""

import base64
import io
import json
import os
import shutil
import threading
import uuid
import zlib
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeAlias

import numpy as np

from seiscore.arrays import Mask, Samples
from seiscore.findings import Findings, findings_from_json, findings_to_json
from seiscore.jobs.recipe import Recipe
from seiscore.jobs.running.handover import take_back
from seiscore.jobs.running.storage import disk_errors, move_out, read_rows, write_rows
from seiscore.jobs.tasks import Plan, Task, digest_of
from seiscore.quality.scores import Scored
from seiscore.version import __version__
from seiscore.work import Work

JOURNAL_VERSION = 4
PREFIX = "seisgui-"
VALUES, UNCERTAINTY = "traces", "deviation"  # as `Scored` names them

# Appending from several computers can tear a file, so each process has a log of its own.
_WRITER = uuid.uuid4().hex[:8]
_appending = threading.Lock()


@dataclass(frozen=True, eq=False)
class TileRecord:
    """All of a tile's answer but its samples: a line of the journal."""

    findings: Findings
    hole_energy: float
    snr_db: Samples | None  # expected of each trace, if the method gives an uncertainty
    blank: list[int]  # the traces that are all zero, which must not pass for live ones
    tile: int = 0
    digest: str = ""  # of the tile's input
    checksums: dict[str, int] = field(default_factory=dict)  # of what was stored
    resumed: bool = False

    @classmethod
    def of(cls, answer: Scored) -> "TileRecord":
        if not np.isfinite(answer.traces).all():
            raise FloatingPointError("the method produced values that are not finite")
        return cls(
            answer.findings,
            answer.hole_energy,
            answer.snr_db,
            np.flatnonzero(~answer.traces.any(axis=1)).tolist(),
        )

    def line(self) -> str:
        snr_db = None if self.snr_db is None else base64.b64encode(self.snr_db.astype("<f4").data).decode()
        return json.dumps(vars(self) | {"findings": findings_to_json(self.findings), "snr_db": snr_db})

    @classmethod
    def parse(cls, line: bytes) -> "TileRecord | None":
        """None for a torn line."""
        try:
            stored = json.loads(line)
            snr_db = stored["snr_db"] and np.frombuffer(base64.b64decode(stored["snr_db"]), "<f4")
            read = {"findings": findings_from_json(stored["findings"]), "snr_db": snr_db, "resumed": True}
            return cls(**stored | read)
        except (ValueError, TypeError, KeyError):
            return None


# The answer itself comes back only from a tile that has no checkpoint.
Reply: TypeAlias = TileRecord | Scored


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """One tile's place in a journal. Whoever solves the tile saves it, on any computer."""

    stem: Path  # of the journal's files
    first: int  # the tile's first row in them
    shape: tuple[int, int]
    names: tuple[str, ...]  # of the arrays to store
    records: tuple[TileRecord, ...]  # that earlier runs left for this tile

    def path(self, name: str) -> Path:
        return self.stem.with_name(f"{self.stem.name}.{name}")

    def load(self, task: Task) -> TileRecord | None:
        """From an earlier run, if that had the same input and left the tile intact."""
        digest = task.digest() if self.records else None
        for record in self.records:
            needed = (VALUES,) if record.snr_db is None else self.names
            if record.digest == digest and all(self._is_intact(name, record) for name in needed):
                return record
        return None

    def save(self, task: Task, answer: Scored, *, finished: bool = True) -> TileRecord:
        """A tile that is not `finished` gets no digest, so no later run resumes from it."""
        record = replace(TileRecord.of(answer), tile=task.index, digest=task.digest() if finished else "")
        with disk_errors(self.stem.parent):
            for name in self.names:
                if (traces := getattr(answer, name)) is not None:
                    traces = np.ascontiguousarray(traces, np.float32)
                    record.checksums[name] = zlib.crc32(traces.data)
                    with io.FileIO(self.path(name), "r+") as file:
                        write_rows(file, self.first, traces)
        return self._logged(record)

    def renewed(self, restored: Mask) -> "Checkpoint":
        """With a new checksum, since the `restored` rows came back from an output that may round them."""
        traces = self._read(VALUES)
        certain = len({record.digest for record in self.records}) == 1  # which input they belong to
        if traces is None or not certain or not (restored | traces.any(axis=1)).all():  # zeros were lost
            return self
        checksums = self.records[-1].checksums | {VALUES: zlib.crc32(traces.data)}
        return replace(self, records=(self._logged(replace(self.records[-1], checksums=checksums)),))

    def _logged(self, record: TileRecord) -> TileRecord:
        path = self.path(f"{_WRITER}-{os.getpid()}.jsonl")
        with disk_errors(path.parent), _appending, path.open("a", encoding="utf-8") as log:
            log.write("\n" + record.line())  # the break comes first, to end a torn line
        return record

    def _is_intact(self, name: str, record: TileRecord) -> bool:
        traces = self._read(name)
        return traces is not None and zlib.crc32(traces.data) == record.checksums.get(name)

    def _read(self, name: str) -> Samples | None:
        traces = np.empty(self.shape, np.float32)
        with disk_errors(self.stem.parent), io.FileIO(self.path(name)) as file:
            return traces if read_rows(file, self.first, traces) else None


def solve(task: Task) -> Work[Scored]:
    solving = task.start()
    for step in solving:
        yield step.progress
    return solving.answer()


def resume_or_solve(
    task: Task, checkpoint: Checkpoint | None, solver: Callable[[Task], Work[Scored]] = solve
) -> Work[Reply]:
    if checkpoint is None:
        return (yield from solver(task))
    return checkpoint.load(task) or checkpoint.save(task, (yield from solver(task)))


class Journal:
    """The checkpoints of one plan."""

    def __init__(self, folder: Path, recipe: Recipe, plan: Plan) -> None:
        self.folder = folder.absolute()
        cut = digest_of(list(map(len, plan.rows)), *plan.rows)[:8]
        self._stem = f"{run_name(recipe)}-{plan.name}-{cut}"
        self._records: dict[int, list[TileRecord]] = defaultdict(list)
        self._restored = np.empty(0, np.int64)  # rows, rising

    def path(self, name: str) -> Path:
        return self.folder / f"{self._stem}.{name}"

    def open(self) -> None:
        """Read what an earlier run of this recipe left. Other recipes' tiles stay until a run succeeds."""
        with disk_errors(self.folder):
            self.folder.mkdir(parents=True, exist_ok=True)
            for name in (VALUES, UNCERTAINTY):
                self.path(name).touch()
            self._restored = np.sort(take_back(self.path(VALUES)))
            for log in self._logs():
                with log.open("rb") as lines:
                    for record in filter(None, map(TileRecord.parse, lines)):
                        self._records[record.tile].append(record)

    def checkpoint(self, tile: int, first: int, shape: tuple[int, int], names: tuple[str, ...]) -> Checkpoint:
        found = Checkpoint(self.folder / self._stem, first, shape, names, tuple(self._records.pop(tile, ())))
        start, stop = np.searchsorted(self._restored, [first, first + shape[0]])
        restored = np.isin(first + np.arange(shape[0]), self._restored[start:stop])
        return found.renewed(restored) if restored.any() else found

    def close(self) -> None:
        """Leave nothing behind, if no tile was finished."""
        with suppress(OSError):
            if not self._logs():
                for name in (VALUES, UNCERTAINTY):
                    self.path(name).unlink(missing_ok=True)
                self.folder.rmdir()

    def _logs(self) -> list[Path]:
        return sorted(self.folder.glob(f"{self._stem}.*.jsonl"))


def run_name(recipe: Recipe) -> str:
    """Starts the name of every file that this release keeps for this recipe, whatever is to be written."""
    solving = (
        recipe.method,
        sorted(recipe.parameters.items()),
        recipe.blind_score,
        recipe.tiles,
        recipe.corrections,
        recipe.kill_rules,
        recipe.process,
    )
    return (
        PREFIX
        + digest_of((JOURNAL_VERSION, __version__, solving, recipe.read, recipe.grid, recipe.design))[:16]
    )


def holds_other_runs(folder: Path, recipe: Recipe) -> bool:
    """Whether another release, or other settings, left tiles here."""
    return any(not path.name.startswith(run_name(recipe)) for path in folder.glob(f"{PREFIX}*.jsonl"))


def discard_journal(folder: Path) -> None:
    """Remove the folder, unless it holds files that are not ours. Outcomes can still read their traces."""
    if folder.is_dir() and all(path.name.startswith((PREFIX, ".nfs")) for path in folder.iterdir()):
        move_out(folder)
        shutil.rmtree(folder, ignore_errors=True)
