"""Band-pass, gains, polarity and the clip level, for display."""

from collections.abc import Sequence

import numpy as np

from seiscore.arrays import Samples
from seisgui.model.view import Filters

NOMINAL_DT = 0.004  # only turns the filters' ms and Hz into samples where a file has no interval
CLIP_SAMPLES = 200_000
WIDE_RANGE = 4.0


def conditioned(
    blocks: Sequence[Samples], signed: Sequence[bool], filters: Filters, dt: float | None, start_time: float
) -> list[Samples]:
    """Filter blocks that will be compared. They share one gain, so that their differences stay true."""
    dt = dt or NOMINAL_DT
    shown = list(blocks)
    if filters.low_cut or filters.high_cut:
        shown = [
            band_passed(block, filters.low_cut, filters.high_cut, dt) if oscillates else block
            for block, oscillates in zip(shown, signed, strict=True)
        ]
    if filters.time_gain:
        times = np.maximum(start_time + dt * np.arange(shown[0].shape[-1]), dt)
        gain = ((times / times[-1]) ** filters.time_gain).astype(np.float32)
        shown = [block * gain for block in shown]
    if filters.normalise:
        level = np.sqrt(np.square(shown, dtype=np.float64).mean(axis=-1, keepdims=True)).max(axis=0)
        shown = [(block / np.where(level > 0, level, 1)).astype(np.float32) for block in shown]
    if filters.agc:
        gain = _agc_gain(np.abs(shown).max(axis=0), round(filters.agc / 1000 / dt))
        shown = [block * gain for block in shown]
    if filters.reverse_polarity:
        shown = [-block if oscillates else block for block, oscillates in zip(shown, signed, strict=True)]
    return shown


def spans_wide_range(traces: Samples) -> bool:
    """Whether the usual trace would be all but blank under a clip that suits them all."""
    sizes = np.abs(traces.reshape(-1, traces.shape[-1]))
    if not len(sizes := sizes[sizes.any(axis=1)][:: 1 + len(sizes) // 500]):
        return False
    return bool(np.percentile(sizes, 99) > WIDE_RANGE * np.median(np.percentile(sizes, 99, axis=1)) > 0)


def band_passed(block: Samples, low: float, high: float, dt: float) -> Samples:
    """A zero-phase Butterworth filter, 6 dB down at each corner."""
    samples = block.shape[-1]
    frequencies = np.maximum(np.fft.rfftfreq(2 * samples, dt), 1e-9)
    response = np.ones(len(frequencies))
    if low:
        response /= 1 + (low / frequencies) ** 8
    if high:
        response /= 1 + (frequencies / high) ** 8
    spectrum = np.fft.rfft(block, 2 * samples) * response.astype(np.float32)
    return np.asarray(np.fft.irfft(spectrum)[..., :samples], dtype=np.float32)


def _agc_gain(magnitude: Samples, window: int) -> Samples:
    samples = magnitude.shape[-1]
    totals = np.zeros((*magnitude.shape[:-1], samples + 1))
    np.cumsum(magnitude, axis=-1, dtype=np.float64, out=totals[..., 1:])
    first = np.maximum(np.arange(samples) - window // 2, 0)
    last = np.minimum(np.arange(samples) + window // 2 + 1, samples)
    level = (totals[..., last] - totals[..., first]) / (last - first)
    floor = max(1e-5 * float(level.max()), 1e-30)  # keeps mutes and rounding noise dark
    return np.asarray(1 / np.maximum(level, floor), dtype=np.float32)


def amplitude_ladder(sections: Sequence[Samples]) -> Samples:
    """Sorted magnitudes of the first section that has any, from which a clip is read at once."""
    for section in sections:
        magnitudes = np.abs(section[section != 0])
        if magnitudes.size:
            return np.sort(np.append(magnitudes[:: 1 + magnitudes.size // CLIP_SAMPLES], magnitudes.max()))
    return np.ones(1, np.float32)


def clip_level(ladder: Samples, percentile: float, gain_db: float) -> float:
    return float(ladder[round(percentile / 100 * (len(ladder) - 1))]) / float(10 ** (gain_db / 20))
