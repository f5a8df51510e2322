"""Processing steps, and the chain that runs them in order.

A step is fitted to the recorded traces and applied to them. A step that can be undone also knows its value
at a new trace, as a gain or a static does. Any other step, such as a filter, stays in the output.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Floats, Indices, Mask, Points, Region, Samples
from seiscore.processing.positions import Ends
from seiscore.work import Work, finished

ArrayT = TypeVar("ArrayT", bound=NDArray[Any])

NOMINAL_DT = 0.004  # for data with no sample interval: any value serves, if every step uses the same


@dataclass(frozen=True, eq=False)
class TraceBlock:
    """Traces as a step sees them: a list of them, or a box of a grid. Missing ones hold zeros."""

    data: Samples  # (*cells, time)
    live: Mask  # (*cells); so are the positions
    dt: float = NOMINAL_DT  # s
    start_time: float = 0.0  # s
    offset: Floats | None = None  # m, signed where a line has two sides
    source: Points | None = None
    receiver: Points | None = None
    on_grid: bool = True  # False for a list, whose order means nothing
    period: float | None = None  # the dominant one in samples, if it was measured before NMO stretched it
    rows: Indices | None = None  # set by `take`: where these traces are in the whole block

    def holding(self, data: Samples) -> "TraceBlock":
        """The same traces with other samples."""
        return replace(self, data=data)

    @property
    def ends(self) -> Ends:
        """Of every cell, in a flat list. With offsets alone, all traces have one midpoint."""
        if self.source is not None and self.receiver is not None:
            return Ends(self.source.ravel(), self.receiver.ravel())
        half = np.zeros(self.live.size) if self.offset is None else self.offset.ravel() / 2
        return Ends(-half.astype(np.complex128), half.astype(np.complex128))

    def placed(self, ends: Ends | None) -> "TraceBlock":
        """With these sources and receivers, or with none."""
        source, receiver = (
            (one.reshape(self.live.shape) for one in (ends.source, ends.receiver)) if ends else (None, None)
        )
        return replace(self, source=source, receiver=receiver)

    def box(self, region: Region, times: slice) -> "TraceBlock":
        """A part of the grid, as a block of its own."""
        start = self.start_time + self.dt * times.start
        return replace(self._indexed(lambda values: values[region]), start_time=start).holding(
            self.data[region][..., times]
        )

    def take(self, rows: Indices) -> "TraceBlock":
        """These flat cells as a list, on which the steps that were fitted to this block can be undone."""
        flat = self._indexed(
            lambda values: values.reshape(self.live.size, *values.shape[self.live.ndim :])[rows]
        )
        return replace(flat, rows=rows)

    def own(self, values: ArrayT) -> ArrayT:
        """From a step's table, with a row for each cell that it was fitted to, those of these traces."""
        found: Any = (
            values.reshape(*self.live.shape, *values.shape[1:]) if self.rows is None else values[self.rows]
        )
        return found  # type: ignore[no-any-return]

    def _indexed(self, index: Callable[[Any], Any]) -> "TraceBlock":
        arrays = {name: getattr(self, name) for name in ("data", "live", "offset", "source", "receiver")}
        return replace(self, **{name: index(one) for name, one in arrays.items() if one is not None})


class ProcessingStep:
    """Override what the step needs. No method may write to the block that it is given."""

    def fit(self, block: TraceBlock) -> Self:
        """This step with whatever it must learn from the live traces."""
        return self

    def apply(self, block: TraceBlock) -> TraceBlock:
        return block

    def undo(self, block: TraceBlock) -> TraceBlock:
        """The reverse of `apply`, at rebuilt traces as well as recorded ones."""
        return block

    def undo_with_deviation(self, block: TraceBlock, deviation: Samples) -> tuple[TraceBlock, Samples]:
        """`undo`, also for the standard deviation of each sample. A gain or a mute treats both alike."""
        return self.undo(block), self.undo(block.holding(deviation)).data


class Chain(ProcessingStep):
    """Steps in order. Each is fitted to the output of the one before, and they are undone last first."""

    def __init__(self, steps: Iterable[ProcessingStep] = ()) -> None:
        self.steps = tuple(steps)

    def fitting(self, block: TraceBlock) -> Work[tuple[Self, TraceBlock]]:
        """The fitted chain and its output, a step at a time."""
        fitted = []
        for number, step in enumerate(self.steps):
            fitted.append(step.fit(block))
            yield (number + 0.5) / len(self.steps)
            block = fitted[-1].apply(block)
        return type(self)(fitted), block

    def fit_apply(self, block: TraceBlock) -> tuple[Self, TraceBlock]:
        return finished(self.fitting(block))

    def fit(self, block: TraceBlock) -> Self:
        return self.fit_apply(block)[0]

    def apply(self, block: TraceBlock) -> TraceBlock:
        for step in self.steps:
            block = step.apply(block)
        return block

    def undo(self, block: TraceBlock) -> TraceBlock:
        for step in reversed(self.steps):
            block = step.undo(block)
        return block

    def undo_with_deviation(self, block: TraceBlock, deviation: Samples) -> tuple[TraceBlock, Samples]:
        for step in reversed(self.steps):
            block, deviation = step.undo_with_deviation(block, deviation)
        return block, deviation
