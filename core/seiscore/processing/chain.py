"""Processing steps, and the chain that runs them in order.

A step is fitted to the recorded traces and applied to them. A step that can be undone also knows its value
at a new trace, as a gain or a static does. Any other step, such as a filter, stays in the output.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

from seiscore.arrays import Floats, Mask, Points, Samples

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

    def holding(self, data: Samples) -> "TraceBlock":
        """The same traces with other samples."""
        return replace(self, data=data)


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

    def undo_deviation(self, block: TraceBlock) -> TraceBlock:
        """`undo` for the standard deviation of each sample. A gain or a mute treats both alike."""
        return self.undo(block)


class Chain(ProcessingStep):
    """Steps in order. Each is fitted to the output of the one before, and they are undone last first."""

    def __init__(self, steps: Iterable[ProcessingStep] = ()) -> None:
        self.steps = tuple(steps)

    def fit_apply(self, block: TraceBlock) -> tuple[Self, TraceBlock]:
        fitted = []
        for step in self.steps:
            fitted.append(step.fit(block))
            block = fitted[-1].apply(block)
        return type(self)(fitted), block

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

    def undo_deviation(self, block: TraceBlock) -> TraceBlock:
        for step in reversed(self.steps):
            block = step.undo_deviation(block)
        return block
