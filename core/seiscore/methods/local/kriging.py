"""Predicts missing traces in overlapping windows, frequency by frequency, from a learnt covariance."""

import math
from dataclasses import dataclass
from functools import partial, reduce
from itertools import product

import numpy as np
import scipy.fft
from scipy import ndimage

from seiscore.arrays import Floats, Mask, Region, Samples
from seiscore.methods.local.frames import OVERLAP, Framing
from seiscore.methods.local.moveout import Moveout, measure_moveout
from seiscore.methods.local.slope_scan import Scan, fill_along_slopes
from seiscore.methods.local.wavenumbers import WindowModel, sine_taper
from seiscore.methods.local.work import Work, in_batches, part

T = dict(hop1=0.25, hop=0.5, shr1=1, shr=0, bal=0.5, bx=2, bt=3, band=1e-3, ot=2, vw=0, piece=2**17)
USUAL_RECORDED = {1: 12, 2: 32, 3: 40, 4: 48}  # live traces in a window, by the number of axes
FRAME_PERIODS = 6
PILOT_WEIGHT = 1e-4  # lets the pilot stand where no window reaches


@dataclass(frozen=True)
class Design:
    """The size of the windows, and how hard to fit each."""

    sides: tuple[int, ...]  # traces along each axis
    frame: float  # samples
    refits: int
    flatten: bool = True

    @classmethod
    def for_grid(
        cls,
        live: Mask,
        period: float,
        *,
        refits: int,
        flatten: bool,
        recorded: int | None = None,
        size: float = 1,
    ) -> "Design":
        """Windows that hold about `recorded` live traces, or `size` times the usual number."""
        sides = window_sides(live, recorded or size * USUAL_RECORDED[live.ndim])
        return cls(sides, FRAME_PERIODS * max(period, 6), refits, flatten)

    def __str__(self) -> str:
        return (
            f"{'flattened' if self.flatten else 'plain'} windows of {' × '.join(map(str, self.sides))} traces"
        )


@dataclass(frozen=True)
class Pilot:
    """A first filling of the grid, and what is measured on it."""

    filled: Samples
    live: Mask
    period: float
    moveout: Moveout


def make_pilot(filled: Samples, live: Mask, period: float) -> Work[Pilot]:
    """Fill the missing traces of `filled` along their slopes, in place, and measure the result."""
    yield from part(fill_along_slopes(filled, live, Scan.for_period(period)), 0, 0.7)
    moveout = yield from part(measure_moveout(filled, period), 0.7, 1)
    return Pilot(filled, live, period, moveout)


def krige(pilot: Pilot, wanted: Mask, design: Design) -> Work[tuple[Samples, Samples]]:
    """The mean and variance of the `wanted` traces, one row each: missing traces, or else live ones to denoise."""
    samples = pilot.filled.shape[-1]
    gain = _envelope(pilot)
    balanced = pilot.filled / gain
    length = 2 * OVERLAP * math.ceil(design.frame / (2 * OVERLAP))
    framing = Framing(length, min(length // 2, math.ceil(_bandwidth(balanced[wanted]) * length) + 1) + 1)
    times = framing.times(samples)
    runs = math.ceil(math.prod(design.sides) * framing.frequencies * len(times) / T["piece"])
    pieces = [
        (window, run)
        for window in _windows(pilot.live.shape, design.sides)
        if wanted[window].any() and pilot.live[window].any()
        for run in np.array_split(times, min(runs, math.ceil(len(times) / 8)))
    ]
    row_of = np.cumsum(wanted).reshape(wanted.shape) - 1
    sums = np.zeros((np.count_nonzero(wanted), 3, samples), np.float32)
    sums[:, 2] = PILOT_WEIGHT
    solve = partial(_solve_window, balanced, pilot, wanted, framing, design)
    for share, results in in_batches(solve, pieces):
        for window, found in results:
            sums[row_of[window][wanted[window]]] += found
        yield share
    scale = gain[wanted]
    return pilot.filled[wanted] + scale * sums[:, 0] / sums[:, 2], scale**2 * sums[:, 1] / sums[:, 2]


def _solve_window(
    balanced: Samples,
    pilot: Pilot,
    wanted: Mask,
    framing: Framing,
    design: Design,
    piece: tuple[Region, Floats],
) -> tuple[Region, Samples]:
    """This window's correction to the pilot, as sums for `Framing.synthesise`."""
    window, times = piece
    live, samples = pilot.live[window], balanced.shape[-1]
    centres = times + (pilot.moveout.shifts(window, times) if design.flatten else np.zeros((live.size, 1)))
    spectra = framing.analyse(balanced[window].reshape(live.size, samples), centres)
    model = WindowModel(spectra, live)
    for _ in range(design.refits):
        model.refit()
    cells = np.flatnonzero(wanted[window])
    mean, variance = model.denoise(cells) if live.flat[cells[0]] else model.predict(cells)
    weights = _say(window, wanted.shape)[cells, None] * np.ones(len(times), np.float32)
    return window, framing.synthesise(mean - spectra[cells], variance, weights, centres[cells], samples)


def window_sides(live: Mask, recorded: float) -> tuple[int, ...]:
    """A box, as near to a cube as the grid allows, that holds about `recorded` live traces."""
    sides = [min(3, length) for length in live.shape]
    while growing := [axis for axis, side in enumerate(sides) if side < live.shape[axis]]:
        if math.prod(sides) * live.mean() >= recorded:
            break
        sides[min(growing, key=lambda axis: sides[axis])] += 1
    return tuple(sides)


def _windows(shape: tuple[int, ...], sides: tuple[int, ...]) -> list[Region]:
    def along(length: int, side: int) -> list[slice]:
        if side >= length:
            return [slice(0, length)]
        one = "1" if len(shape) == 1 else ""
        overhang = int(T["shr" + one] * (side * 3 // 8))
        span = length - side + 2 * overhang
        starts = (
            np.linspace(0, span, math.ceil(span / max(1, round(side * T["hop" + one]))) + 1).round()
            - overhang
        )
        return [slice(max(0, int(start)), min(length, int(start) + side)) for start in starts]

    return list(product(*map(along, shape, sides)))


def _say(window: Region, shape: tuple[int, ...]) -> Samples:
    """Each cell's weight among overlapping windows: highest in the middle, and at the edge of the grid."""
    tapers = []
    for side, length in zip(window, shape, strict=True):
        taper = sine_taper(side.stop - side.start) ** T["ot"]
        if side.start == 0:
            taper[: len(taper) // 2] = 1
        if side.stop == length:
            taper[len(taper) // 2 :] = 1
        tapers.append(taper)
    return np.asarray(reduce(np.multiply.outer, tapers)).ravel()


def _envelope(pilot: Pilot) -> Samples:
    """A smooth gain that evens out amplitudes, since the model is stationary within a window."""
    energy = np.square(pilot.filled)
    for _ in range(2):
        energy = ndimage.uniform_filter(
            energy, [int(T["bx"] * 2 + 1)] * pilot.live.ndim + [int(2.4 * T["bt"] * pilot.period) | 1]
        )
    return np.asarray((np.abs(energy) + np.float32(1e-3 * energy.mean() + 1e-12)) ** np.float32(T["bal"] / 2))


def _bandwidth(traces: Samples) -> float:
    """The frequency, in cycles a sample, above which these traces hold next to nothing."""
    some = traces[:: len(traces) // 256 + 1]
    energy = np.cumsum(np.square(np.abs(scipy.fft.rfft(some))).sum(axis=0, dtype=np.float64))
    return int(np.searchsorted(energy, (1 - T["band"]) * energy[-1])) / int(traces.shape[1])
