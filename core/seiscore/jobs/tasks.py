"""One tile's work, in a form that can cross to another thread or computer, and its answer."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from seiscore.arrays import Floats, Mask, Samples
from seiscore.jobs.tiling import Tile
from seiscore.methods.base import Plot
from seiscore.quality.metrics import trace_energy

if TYPE_CHECKING:
    from seiscore.methods.solver import Solver

# The curvelet methods' working memory for each sample of a tile, which is the most that any method needs.
WORKING_BYTES_PER_SAMPLE = 300


@dataclass(frozen=True)
class TileNotes:
    """What is known of a finished tile apart from its traces. JSON can hold it."""

    hole_energy: float  # what its rebuilt traces would hold if they were like the recorded ones
    estimated_snr_db: float | None
    estimate_basis: str
    summary: str
    stop_reason: str
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class TileAnswer:
    values: Samples  # one row for each kept trace
    uncertainty: Samples | None
    notes: TileNotes
    curves: Mapping[str, list[float]] = field(default_factory=dict)
    plots: tuple[Plot, ...] = ()


@dataclass(frozen=True, eq=False)
class TileTask:
    """Masks and offsets cover the tile's window."""

    tile: Tile
    recorded: Samples  # one row for each live trace
    live: Mask
    kept: Mask
    offsets: Floats | None
    dt: float | None
    method: str
    parameters: Mapping[str, Any]
    blind_score: bool

    def solver(self) -> "Solver":
        from seiscore.methods.solver import Solver

        data = np.zeros((*self.live.shape, self.recorded.shape[-1]), np.float32)
        data[self.live] = self.recorded
        return Solver(
            data,
            self.live,
            self.method,
            self.parameters,
            dt=self.dt,
            offsets=self.offsets,
            blind_score=self.blind_score,
            wanted=self.kept & ~self.live,
        )

    def answer(self, solver: "Solver") -> TileAnswer:
        result = solver.result()
        holes = np.count_nonzero(self.kept & ~self.live)
        notes = TileNotes(
            float(trace_energy(self.recorded).mean() * holes),
            None if result.estimated_snr_db is None else float(result.estimated_snr_db),
            result.estimate_basis,
            result.summary,
            result.stop_reason,
            list(result.warnings),
        )
        values = result.data[self.kept]
        if not np.isfinite(values).all():
            raise FloatingPointError(f"{self.method} produced values that are not finite")
        spread = None if result.uncertainty is None else result.uncertainty[self.kept]
        return TileAnswer(values, spread, notes, result.curves, result.plots)

    def digest(self) -> str:
        """Changes with anything in the input file that this tile's answer depends on."""
        digest = hashlib.sha256(repr((self.tile, self.dt)).encode())
        for array in (self.recorded, self.live, self.kept, self.offsets):
            if array is not None:
                digest.update(np.ascontiguousarray(array).data)
        return digest.hexdigest()
