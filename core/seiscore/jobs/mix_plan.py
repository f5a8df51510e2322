"""Joins the gridded and the kriged traces of a run, a block of rows at a time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seiscore.arrays import Indices, Mask, Samples
from seiscore.findings import Findings
from seiscore.geometry.table import TraceTable
from seiscore.geometry.trace_set import TraceSet
from seiscore.jobs.running.inputs import Input, in_set
from seiscore.jobs.running.tile_run import Results
from seiscore.jobs.tasks import TileAnswer, digest_of
from seiscore.jobs.verdict import expected_energies
from seiscore.methods.base import Step
from seiscore.quality.metrics import decibels
from seiscore.quality.mixture import Mixture, Prediction

BLOCK_SAMPLES = 2**19


class MixPlan:
    name = "mixed"
    cached_bytes = 0
    tile_samples = 4 * BLOCK_SAMPLES
    working_bytes = 90 * BLOCK_SAMPLES

    def __init__(self, table: TraceTable, mixture: Mixture, gridded: Results, kriged: Results) -> None:
        self._table, self._mixture = table, mixture
        self._sides = [(side.traces(), side.uncertainty()) for side in (gridded, kriged)]
        either = np.zeros(len(table), bool)
        for traces, _ in self._sides:
            either[traces.rows] = True
        rows, size = np.flatnonzero(either), BLOCK_SAMPLES // table.samples + 1
        self.rows: list[Indices] = [rows[first : first + size] for first in range(0, len(rows), size)]
        self.traces = list(map(len, self.rows))
        self.warnings: list[str] = []

    def task(self, index: int) -> "MixTask":
        rows = self.rows[index]
        gridded, kriged = (_Side.of(*side, rows) for side in self._sides)
        return MixTask(index, (gridded, kriged), self._mixture, ~self._table.live[rows])

    def position(self, index: int) -> str:
        return f"block {index + 1} of the blend"


@dataclass(frozen=True, eq=False)
class _Side:
    """What one method made of a block."""

    held: Mask
    values: Input
    deviation: Input | None

    @classmethod
    def of(cls, traces: TraceSet, uncertainty: TraceSet | None, rows: Indices) -> "_Side":
        held = traces.holds(rows)
        return cls(held, in_set(traces, rows[held]), in_set(uncertainty, rows[held]) if uncertainty else None)

    def prediction(self) -> Prediction:
        traces, variance = np.zeros((2, len(self.held), self.values.traces.shape[1]), np.float32)
        traces[self.held] = self.values.traces
        if self.deviation:
            variance[self.held] = self.deviation.traces**2
        return Prediction(traces, variance)

    def digest(self) -> str:
        deviation = self.deviation.traces if self.deviation else None
        return digest_of(None, self.held, self.values.traces, deviation)


@dataclass(frozen=True, eq=False)
class MixTask:
    """It takes no steps: asking for the answer makes it."""

    index: int
    sides: tuple[_Side, _Side]
    mixture: Mixture
    holes: Mask

    @property
    def curves(self) -> dict[str, list[float]]:
        return {}

    def start(self) -> "MixTask":
        return self

    def digest(self) -> str:
        return digest_of((self.mixture, [side.digest() for side in self.sides]), self.holes)

    def __iter__(self) -> Iterator[Step]:
        return iter(())

    def estimate(self) -> Samples:
        return self.answer().values

    def answer(self) -> TileAnswer:
        predictions = [side.prediction() for side in self.sides]
        mixed = self.mixture.apply(*predictions)
        for own, other in zip(predictions, reversed(self.sides), strict=True):
            alone = ~other.held
            mixed.traces[alone], mixed.variance[alone] = own.traces[alone], own.variance[alone]
        deviation = np.sqrt(mixed.variance)
        signal, error = (float(e[self.holes].sum()) for e in expected_energies(mixed.traces, deviation))
        score = decibels(signal, error) if signal > 0 else None
        return TileAnswer(mixed.traces, deviation, Findings(estimated_snr_db=score), signal)
