"""Blends the traces that a run made on the grid and on the map, a block of rows at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Indices, Mask, Samples
from seiscore.findings import Findings
from seiscore.geometry.table import TraceTable
from seiscore.jobs.running.inputs import Input, in_set
from seiscore.jobs.running.tile_run import Results
from seiscore.jobs.tasks import digest_of
from seiscore.methods.base import Step
from seiscore.methods.positions.model import Calibration
from seiscore.quality.scores import Scored

BLOCK_SAMPLES = 2**19


class BlendPlan:
    name = "blend"
    cached_bytes = 0
    tile_samples = 4 * BLOCK_SAMPLES
    working_bytes = 90 * BLOCK_SAMPLES

    def __init__(
        self,
        table: TraceTable,
        calibration: Calibration,
        members: Sequence[Results],
        kinds: NDArray[np.int8],
        *,
        matched: bool,
    ) -> None:
        """`kinds` has the kind of hole of each row of the table."""
        self._table, self._calibration, self._kinds, self._matched = table, calibration, kinds, matched
        self._members = [(member.traces(), member.uncertainty()) for member in members]
        either = np.zeros(len(table), bool)
        for traces, _ in self._members:
            either[traces.rows] = True
        rows, size = np.flatnonzero(either), BLOCK_SAMPLES // table.samples + 1
        self.rows: list[Indices] = [rows[first : first + size] for first in range(0, len(rows), size)]
        self.traces = list(map(len, self.rows))
        self.warnings: list[str] = []

    def task(self, index: int) -> "BlendTask":
        rows, survey, members = self.rows[index], self._table.survey, []
        for traces, deviation in self._members:
            held = traces.holds(rows)
            members.append((held, in_set(traces, rows[held]), in_set(deviation or traces, rows[held])))
        kinds = np.where(self._table.live[rows], -1, self._kinds[rows])
        timing = (survey.start_time, survey.dt) if survey.dt else None
        return BlendTask(index, members, self._calibration, kinds, timing, self._matched)

    def position(self, index: int) -> str:
        return f"block {index + 1} of the blend"


@dataclass(frozen=True, eq=False)
class BlendTask:
    """It takes no steps: asking for the answer makes it."""

    index: int
    members: list[tuple[Mask, Input, Input]]  # which rows each method has, their traces and their deviation
    calibration: Calibration
    kinds: Indices
    timing: tuple[float, float] | None
    matched: bool

    @property
    def curves(self) -> dict[str, list[float]]:
        return {}

    def start(self) -> "BlendTask":
        return self

    def digest(self) -> str:
        arrays = (
            array for held, *inputs in self.members for array in (held, *(one.traces for one in inputs))
        )
        return digest_of((self.calibration, self.matched), self.kinds, self.calibration.blend.biases, *arrays)

    def __iter__(self) -> Iterator[Step]:
        return iter(())

    def estimate(self) -> Samples:
        return self.answer().traces

    def answer(self) -> Scored:
        members = []
        for held, values, deviation in self.members:
            traces, spread = np.zeros((2, len(held), values.traces.shape[1]), np.float32)
            traces[held], spread[held] = values.traces, deviation.traces
            members.append((traces, spread))
        return self.calibration.finish(members, self.kinds, Findings(), self.timing, matched=self.matched)
