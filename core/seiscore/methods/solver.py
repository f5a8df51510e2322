"""Runs any method on arrays: checks the input, applies the chain of steps, solves, and undoes the chain."""

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike

from seiscore.arrays import MAX_SPATIAL_AXES, Indices, Mask, Samples
from seiscore.errors import InputError, unknown_name
from seiscore.findings import STOPPED, Findings, findings_of
from seiscore.methods.base import Method, Problem, Solved, Step, denoises
from seiscore.methods.blind import with_blind_score
from seiscore.methods.positions.model import SurveyModel
from seiscore.methods.registry import DEFAULT_METHOD, find_method
from seiscore.parallel import serial_blas, thread_count
from seiscore.processing.amplitudes import Bias, UnitRms, constant_bias
from seiscore.processing.chain import NOMINAL_DT, Chain, ProcessingStep, TraceBlock
from seiscore.processing.corrections import Corrections, Moveout
from seiscore.processing.mutes import Mute
from seiscore.processing.neighbours import interpolated
from seiscore.processing.positions import Ends
from seiscore.quality.holes import GRID_HOLES, grid_hole_kinds
from seiscore.quality.metrics import trace_energy
from seiscore.quality.scores import Scored, scored, with_expectation
from seiscore.quality.station_holdout import STATION_HOLES, hole_kinds
from seiscore.work import Work, reported, within

AMPLITUDES = ("expected", "matched")
BATCH_SAMPLES = 2**20
_POSITIONAL = (
    *("estimated_snr_db", "uncertainty", "estimate_basis", "summary", "stop_reason"),
    *("warnings", "curves", "plots", "seconds"),
)


@dataclass(frozen=True, init=False, eq=False, kw_only=True)
class Result(Solved):
    """A reconstruction, and what the method found.

    `data` is float32, with time last, in the units of the input. `uncertainty` has its shape and units, and
    is the standard deviation of each sample, or None. `estimated_snr_db` is the blind score of the rebuilt
    traces, or None; `estimate_basis` says what it was measured against, or why there is none.
    `typical_snr_db` is the blind score of the median rebuilt trace.
    """

    data: Samples

    def __init__(self, data: Samples, *in_order: Any, **named: Any) -> None:
        given: dict[str, Any] = {"stop_reason": ""}
        given.update(zip(_POSITIONAL[: len(in_order)], in_order, strict=True), **named)
        super().__init__(**given)
        object.__setattr__(self, "data", data)


def reconstruct(
    data: ArrayLike,
    live: ArrayLike | None = None,
    method: str = DEFAULT_METHOD,
    *,
    dt: float | None = None,
    offsets: ArrayLike | None = None,
    blind_score: bool = False,
    amplitude: str = "expected",
    **parameters: Any,
) -> Result:
    """Rebuild the traces of `data` (time last, up to four spatial axes) that are not `live`.

    `live` defaults to the traces that are finite and not all zero; what `data` holds elsewhere has no
    effect. `dt` is in seconds. `offsets` gives each trace's offset to the methods that sort by it.
    `blind_score` scores any method on hidden recorded traces, in a second run; `auto` always does.
    `amplitude` is "expected", for the least error, or "matched", for the strength of recorded traces.
    Other keywords set the method's parameters, or pick a `preset`.
    """
    solver = Solver(
        data,
        live,
        method,
        parameters,
        dt=dt,
        offsets=offsets,
        blind_score=blind_score,
        matched=is_matched(amplitude),
    )
    for _ in solver:
        pass
    return solver.result()


def refusal(method: Method[Any], shape: tuple[int, ...]) -> str | None:
    """Why `method` cannot run at all on a grid of this shape."""
    axes = max(1, sum(length > 1 for length in shape))
    if axes in method.spatial_axes:
        return None
    fewest, most = method.spatial_axes[0], method.spatial_axes[-1]
    needed = f"{fewest}" if fewest == most else f"{fewest} to {most}"
    noun = "axis" if most == 1 else "axes"
    return f"{method.name} needs {needed} spatial {noun}, and this data has {axes}. Use {DEFAULT_METHOD}."


def caution(method: Method[Any], live: Mask, options: Any) -> str | None:
    """Why `method` will do badly on this pattern of holes."""
    if method.needs != "grid" or live.all() or not live.any() or refusal(method, live.shape):
        return None
    return method.caution(np.atleast_1d(live.squeeze()), options)


class Solver:
    """The chain of steps, the method, and the chain undone. Iterate it to solve; leave the loop to stop.

    `wanted` names the missing cells that will be kept, if not all: the blind score speaks of them alone.
    `tiled` says that this is one tile of many. `corrections` are applied around the method. A method that
    needs positions gets `ends`, and the `study` of its survey. `matched` gives rebuilt traces the strength of
    recorded ones.
    """

    def __init__(
        self,
        data: ArrayLike,
        live: ArrayLike | None,
        method: str,
        parameters: Mapping[str, Any],
        *,
        dt: float | None = None,
        start_time: float = 0.0,
        offsets: ArrayLike | None = None,
        ends: Ends | None = None,
        wanted: Mask | None = None,
        corrections: Corrections | None = None,
        study: SurveyModel | None = None,
        blind_score: bool = False,
        tiled: bool = False,
        matched: bool = False,
    ) -> None:
        self.method = find_method(method)
        self.options = self.method.options(parameters)
        self._data = _checked_data(data)
        self.live = _checked_live(self._data, live)
        if self.method.needs == "positions" and ends is None:
            raise InputError(
                f"{method} needs source and receiver coordinates, and an array has none. "
                f"Call reconstruct_at with them, or use {DEFAULT_METHOD}."
            )
        if reason := refusal(self.method, self.live.shape):
            raise InputError(reason)
        _check_shapes(self.live, dt, offsets, wanted)
        shape = tuple(length for length in self.live.shape if length > 1) or (1,)
        self._input = TraceBlock(
            np.where(self.live[..., None], self._data, np.float32(0)).reshape(*shape, -1),
            self.live.reshape(shape),
            dt or NOMINAL_DT,
            start_time,
            None if offsets is None else np.asarray(offsets, np.float64).reshape(shape),
            on_grid=self.method.needs == "grid",
        ).placed(ends)
        self._holes = ~self._input.live & (True if wanted is None else wanted.reshape(shape))
        self.study, self._timed, self._tiled, self._matched = study, dt is not None, tiled, matched
        self.chain = chain_for(
            self.method, study.steps if study else [Moveout(corrections)] if corrections else []
        )
        self._blind_score = blind_score and not self.method.scores_itself and self._input.on_grid
        self._processed: TraceBlock | None = None
        self.curves: dict[str, list[float]] = {}
        self._latest: Step | None = None
        self._findings = Solved(stop_reason=STOPPED)
        self._seconds = 0.0

    def __iter__(self) -> Iterator[Step]:
        nothing_to_fill = not self._holes.any() and not denoises(self.options)
        if nothing_to_fill or not self._input.data.any():
            reason = "no trace is missing" if nothing_to_fill else "the recorded traces are all zero"
            self._findings = Solved(stop_reason=reason, estimate_basis=reason)
            return
        # A method on a grid shows every step, so only the slower chain of the others is reported.
        for _ in within(self._timed_step, self.prepare()):
            if not self._input.on_grid:
                yield Step(lambda: self._input.data, 0.0, stage="Applying corrections")
        solve = partial(with_blind_score, self.method.solve) if self._blind_score else self.method.solve
        steps = within(self._timed_step, solve(self.problem(), self.options))
        self._findings = yield from reported(steps, self._noted)

    def prepare(self) -> Work[None]:
        """Fit the chain and apply it, unless that has been done."""
        if self._processed is None:
            self.chain, self._processed = yield from self.chain.fitting(self._input)

    def problem(self) -> Problem:
        block = self._processed
        assert block
        rms = math.prod(step.rms for step in self.chain.steps if isinstance(step, UnitRms))
        dt, ends = block.dt if self._timed else None, None if block.source is None else block.ends
        model = self.study and self.study.model
        return Problem(
            block.data,
            block.live,
            dt,
            block.offset,
            rms,
            self._holes,
            self._tiled,
            block.start_time,
            ends,
            block.period,
            model,
        )

    @contextmanager
    def _timed_step(self) -> Iterator[None]:
        started = time.perf_counter()
        try:
            with serial_blas, scipy.fft.set_workers(thread_count()):
                yield
        finally:
            self._seconds += time.perf_counter() - started

    def _noted(self, step: Step) -> Step:
        self._latest = step
        for name, value in step.curves.items():
            self.curves.setdefault(name, []).append(float(value))
        return step

    def estimate(self, cells: Indices | None = None) -> Samples:
        """The current estimate, in the input's units: whole, or these flat cells. Call it between steps."""
        traces = self._restored(np.arange(self.live.size) if cells is None else cells, None)[0]
        return traces.reshape(self._data.shape) if cells is None else traces

    def answer(self, cells: Indices) -> Scored:
        """The traces of these flat cells, with their scores."""
        warning = caution(self.method, self.live, self.options)
        warnings = (*self._findings.warnings, *filter(None, [warning]))
        findings = Findings(
            **findings_of(self._findings, warnings=warnings, curves=self.curves, seconds=self._seconds)
        )
        findings = replace(findings, method_used=findings.method_used or self.method.title)
        traces, deviation = self._restored(cells, self._findings.uncertainty)
        block, holes = self._input, self._holes.ravel()[cells]
        timing = (block.start_time, block.dt) if self._timed else None
        labels: Sequence[str]
        if not block.on_grid and deviation is not None:
            kinds, labels = hole_kinds(block.ends[block.live], block.ends[cells]), STATION_HOLES
            if self.study and self.study.calibration:
                return self.study.calibration.finish(
                    [(traces, deviation)], kinds, findings, timing, matched=self._matched
                )
        else:
            kinds, labels = grid_hole_kinds(block.live).ravel()[cells], GRID_HOLES
        if deviation is not None:
            return scored(
                traces, deviation, findings, np.where(holes, kinds, -1), labels, timing, matched=self._matched
            )
        if self._matched and holes.any() and self._latest:
            traces, findings = self._matched_to_neighbours(cells, traces, findings, holes)
        energy = trace_energy(
            block.data[block.live] - np.float32(constant_bias(block.data[block.live]))
        ).mean()
        return Scored(traces, None, None, findings, float(energy * holes.sum()))

    def result(self) -> Result:
        found, shape = self.answer(np.arange(self.live.size)), self._data.shape
        deviation = None if found.deviation is None else found.deviation.reshape(shape)
        return Result(
            found.traces.reshape(shape),
            uncertainty=deviation,
            **findings_of(with_expectation(found.findings)),
        )

    def _restored(self, cells: Indices, deviation: Samples | None) -> tuple[Samples, Samples | None]:
        traces = self._input.data.reshape(self.live.size, -1)[cells]
        if self._latest is None or self._processed is None:
            return traces, None
        changed = np.flatnonzero(~self.live.ravel()[cells] | denoises(self.options))
        spread = None if deviation is None else np.zeros_like(traces)
        with serial_blas:
            solved = self._processed.holding(self._latest.estimate())
            for some in (
                np.array_split(changed, changed.size * traces.shape[1] // BATCH_SAMPLES + 1)
                if len(changed)
                else ()
            ):
                block = solved.take(cells[some])
                if deviation is None or spread is None:
                    block = self.chain.undo(block)
                else:
                    block, spread[some] = self.chain.undo_with_deviation(
                        block, deviation.reshape(self.live.size, -1)[cells[some]]
                    )
                traces[some] = block.data
        return traces, spread

    def _matched_to_neighbours(
        self, cells: Indices, traces: Samples, findings: Findings, holes: Mask
    ) -> tuple[Samples, Findings]:
        """With no uncertainty to go by, a trace lacks what its recorded neighbours have beyond it."""
        energy = trace_energy(self._input.data[self._input.live] - np.float32(constant_bias(traces)))
        expected = np.exp(
            interpolated(np.log(energy + 1e-300, dtype=np.float32)[:, None], self._input.live).astype(
                np.float64
            )
        )
        lacking = (expected.ravel()[cells] / (trace_energy(traces) + 1e-300) - 1).clip(0, 1e6)
        deviation = np.abs(traces) * np.sqrt(lacking, dtype=np.float32)[:, None]
        found = scored(traces, deviation, findings, np.where(holes, 0, -1), GRID_HOLES, None, matched=True)
        before, after = findings.estimated_snr_db, found.findings.estimated_snr_db
        typical = findings.typical_snr_db and before and after and findings.typical_snr_db + after - before
        return found.traces, replace(found.findings, typical_snr_db=typical, breakdown=())


def chain_for(method: Method[Any], survey_steps: Sequence[ProcessingStep]) -> Chain:
    """The steps around every method. `survey_steps` are the same in all tiles, such as NMO and statics."""
    # A bias may have been added before or after the mutes were.
    mutes = [Mute(), Bias(), Mute()]
    survey_steps = [UnitRms(), *survey_steps]  # first too, so that no step's squares overflow
    if any(isinstance(step, Moveout) and not step.restored for step in survey_steps):
        return Chain([Bias(), *survey_steps[:3], Mute(), *survey_steps[3:], UnitRms()])
    return Chain([*mutes, *survey_steps, *(method.steps if method.needs == "grid" else ()), UnitRms()])


def _checked_data(data: ArrayLike) -> Samples:
    array = np.asarray(data)
    if array.dtype.kind not in "fiu":
        raise InputError(f"Seismic data must be real numbers, not {array.dtype}.")
    if not 2 <= array.ndim <= MAX_SPATIAL_AXES + 1 or array.size == 0:
        raise InputError(
            f"The data must have 1 to {MAX_SPATIAL_AXES} spatial axes and then time, none of them empty; "
            f"its shape is {array.shape}."
        )
    with np.errstate(over="ignore"):
        return array.astype(np.float32, copy=False)


def _checked_live(data: Samples, live: ArrayLike | None) -> Mask:
    finite = np.isfinite(data).all(axis=-1)
    mask = np.asarray(finite & data.any(axis=-1) if live is None else live, dtype=bool)
    if mask.shape != data.shape[:-1]:
        raise InputError(f"live must have one flag per trace, shape {data.shape[:-1]}, not {mask.shape}.")
    if not mask.any():
        raise InputError("There is no live trace to rebuild the others from.")
    if (broken := np.argwhere(mask & ~finite)).size:
        raise InputError(f"The trace at {broken[0].tolist()} is marked live but holds NaN or infinity.")
    return mask


def _check_shapes(live: Mask, dt: float | None, offsets: ArrayLike | None, wanted: Mask | None) -> None:
    if dt is not None and not (dt > 0 and math.isfinite(dt)):
        raise InputError(f"dt must be a positive number of seconds, not {dt}.")
    if offsets is not None and np.shape(offsets) != live.shape:
        raise InputError(f"offsets must have one value per trace, shape {live.shape}.")
    if wanted is not None and wanted.shape != live.shape:
        raise InputError(f"wanted must have one flag per trace, shape {live.shape}.")


def is_matched(amplitude: str) -> bool:
    if amplitude not in AMPLITUDES:
        raise unknown_name("amplitude", amplitude, AMPLITUDES)
    return amplitude == "matched"
