"""Long computations as generators of their own progress, so that a method can step through them."""

from collections.abc import Callable, Generator, Iterator, Sequence
from typing import TypeAlias, TypeVar

from seiscore.parallel import parallel_map, thread_count

T = TypeVar("T")
U = TypeVar("U")
R = TypeVar("R")

# Yields the share done, from 0 to 1, and returns its result.
Work: TypeAlias = Generator[float, None, R]

PIECES_PER_THREAD = 4


def in_batches(function: Callable[[T], R], pieces: Sequence[T]) -> Iterator[tuple[float, list[R]]]:
    """Map `function` over `pieces` in parallel, a few at a time. Yields the share done and their results."""
    size = PIECES_PER_THREAD * thread_count()
    for start in range(0, len(pieces), size):
        yield min(1, (start + size) / len(pieces)), parallel_map(function, pieces[start : start + size])


def reported(work: Generator[T, None, R], report: Callable[[T], U]) -> Generator[U, None, R]:
    """Run `work`, yielding `report` of whatever it yields, and return its result."""
    while True:
        try:
            done = next(work)
        except StopIteration as end:
            result: R = end.value
            return result
        yield report(done)


def part(work: Work[R], start: float, stop: float) -> Work[R]:
    """`work` as the stretch from `start` to `stop` of a longer computation."""
    return reported(work, lambda done: start + done * (stop - start))
