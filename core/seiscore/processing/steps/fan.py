"""A fan filter for irregularly placed traces.

In each narrow band of frequencies, the traces d at distances x are a sum of plane waves, d = F m with
F = exp(2πi x k). With a wavenumber spectrum W, the Wiener estimate is m = W Fᴴ (F W Fᴴ + ε I)⁻¹ d. The waves
slower than the limit are then subtracted. Each band takes W from the bands below it, stretched along lines of
constant velocity. So holes do not smear the spectrum, and an aliased slow wave is told from a fast one.
"""

from dataclasses import dataclass

import numpy as np

from seiscore.arrays import Floats, Indices, Mask, Samples, Spectrum
from seiscore.parameters import parameter
from seiscore.processing.chain import TraceBlock
from seiscore.processing.flow import FlowStep

FEWEST_TRACES = 6  # a shorter line is not filtered
WINDOW, OVERLAP = 64, 16  # traces
TAPER = 0.15  # of the limiting slowness, on each side of it
HIGHEST_WAVENUMBER = 1.2  # cycles per trace: 2.4 times Nyquist
DAMPING = 1e-3
SHARPNESS = 0.75  # W follows the power of m, raised to this
MEMORY = 0.5  # the share of W that passes from one band to the next
FLOOR = 0.015  # of W's mean, so that a new event can appear; a tenth of it for a slow and aliased one
SILENCE = 1e-7  # of the strongest band's energy


@dataclass(frozen=True)
class FanFilter(FlowStep):
    """Removes events slower than VELOCITY, such as ground roll, within each line or cable of a shot."""

    name, title, by_line = "fan", "Fan filter", True

    velocity: float = parameter(800.0, "Events of lower apparent velocity are removed.", low=1, unit="m/s")

    def problem(self, block: TraceBlock) -> str | None:
        if _distances(block) is None:
            return "The traces have no offsets and no spacing. Give a --geometry file, or set --spacing."
        return None

    def apply(self, block: TraceBlock) -> TraceBlock:
        from scipy import fft

        if (signed := _distances(block)) is None:
            return block
        samples = block.data.shape[-1]
        padded = fft.next_fast_len(3 * samples // 2, real=True)
        frequencies, data = fft.rfftfreq(padded, block.dt), block.data.copy()
        for side in _sides(signed, block.live & block.data.any(axis=1)):
            distance, level = np.abs(signed[side]), _levels(block.data[side])
            spectra = fft.rfft(block.data[side] / level, padded)
            slow, weights = np.zeros_like(spectra), np.zeros((len(side), 1), np.float32)
            for window, taper in _windows(len(side)):
                slow[window] += taper * _slow_waves(
                    spectra[window], distance[window], frequencies / self.velocity
                )
                weights[window] += taper
            data[side] -= fft.irfft(slow / weights, padded)[:, :samples] * level
        return block.holding(data)


def _distances(block: TraceBlock) -> Floats | None:
    """Offsets, in which ground roll is linear even beside the source, or else distances along the line."""
    if block.offset is not None and np.ptp(block.offset) > 0:
        return block.offset
    if block.receiver is not None and (steps := np.abs(np.diff(block.receiver))).any():
        return np.append(0, np.cumsum(steps))
    return None


def _sides(signed: Floats, live: Mask) -> list[Indices]:
    """The live traces on each side of the source, nearest first. A short side joins the other."""
    traces = np.flatnonzero(live)
    traces = traces[np.argsort(np.abs(signed[traces]), kind="stable")]
    sides = [traces[signed[traces] < 0], traces[signed[traces] >= 0]]
    sides = sides if min(map(len, sides)) >= 2 * FEWEST_TRACES else [traces]
    return [side for side in sides if len(side) >= FEWEST_TRACES]


def _levels(traces: Samples) -> Samples:
    """Traces are balanced while they are filtered, or the loud ones would spill into their neighbours."""
    return np.asarray(np.sqrt(np.square(traces, dtype=np.float64).mean(axis=1, keepdims=True)), np.float32)


def _windows(count: int) -> list[tuple[slice, Samples]]:
    size = min(count, WINDOW)
    starts = np.linspace(0, count - size, 1 - (size - count) // (WINDOW - OVERLAP)).round().astype(int)
    taper = np.minimum(np.minimum(np.arange(size), np.arange(size)[::-1]) + 1, OVERLAP) ** 2
    return [(slice(start, start + size), taper.astype(np.float32)[:, None]) for start in starts.tolist()]


def _slow_waves(spectra: Spectrum, distance: Floats, limits: Floats) -> Spectrum:
    """`spectra` is (traces, frequencies). `limits` has the limiting wavenumber at each frequency."""
    slow, aperture = np.zeros_like(spectra), float(np.ptp(distance))
    if not aperture:
        return slow
    steps = np.diff(distance)
    spacing = max(float(np.median(steps)), aperture / len(steps) / 3)
    half = int(np.ceil(1.5 * HIGHEST_WAVENUMBER * aperture / spacing))
    wavenumbers = np.arange(-half, half + 1) / (1.5 * aperture)
    waves = np.exp(2j * np.pi * np.outer(distance - distance[0], wavenumbers)).astype(np.complex64)
    adjoint, identity = waves.conj().T.copy(), np.eye(len(distance), dtype=np.float32)
    unaliased = np.abs(wavenumbers) <= 0.5 / spacing
    energy = np.square(np.abs(spectra)).sum(axis=0)
    width = max(1, round(0.4 / aperture / limits[1]))
    spectrum, before = unaliased.astype(np.float64), 0.0
    for first in range(0, int(np.searchsorted(limits, wavenumbers[-1])), width):
        band = slice(first, first + width)
        if energy[band].max() <= SILENCE * energy.max():
            continue
        limit = max(float(limits[band].mean()), limits[1] / 2)
        spectrum = np.interp(wavenumbers * before / limit, wavenumbers, spectrum) if before else spectrum
        spectrum, before = spectrum / spectrum.mean(), limit
        floor = np.where(unaliased | (np.abs(wavenumbers) < limit), FLOOR, FLOOR / 10)
        weights = (spectrum + floor).astype(np.float32)
        covariance = (waves * weights) @ adjoint + np.float32(DAMPING * weights.sum()) * identity
        model = weights[:, None] * (adjoint @ np.linalg.solve(covariance, spectra[:, band]))
        power = np.square(np.abs(model), dtype=np.float64).sum(axis=1) ** SHARPNESS
        spectrum = MEMORY * spectrum + (1 - MEMORY) * power / power.mean()
        slowness = np.abs(wavenumbers)[:, None] / np.maximum(limits[band], 1e-30)
        slow[:, band] = waves @ (
            model * np.clip((slowness - 1 + TAPER) / (2 * TAPER), 0, 1).astype(np.float32)
        )
    return slow


STEPS = (FanFilter,)
