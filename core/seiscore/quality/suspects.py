"""Recorded traces that look bad beside their neighbours, once the decay with offset is allowed for.

Every measure is in dB. A verdict needs a sharp step, so no smooth trend along a line accuses a trace.
"""

from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from seiscore.arrays import Floats, Indices, Mask, Samples

SIDE = 5  # neighbours on each side
WEAKER, LOUDER, SPIKIER, ROUGHER = 20.0, 12.0, 9.5, 8.0
SCATTERS = 6  # a trace must also stand out by this many times the usual scatter
END_MARGIN = 3.0  # more for the last trace of a line, which has neighbours on one side only
STEP = 12.0  # at the ends of a run of weak traces
NEAR = 3  # trace spacings from the source, within which a trace may be loud, sharp and rough
STEEP_DECAY = 10.0  # dB for each decade of offset; with less, a line without offsets has no source on it


class Fault(IntEnum):
    NONE = 0
    CONSTANT = 1
    WEAK = 2
    SPIKY = 3
    LOUD = 4
    ROUGH = 5


REASONS = {
    Fault.CONSTANT: "constant: every sample has one value",
    Fault.WEAK: "weak: {:.0f} dB below its neighbours",
    Fault.SPIKY: "spiky: its peak stands out {:.0f} dB more than its neighbours' peaks",
    Fault.LOUD: "noisy: {:.0f} dB above its neighbours",
    Fault.ROUGH: "noisy: {:.0f} dB more high-frequency energy than its neighbours",
}


class Verdicts(NamedTuple):
    faults: NDArray[np.uint8]
    excess: Floats  # how far each stands out
    level: Floats  # with the decay with offset removed


def measure_traces(samples: Samples) -> Floats:
    """(4, traces): whether each is constant; its RMS; its peak over its mean size; and its roughness."""
    values, unmuted = samples.astype(np.float64), samples != 0
    count = np.maximum(np.count_nonzero(unmuted, axis=1), 1)
    peak = np.abs(values).max(axis=1)
    values = (values - (values.sum(axis=1) / count)[:, None]) * unmuted
    sizes = np.abs(values)
    constant = (sizes.max(axis=1) <= 1e-9 * peak) & (count > max(values.shape[1] / 4, 1))
    energy = np.square(values).sum(axis=1) + 1e-300
    crest = (sizes.max(axis=1) + 1e-300) / (sizes.mean(axis=1) + 1e-300)
    roughness = np.square(np.diff(values)).sum(axis=1) / energy + 1e-30
    return np.array([constant, 10 * np.log10(energy / count), 20 * np.log10(crest), 10 * np.log10(roughness)])


def judge_traces(measures: Floats, starts: Indices, offset: Floats | None) -> Verdicts:
    """The traces lie line by line, in their order along each. `starts` ends with their count."""
    constant, raw_level, crest, roughness = measures
    lines = [slice(first, stop) for first, stop in pairwise(starts.tolist()) if stop > first]
    distance = np.concatenate(
        [_spacings_from_source(raw_level[line], None if offset is None else offset[line]) for line in lines]
    )
    decades = np.log10(distance + 0.5)
    decay = _decay(raw_level, decades, lines)
    level, line_of = raw_level + decay * decades, np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    # The fitted decay is only roughly right, so a trace must stand out both with it and without it.
    weaker = np.minimum(*(_beside_neighbours(values, line_of)[1] for values in (level, raw_level)))
    in_runs = np.concatenate([_weak_runs(level[line], raw_level[line]) for line in lines])
    weak = (weaker > WEAKER) | (in_runs > 0)
    sound, above = ~weak & (constant == 0), np.zeros((4, len(level)))  # beside a weak trace, any is loud
    for excess, values in zip(above, (level, raw_level, crest, roughness), strict=True):
        excess[sound] = _beside_neighbours(values[sound], line_of[sound])[0]
    louder, spikier, rougher = np.minimum(above[0], above[1]), above[2], above[3]
    far = (distance > NEAR) | (decay < STEEP_DECAY and offset is None)
    verdicts = {
        Fault.CONSTANT: (constant > 0, weaker),
        Fault.WEAK: (weak, np.maximum(weaker, in_runs)),
        Fault.SPIKY: (far & (spikier > _limit(SPIKIER, crest[sound])), spikier),
        Fault.LOUD: (far & (louder > _limit(LOUDER, level[sound])), louder),
        Fault.ROUGH: (far & (rougher > _limit(ROUGHER, roughness[sound])), rougher),
    }
    found, figures = zip(*verdicts.values(), strict=True)
    return Verdicts(np.select(found, list(verdicts)).astype(np.uint8), np.select(found, figures), level)


def weak_shots(level: Floats) -> Floats:
    """How far each shot's level is below those before and after it, or 0 if that is not far."""
    weaker = _beside_neighbours(level, np.zeros(len(level), np.int64))[1]
    return np.where((weaker > WEAKER) & (len(level) > 2), weaker, 0)


def _spacings_from_source(level: Floats, offset: Floats | None) -> Floats:
    """Without offsets, the source is taken to be where the line is loudest."""
    if offset is not None and np.isfinite(offset).all() and (steps := np.abs(np.diff(offset))).any():
        return np.asarray(np.abs(offset) / np.median(steps[steps > 0]))
    peak = int(np.median(sliding_window_view(np.pad(level, 2, "reflect"), 5), axis=1).argmax())
    around = max(peak - 2, 0)
    return np.abs(np.arange(len(level), dtype=np.float64) - around - level[around : peak + 3].argmax())


def _decay(level: Floats, decades: Floats, lines: list[slice]) -> float:
    """The median slope between traces a few places apart, in dB for each decade of offset."""
    falls, spans = (
        np.concatenate([values[line][3:] - values[line][:-3] for line in lines])
        for values in (-level, decades)
    )
    telling = np.abs(spans) > 0.1
    return float(np.clip(np.median(falls[telling] / spans[telling]), 0, 50)) if telling.any() else 0.0


def _limit(least: float, values: Floats) -> float:
    return max(least, SCATTERS * float(np.median(np.abs(np.diff(values)))) if len(values) > 1 else 0)


def _beside_neighbours(values: Floats, lines: Indices) -> Floats:
    """(2, traces): how far each exceeds the medians on both sides of it, and how far it falls short."""
    found = np.zeros((2, len(values)))
    for first in range(0, len(values), 2**16):
        places = np.arange(first, min(first + 2**16, len(values)))
        medians = []
        for direction in (-1, 1):
            others = places[:, None] + direction * np.arange(1, SIDE + 1)
            valid = (others >= 0) & (others < len(values))
            others = others.clip(0, len(values) - 1)
            valid &= lines[others] == lines[places, None]
            ordered = np.sort(np.where(valid, values[others], np.nan), axis=1)
            medians.append(ordered[np.arange(len(places)), valid.sum(axis=1) // 2])
        found[:, places] = values[places] - np.fmax(*medians), np.fmin(*medians) - values[places]
        found[0, places] -= END_MARGIN * np.isnan(medians).any(axis=0)
    return np.nan_to_num(found)


def _weak_runs(level: Floats, raw_level: Floats) -> Floats:
    """How weak each trace of a line is, if it is in a run of weak ones with a step at each end, or else 0.

    Such a run, as from an unplugged cable, has no good neighbours to be compared with.
    """
    below = np.quantile(level, 0.75) - level
    weak: Mask = below > WEAKER
    edges = np.flatnonzero(np.diff(weak, prepend=False, append=False))
    for first, stop in edges.reshape(-1, 2).tolist():
        ends = [
            (inner, outer)
            for inner, outer in ((first, first - 1), (stop - 1, stop))
            if 0 <= outer < len(level)
        ]
        if any(min(at[outer] - at[inner] for at in (level, raw_level)) < STEP for inner, outer in ends):
            weak[first:stop] = False
    return np.where(weak, below, 0)
