"""Prestack demos: hyperbolic reflections from a layered earth, and the waves that run along its top."""

import numpy as np
from numpy.typing import ArrayLike

from seiscore.arrays import Floats, Samples
from seiscore.demos.synthesis import (
    DT,
    Synthetic,
    arrivals,
    coordinate_words,
    noise_under,
    ricker_spectrum,
    undulation,
)
from seiscore.quality.patterns import decimate

WATER_VELOCITY = 1490.0


def marine_shot() -> Synthetic:
    random = np.random.default_rng(11)
    channels, samples, water_time = np.arange(1, 145), 560, 0.36
    offsets = 100 + 12.5 * (channels - 1)
    data = _reflections(offsets, offsets / 2, water_time + 0.05, 1540, samples, random)

    bounces = np.arange(1, 5)
    sea_floor = np.hypot(bounces * water_time, offsets[:, None] / WATER_VELOCITY)
    data += arrivals(sea_floor, -2.6 * (-0.55) ** bounces / np.sqrt(sea_floor), samples, 24, 0.6)
    direct = offsets[:, None] / WATER_VELOCITY
    data += arrivals(direct, 0.25 / (0.15 + direct), samples, 24, 0.6)
    along, depth = np.array([700.0, 1150.0]), np.array([620.0, 1050.0])
    scattered = (np.hypot(along, depth) + np.hypot(offsets[:, None] - along, depth)) / 1900
    data += arrivals(scattered, 0.5 * depth / np.hypot(offsets[:, None] - along, depth), samples, 22, 1.4)
    data += noise_under(data, 28, 25, random)

    live = ~decimate(np.ones(channels.shape, bool), "jittered", 0.35, seed=3)
    live[84:89], live[[0, 83, 89, -1]] = False, True
    words: dict[str, ArrayLike] = {"shot": 101, "channel": channels, "cdp": 400 - channels, "offset": offsets}
    positions = coordinate_words("source", 0, 0) | coordinate_words("receiver", -offsets, 0)
    return Synthetic(100 * data, live, {**words, **positions})


def cross_spread() -> Synthetic:
    """A line of shots that crosses a line of receivers at right angles."""
    random = np.random.default_rng(5)
    shots, channels, samples = np.arange(1, 17)[:, None], np.arange(1, 81), 400
    source_y, receiver_x = 15.0 * (shots - 8.5), 12.5 * (channels - 40.5)
    offsets = np.hypot(receiver_x, source_y)
    data = _reflections(offsets, receiver_x / 2 + source_y / 3, 0.2, 1500, samples, random)

    first_breaks = np.stack([0.02 + offsets / 1100, 0.06 + offsets / 2000], axis=-1)
    data += arrivals(first_breaks, [1.6, 1.0] / np.sqrt(0.3 + offsets[..., None] / 200), samples, 26, 0.8)
    data += 7 * _ground_roll(offsets, samples)
    data += noise_under(data, 30, 25, random)

    live = np.ones(offsets.shape, bool)
    live[[3, 6, 10, 13]] = False
    words = {"shot": 200 + shots, "channel": channels, "offset": np.sign(receiver_x) * offsets}
    positions = coordinate_words("source", 0, source_y) | coordinate_words("receiver", receiver_x, 0)
    return Synthetic(100 * data, live, {**words, **positions})


def raw_land_shot() -> Synthetic:
    """A split spread with no gain: amplitudes fall by 60 dB from the source to late times."""
    random = np.random.default_rng(17)
    channels, samples = np.arange(1, 145), 450
    receiver_x = 7.5 * (channels - 72.5)
    offsets = np.abs(receiver_x)
    distance = offsets[:, None] + 10

    # The direct wave, and head waves from two refractors beyond their critical offsets.
    velocities, intercepts = np.array([750, 1800, 2700]), np.array([0.03, 0.075, 0.125])
    onsets = 1 / (1 + np.exp((np.array([-100, 25, 120]) - offsets[:, None]) / 12))
    first_breaks = [60, 25, 25] * onsets * np.exp(-distance / [150, 2000, 2000]) / distance
    data = arrivals(intercepts + offsets[:, None] / velocities, first_breaks, samples, 32, 0.8)

    times = DT * np.arange(samples)
    spreading = 0.012 * np.exp(-0.9 * times) / (times + 0.1)  # and absorption
    data += spreading * _reflections(offsets, receiver_x / 2, 0.22, 1750, samples, random)
    data += 3 * _ground_roll(offsets, samples) * np.sqrt((150 + distance) / (15 * distance))

    # Each geophone has its own static and coupling, and hears the same ambient noise level at all times.
    statics = 0.002 * undulation(receiver_x, 0.0, 250, 1, random) + random.normal(
        0, 0.0004, (len(channels), 1)
    )
    delays = np.exp(-2j * np.pi * np.fft.rfftfreq(2 * samples, DT) * statics)
    data = np.fft.irfft(np.fft.rfft(data, 2 * samples) * delays)[:, :samples].astype(np.float32)
    data *= random.lognormal(0, 0.06, (len(channels), 1))
    data += noise_under(data, 58, 25, random)

    live = ~decimate(np.ones(channels.shape, bool), "jittered", 0.25, seed=4)
    live[104:107], live[[0, 103, 107, -1]] = False, True
    words: dict[str, ArrayLike] = {"shot": 301, "channel": channels, "offset": receiver_x}
    positions = coordinate_words("source", 0, 0) | coordinate_words("receiver", receiver_x, 0)
    return Synthetic(1000 * data, live, {**words, **positions})


def _reflections(
    offsets: Floats, midpoints: Floats, top: float, velocity: float, samples: int, random: np.random.Generator
) -> Samples:
    """Thin layers from the time `top` down. RMS velocity rises from `velocity`, and the band narrows."""
    count = samples // 4
    vertical = np.sort(random.uniform(top, samples * DT, count))
    times = np.hypot(vertical, offsets[..., None] / (velocity + 620 * (vertical - top)))
    times += 0.004 * undulation(midpoints, 0.0, 1500, 1, random)
    cosine = vertical / times
    amplitudes = random.laplace(0, 0.3, count) * (1 + 0.25 * undulation(midpoints, 0.0, 900, count, random))
    amplitudes *= cosine * (1 + random.normal(0, 0.5, count) * (1 - cosine**2)) / np.sqrt(times)
    lateness = (times / (samples * DT)).clip(max=1)
    early = arrivals(times, amplitudes * (1 - lateness), samples, 28, 0.6)
    return early + arrivals(times, amplitudes * lateness, samples, 18, 0.6)


def _ground_roll(offsets: Floats, samples: int) -> Samples:
    """A dispersive surface wave of unit peak: low frequencies reach faster rock, and arrive first."""
    padded = 4 * samples
    frequencies, distance = np.fft.rfftfreq(padded, DT), offsets[..., None]
    delay = 0.08 + distance / (430 + 330 * np.exp(-frequencies / 9))
    spectra = ricker_spectrum(frequencies, 10) * np.exp(-frequencies * delay * (2j * np.pi + np.pi / 60))
    roll = np.fft.irfft(spectra / np.sqrt(1 + distance / 150), padded)[..., :samples]
    return np.asarray(roll / np.abs(roll).max(), np.float32)
