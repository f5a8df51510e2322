"""The record of finished tiles that lets a killed run carry on.

The folder holds the traces and a file of JSON lines, one for each finished tile. A line has a digest of the
tile's input and a checksum of its output, and counts only if both still match. So an edited input, a torn
line or a write that a power cut lost costs that tile alone, and can never reach the output.
"""

import atexit
import hashlib
import json
import shutil
import zlib
from dataclasses import asdict, dataclass
from pathlib import Path

import seiscore
from seiscore.arrays import Samples
from seiscore.jobs.recipe import Recipe
from seiscore.jobs.store import disk_errors
from seiscore.jobs.tasks import TileAnswer, TileNotes, TileTask

JOURNAL_VERSION = 1
_PREFIX = "seisgui-"


@dataclass(frozen=True)
class Entry:
    tile: int
    digest: str
    checksum: int
    has_uncertainty: bool
    notes: TileNotes


def checksum(values: Samples, uncertainty: Samples | None) -> int:
    return zlib.crc32(values.data, 0 if uncertainty is None else zlib.crc32(uncertainty.data))


class Journal:
    def __init__(self, folder: Path, recipe: Recipe, shape: tuple[int, ...]) -> None:
        self.folder = folder
        solving = (recipe.method, sorted(recipe.parameters.items()), recipe.blind_score, recipe.tiles, shape)
        identity = repr((JOURNAL_VERSION, seiscore.__version__, solving))
        self._stem = _PREFIX + hashlib.sha256(identity.encode()).hexdigest()[:16]
        self._path = folder / self.file_name("jsonl")
        self._entries: dict[int, Entry] = {}

    def file_name(self, suffix: str) -> str:
        return f"{self._stem}.{suffix}"

    def open(self) -> None:
        """Read what an earlier run of this recipe left. Other recipes' tiles stay until a run succeeds."""
        with disk_errors(self.folder):
            lines = self._path.read_bytes().splitlines() if self._path.exists() else []
        for line in lines:
            try:
                stored = json.loads(line)
                entry = Entry(**stored | {"notes": TileNotes(**stored["notes"])})
                self._entries[entry.tile] = entry
            except (ValueError, TypeError, KeyError):
                continue

    def entry_for(self, task: TileTask) -> Entry | None:
        """The line for this tile, if its input is as it was then."""
        entry = self._entries.get(task.tile.index)
        return entry if entry and entry.digest == task.digest() else None

    def record(self, task: TileTask, answer: TileAnswer) -> None:
        total = checksum(answer.values, answer.uncertainty)
        entry = Entry(task.tile.index, task.digest(), total, answer.uncertainty is not None, answer.notes)
        with disk_errors(self.folder), self._path.open("a", encoding="utf-8") as file:
            file.write("\n" + json.dumps(asdict(entry)))  # the break comes first, to end a torn line


def discard_journal(folder: Path) -> None:
    """Remove the folder, unless it holds files that are not ours."""
    if folder.is_dir() and all(path.name.startswith(_PREFIX) for path in folder.iterdir()):
        shutil.rmtree(folder, ignore_errors=True)
        if folder.exists():  # Windows keeps a file for as long as it is mapped
            atexit.register(shutil.rmtree, folder, ignore_errors=True)
