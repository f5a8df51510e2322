"""Whole surveys waiting to be run with one recipe, and the names of their outputs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path

from seiscore.export.shot_files import holds_one_shot
from seiscore.io.formats import OUTPUT_FORMATS, SUFFIXES
from seiscore.io.storage import files_in, is_folder
from seiscore.jobs.files import FileResult
from seiscore.jobs.recipe import Recipe
from seiscore.messages import counted
from seisgui.model.documents import Source

REBUILT, REGULAR, STACK = "_rebuilt", "_regular", "_stack"
WAITING, RUNNING, DONE, IN_PART, FAILED, STOPPED = (
    "waiting",
    "running",
    "done",
    "in part",
    "failed",
    "stopped",
)


@dataclass(eq=False)
class BatchItem:
    sources: tuple[Path, ...]  # the files or folders of one survey
    status: str = WAITING
    note: str = ""

    @property
    def name(self) -> str:
        return Source(self.sources).name

    def finish(self, result: FileResult, target: Path) -> None:
        self.status = IN_PART if result.failures else DONE
        score = "" if result.estimated_snr_db is None else f", blind score {result.estimated_snr_db:.1f} dB"
        account = f"{counted(result.rebuilt, 'trace')} rebuilt{score}, in {target.name}."
        self.note = " ".join([account, *result.failures[:1], *result.warnings])


def named_after(sources: Sequence[Path], ending: str) -> Path:
    """Beside the survey. Several files lend what their names share, or else their folder's name."""
    first = sources[0]
    if len(sources) == 1:
        return first.parent / f"{first.name if is_folder(first) else first.stem}{ending}"
    columns = zip(*(path.stem for path in sources), strict=False)
    shared = "".join(letters[0] for letters in takewhile(lambda letters: len(set(letters)) == 1, columns))
    return first.parent / f"{shared.rstrip('0123456789_-. ') or first.parent.name}{ending}"


def output_path(sources: Sequence[Path], recipe: Recipe, folder: Path | None = None) -> Path:
    """Named like the input, in its format if that holds a survey. For a file for each shot, a folder."""
    suffix = sources[0].suffix
    suffix = suffix if suffix.lower() in OUTPUT_FORMATS and not holds_one_shot(sources[0]) else ".sgy"
    path = named_after(
        sources, (REGULAR if recipe.design else REBUILT) + suffix * (not recipe.write.per_shot)
    )
    return folder / path.name if folder else path


def stack_path(output: Path) -> Path:
    known = output.suffix.lower() in OUTPUT_FORMATS
    return output.with_stem(output.stem + STACK) if known else output.with_name(f"{output.name}{STACK}.sgy")


def seismic_files(folder: Path) -> list[Path]:
    """The folder's data files, without earlier outputs."""
    files = (path for path in files_in([folder]) if path.suffix.lower() in SUFFIXES)
    return [
        path for path in files if not path.stem.endswith((REBUILT, REGULAR, REGULAR + STACK, REBUILT + STACK))
    ]


def without_kills(recipe: Recipe) -> Recipe:
    """Kills by trace number hold only for the file that they were picked on."""
    return replace(recipe, grid=replace(recipe.grid, kill=()))


def unqueued(surveys: Iterable[Sequence[Path]], items: Iterable[BatchItem]) -> list[BatchItem]:
    queued = {item.sources for item in items}
    distinct = dict.fromkeys(tuple(path.absolute() for path in sources) for sources in surveys)
    return [BatchItem(sources) for sources in distinct if sources not in queued]
