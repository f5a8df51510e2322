"""What commands print: results on standard output, and everything else on standard error."""

import shutil
import sys
import textwrap
from collections.abc import Generator, Iterable, Sequence
from contextlib import closing
from enum import IntEnum
from typing import TYPE_CHECKING, TypeVar

from seiscore.work import reported

if TYPE_CHECKING:
    from seiscore.jobs.outcome import Progress

T = TypeVar("T")

WIDEST_TEXT = 110


class ExitStatus(IntEnum):
    DONE = 0
    DONE_IN_PART = 1
    REFUSED = 2
    INTERRUPTED = 130


def tell(kind: str, text: str) -> None:
    if sys.stderr:  # a windowed build has none
        print(f"seisgui: {kind}: {_harmless(text)}", file=sys.stderr)


def _harmless(text: str) -> str:
    """A file's name may hold whatever could steer a terminal."""
    from seiscore.messages import plain

    return "\n".join(map(plain, text.split("\n")))


def follow(work: Generator["Progress", None, T], counting: str) -> T:
    """Run `work` to its end, with a progress bar if somebody is watching. `counting` names its pieces."""
    from tqdm import tqdm

    from seiscore.jobs.running.cluster import WAITING
    from seiscore.work import finished, reported

    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}, {remaining} left{postfix}"
    watched = bool(sys.stderr and sys.stderr.isatty())
    bar = tqdm(desc="Reading", total=1.0, bar_format=layout, leave=False, miniters=0, disable=not watched)
    stage = ""

    def show(progress: "Progress") -> None:
        nonlocal stage
        if progress.stage == WAITING != stage and not watched:
            tell("note", f"{WAITING}.")  # or a log would show a run that seems to hang
        stage = progress.stage
        bar.set_description_str(progress.stage, refresh=False)
        if progress.tiles > 1:
            bar.set_postfix_str(f"{progress.tiles_done} of {progress.tiles} {counting}", refresh=False)
        bar.update(min(progress.fraction, 1.0) - bar.n)

    with closing(work), bar:
        return finished(reported(work, show))


def print_pairs(pairs: Iterable[tuple[str, str]], indent: int = 0, column: int = 0) -> None:
    """Names in one column, and their wrapped texts in a second."""
    rows = list(pairs)
    column = max([column, *(len(name) + 2 for name, _ in rows)])
    width = max(min(shutil.get_terminal_size((WIDEST_TEXT, 24)).columns, WIDEST_TEXT), indent + column + 30)
    for name, text in rows:
        lead = " " * indent + name.ljust(column)
        lines = textwrap.wrap(
            _harmless(text), width - len(lead), break_long_words=False, break_on_hyphens=False
        )
        print(lead + ("\n" + " " * len(lead)).join(lines), flush=True)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """The first column is aligned left, and the others right."""
    lines = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for first, *rest in lines:
        print(first.ljust(widths[0]), *map(str.rjust, rest, widths[1:]), sep="  ")


def followed(stage: str, work: Generator[float | None, None, T]) -> T:
    """`follow`, for work that yields the share that is done."""
    from seiscore.jobs.outcome import Progress

    with closing(work):
        return follow(reported(work, lambda share: Progress(1.0 if share is None else share, stage)), "")
