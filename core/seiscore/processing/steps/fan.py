"""A fan filter for irregularly placed traces.

In each narrow band of frequencies, the traces d at distances x are a sum of plane waves, d = F m with
F = exp(2πi x k). With a wavenumber spectrum W, the Wiener estimate is m = W Fᴴ (F W Fᴴ + ε I)⁻¹ d. The waves
slower than the limit are then subtracted. Each band takes W from the bands below it, stretched along lines of
constant velocity. So holes do not smear the spectrum, and an aliased slow wave is told from a fast one.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seiscore.arrays import Floats, Indices, Samples, Spectrum
from seiscore.parameters import parameter
from seiscore.processing.chain import TraceBlock
from seiscore.processing.flow import FlowStep

FEWEST_TRACES = 6  # a shorter line is not filtered
WINDOW, OVERLAP, SHARED = 64, 16, 4  # traces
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
        limits = fft.rfftfreq(padded, block.dt) / self.velocity
        live = np.flatnonzero(block.live & block.data.any(axis=1))
        traces, distance = block.data[live], np.abs(signed[live])
        # Traces are balanced while they are filtered, or the loud ones would spill into their neighbours.
        level = np.sqrt(np.square(traces, dtype=np.float64).mean(axis=1, keepdims=True)).astype(np.float32)
        spectra = fft.rfft(traces / level, padded)
        slow, weights = np.zeros_like(spectra), np.full((len(live), 1), 1e-9, np.float32)
        for window, taper in _windows(signed[live]):
            slow[window] += taper * _slow_waves(spectra[window], distance[window], limits)
            weights[window] += taper
        data = block.data.copy()
        data[live] -= fft.irfft(slow / weights, padded)[:, :samples] * level
        return block.holding(data)


def _distances(block: TraceBlock) -> Floats | None:
    """Offsets, in which ground roll is linear even beside the source, or else distances along the line."""
    if block.offset is not None and np.ptp(block.offset) > 0:
        return block.offset
    if block.receiver is not None and (steps := np.abs(np.diff(block.receiver))).any():
        return np.append(0, np.cumsum(steps))
    return None


def _windows(signed: Floats) -> Iterator[tuple[Indices, Samples]]:
    """Overlapping runs of traces, nearest first, with their weights.

    Each side of the source is filtered apart, unless one is short. The sides share their nearest traces.
    """
    nearest = np.argsort(np.abs(signed), kind="stable")
    before, after = nearest[signed[nearest] < 0], nearest[signed[nearest] >= 0]
    sides = [nearest]
    if min(len(before), len(after)) >= 2 * FEWEST_TRACES:
        sides = [np.append(other[SHARED - 1 :: -1], own) for own, other in ((before, after), (after, before))]
    for side in sides:
        if (size := min(len(side), WINDOW)) < FEWEST_TRACES:
            continue
        taper = np.minimum(np.minimum(np.arange(size), np.arange(size)[::-1]) + 1, OVERLAP) ** 2
        for start in np.linspace(0, len(side) - size, 1 - (size - len(side)) // (WINDOW - OVERLAP)):
            window = side[round(start) :][:size]
            order = np.argsort(np.abs(signed[window]), kind="stable")
            yield window[order], taper[order, None].astype(np.float32)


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
    for centre in range(0, int(np.searchsorted(limits, wavenumbers[-1])), width):
        # Bands overlap and fade into each other. Steps between them would give loud events an echo.
        band = np.arange(max(centre - width + 1, 0), min(centre + width, len(limits)))
        fade = 1 - np.abs(band - centre) / width
        if energy[band].max() <= SILENCE * energy.max():
            continue
        limit = max(float(limits[centre]), limits[1] / 2)
        spectrum = np.interp(wavenumbers * before / limit, wavenumbers, spectrum) if before else spectrum
        spectrum, before = spectrum / spectrum.mean(), limit
        floor = np.where(unaliased | (np.abs(wavenumbers) < limit), FLOOR, FLOOR / 10)
        weights = (spectrum + floor).astype(np.float32)
        covariance = (waves * weights) @ adjoint + np.float32(DAMPING * weights.sum()) * identity
        model = weights[:, None] * (adjoint @ np.linalg.solve(covariance, spectra[:, band]))
        power = (np.square(np.abs(model), dtype=np.float64) @ fade) ** SHARPNESS
        spectrum = MEMORY * spectrum + (1 - MEMORY) * power / power.mean()
        slowness = np.abs(wavenumbers)[:, None] / np.maximum(limits[band], 1e-30)
        rejected = np.clip((slowness - 1 + TAPER) / (2 * TAPER), 0, 1) * fade
        slow[:, band] += waves @ (model * rejected.astype(np.float32))
    return slow


STEPS = (FanFilter,)
