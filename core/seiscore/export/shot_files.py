"""One output file for each shot: their names, and the traces in each."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seiscore.arrays import Indices, Mask
from seiscore.errors import InputError
from seiscore.export.arrangement import run_starts
from seiscore.io.formats import ONE_SHOT_FORMATS, OUTPUT_FORMATS
from seiscore.io.storage import reason_of
from seiscore.io.words import Integers

_PLACEHOLDER = re.compile(r"\{shot(?::0?([0-9])d?)?\}")


@dataclass(frozen=True)
class ShotNames:
    folder: Path
    pattern: str  # a file name that holds the placeholder

    def paths(self, shots: Integers) -> list[Path]:
        """Numbers are padded to one width, so that the names sort in any program."""
        widest = len(str(shots.max()))

        def name(shot: int) -> str:
            return _PLACEHOLDER.sub(lambda found: f"{shot:0{found[1] or widest}d}", self.pattern)

        return [self.folder / name(shot) for shot in shots.tolist()]

    def existing(self) -> list[Path]:
        """The files that could be taken for these, whatever their numbers."""
        form = "-?[0-9]+".join(map(re.escape, _PLACEHOLDER.split(self.pattern)[::2]))
        with suppress(OSError):
            return sorted(
                path for path in self.folder.iterdir() if re.fullmatch(form, path.name, re.IGNORECASE)
            )
        return []

    @contextmanager
    def in_folder(self) -> Iterator[None]:
        """Makes the folder if need be, and removes it again if nothing comes of it."""
        new = not self.folder.exists()
        try:
            self.folder.mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot make the folder {self.folder}: {reason_of(error)}.") from None
        try:
            yield
        finally:
            if new:
                with suppress(OSError):
                    self.folder.rmdir()


def holds_one_shot(target: Path) -> bool:
    name = OUTPUT_FORMATS.get(target.suffix.lower())
    return name in ONE_SHOT_FORMATS and not _PLACEHOLDER.search(target.name)


def shot_names(target: Path, per_shot: bool, suffixes: tuple[str, ...]) -> ShotNames | None:
    """None if the output is one file. `suffixes` tell the name of a file from that of a folder."""
    if _PLACEHOLDER.search(target.name):
        return ShotNames(target.parent, target.name)
    if not (per_shot or holds_one_shot(target)):
        return None
    if target.suffix.lower() in suffixes and not target.is_dir():
        return ShotNames(target.parent, f"{target.stem}_{{shot}}{target.suffix}")
    return ShotNames(target, "shot_{shot}.sgy")


def check_numbered(shots: Integers, name: str) -> None:
    if not shots.any():
        raise InputError(
            f"{name} has no shot numbers (bytes 9-12), so it cannot be written as a file for each shot."
        )


def split_by_shot(shots: Integers, recorded: Mask) -> tuple[Integers, list[Indices]]:
    """The shots, and the places of each one's traces. A dead trace with no number follows the one before."""
    known = (shots != 0) | recorded
    shots = shots[np.maximum.accumulate(np.where(known, np.arange(len(shots)), np.argmax(known)))]
    places = np.argsort(shots, kind="stable")
    starts = run_starts(shots[places])
    return shots[places[starts]], np.split(places, starts[1:])
