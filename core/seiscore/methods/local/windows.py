"""Predicts traces in overlapping windows, frequency by frequency, from a covariance learnt in each."""

import math
from collections.abc import Generator
from functools import lru_cache, reduce

import numpy as np

from seiscore.arrays import Floats, Indices, Mask, Region, Samples, Spectrum
from seiscore.methods.local.designs import WindowDesign
from seiscore.methods.local.dips import DipModel
from seiscore.methods.local.frames import Framing
from seiscore.methods.local.pilot import Pilot
from seiscore.methods.local.sharing import sharing_of
from seiscore.methods.local.simd import BATCH
from seiscore.methods.local.wavenumbers import WavenumberModel
from seiscore.methods.local.window_model import WindowModel, trace_taper
from seiscore.parallel import brief_kernel
from seiscore.work import Work, interleaved

PIECE_VALUES = 2**16  # cells × frames × frequencies: longer traces are solved in several pieces
FEWEST_FRAMES = 8
PILOT_WEIGHT = 1e-7  # lets the pilot stand where no window reaches


def solve_windows(pilot: Pilot, wanted: Mask, design: WindowDesign) -> Work[tuple[Samples, Samples]]:
    """The mean and variance of the `wanted` traces, a row each: missing ones, or live ones to denoise."""
    samples = pilot.balanced.shape[-1]
    denoising = bool(pilot.live[wanted].any())
    framing = Framing.about(min(design.frame, 2 * samples), 0.5 if denoising else pilot.bandwidth)
    times = framing.times(samples)
    runs = math.ceil(math.prod(design.sides) * framing.frequencies * len(times) / PIECE_VALUES)
    groups = np.arange(0, len(times), design.shared[1])
    starts = [run[0] for run in np.array_split(groups, min(runs, math.ceil(len(times) / FEWEST_FRAMES)))]
    pieces = [
        _solve_window(pilot, wanted, framing, design, window, run)
        for window in design.windows(wanted.shape)
        if wanted[window].any() and pilot.live[window].any()
        for run in np.split(times, starts[1:])
    ]
    row_of = np.cumsum(wanted).reshape(wanted.shape) - 1
    sums = np.zeros((np.count_nonzero(wanted), 3, samples), np.float32)
    sums[:, 1:] = PILOT_WEIGHT  # with a variance of 1, about all that a balanced trace holds
    for share, results in interleaved(pieces):
        for window, span, found in results:
            sums[row_of[window][wanted[window]], :, span] += found
        yield share
    correction, variance, weight = sums.transpose(1, 0, 2)
    gain = pilot.gain[wanted]
    return gain * (pilot.balanced[wanted] + correction / weight), gain**2 * variance / weight


def _solve_window(
    pilot: Pilot, wanted: Mask, framing: Framing, design: WindowDesign, window: Region, times: Floats
) -> Generator[None, None, tuple[Region, slice, Samples]]:
    """This window's correction to the pilot over a span of samples, as `Framing.synthesise` sums it."""
    live, cells = pilot.live[window], np.flatnonzero(wanted[window])
    groups = -(-framing.frequencies // design.shared[0]) * -(-len(times) // design.shared[1])
    if groups < BATCH:
        times = np.repeat(times, design.shared[1] * BATCH)
    centres = times + (pilot.slopes.shifts(window, times) if design.flatten else np.zeros((live.size, 1)))
    traces = pilot.balanced.reshape(wanted.size, -1)
    spectra = framing.analyse(traces, pilot.cells[window].ravel(), centres)
    sharing = sharing_of(spectra.shape[1:], design.shared)
    model: WindowModel
    if design.dips:
        model = DipModel(spectra, live, design.flatten, sharing, framing.length / pilot.period)
    else:
        model = WavenumberModel(spectra, live, design.flatten, sharing)
    for _ in range(design.refits):
        yield
        model.refit()
    yield
    if isinstance(model, WavenumberModel) and live.flat[cells[0]]:
        mean, variance = model.denoise(cells)
    else:
        mean, variance = model.predict(cells)
    sides = zip(window, wanted.shape, strict=True)
    weights = _cell_weights(tuple((s.stop - s.start, s.start == 0, s.stop == end) for s, end in sides))[cells]
    centres = centres[cells]
    span = framing.span(centres, traces.shape[1])
    _subtract(mean.reshape(len(cells), -1), spectra.reshape(live.size, -1), cells)
    return window, span, framing.synthesise(mean, variance, weights, centres, span)


@brief_kernel
def _subtract(means: Spectrum, spectra: Spectrum, cells: Indices) -> None:
    for row in range(len(means)):
        cell = np.uint64(cells[row])
        for at in range(means.shape[1]):
            means[row, at] -= spectra[cell, at]


@lru_cache(256)
def _cell_weights(sides: tuple[tuple[int, bool, bool], ...]) -> Samples:
    """Each cell's weight among overlapping windows: highest in the middle, and at the edge of the grid.

    Each side is a length, and whether it touches the start and the end of its axis.
    """
    tapers = []
    for length, at_start, at_end in sides:
        taper = trace_taper(length) ** 2
        if at_start:
            taper[: len(taper) // 2] = 1
        if at_end:
            taper[len(taper) // 2 :] = 1
        tapers.append(taper)
    return np.asarray(reduce(np.multiply.outer, tapers)).ravel()
