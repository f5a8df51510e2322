"""The plane waves that a block's covariances are made of.

There are two families. Structure dips with midpoint, in any direction. Whatever the moveout left unflattened,
such as multiples and surface waves, dips with offset. The fan is scaled to what a neighbourhood can resolve.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seiscore.arrays import Floats, Indices, Mask, Spectrum
from seiscore.processing.positions import Ends

# In cycles of the dominant frequency across the radius of a neighbourhood. Gentle dips are the strongest.
FINE = np.array([0.16, 0.34, 0.55, 0.8, 1.1, 1.45, 1.85, 2.25, 2.65, 3.05])
EVEN = np.arange(0.25, 3.6, 0.3)
COARSE = np.array([0.35, 0.8, 1.3])
STEEPER = 1.35  # a factor on all of those, since the fan must also serve the lower frequencies
GENTLE = 0.9  # cycles: of dips that the data cannot tell apart, the gentler is likelier
RADIUS = 2.0  # of a neighbourhood, in standard deviations
WIDEST = 7.0  # trace spacings that count as its radius, at most


@dataclass(frozen=True)
class Fan:
    slopes: Floats  # (dips, 3): cycles a metre at the first harmonic, along east, north and offset
    areas: Floats  # the share of the power that each dip has before any data is seen
    family: Indices  # rising

    def __len__(self) -> int:
        return len(self.slopes)

    def __getitem__(self, dips: Indices | Mask) -> "Fan":
        return Fan(self.slopes[dips], self.areas[dips], self.family[dips])

    def harmonics(self, layout: Ends, wanted: Mask) -> Iterator[tuple[int, Spectrum]]:
        """Each wanted frequency's number and its waves (dips, traces), which last until the next."""
        midpoint = layout.midpoint
        places = np.array([midpoint.real, midpoint.imag, layout.offset])
        cycles = self.slopes @ (places - places[:, :1])
        phase = (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)
        first = np.empty(phase.shape, np.complex64)
        first.real, first.imag = np.cos(phase), np.sin(phase)
        waves = np.ones_like(first)
        for frequency in range(int(np.flatnonzero(wanted).max(initial=-1)) + 1):
            if frequency:
                waves *= first
            if wanted[frequency]:
                yield frequency, waves


def fan_for(neighbourhoods: list[Ends], dominant: float, shares: tuple[float, ...]) -> Fan:
    """`dominant` is the number of the dominant frequency; a family has a share."""
    scatters = [np.cov([one.midpoint.real, one.midpoint.imag, one.offset], ddof=0) for one in neighbourhoods]
    scatter = np.mean(scatters, axis=0)
    variances, axes = np.linalg.eigh(scatter[:2, :2])
    minor, major, offset = RADIUS * np.sqrt(np.append(variances, scatter[2, 2]).clip(0))
    # Along a line of low fold a neighbourhood is many traces wide, yet the fan must still reach aliasing.
    widest = WIDEST * _spacing(neighbourhoods[-1])
    minor, major, offset = (min(radius, widest) for radius in (minor, major, offset))
    across, along = np.pad(axes.T, ((0, 0), (0, 1)))
    # A length too small to tell from rounding has no dips; nor has a line any across itself.
    least = 1e-3 * max(major, offset) + 1e-6
    steepest = FINE[-1] / max(major, least)
    structure = _crossed(
        _axis(FINE, major, least, along), _axis(FINE[steepest * minor >= FINE], minor, least, across)
    )
    inside = np.linalg.norm(structure[0], axis=1) <= 1.05 * steepest
    parts = [(structure[0][inside], structure[1][inside])]
    parts.append(_crossed(_axis(COARSE, major, least, along), _axis(EVEN, offset, least, np.eye(3)[2])))
    return Fan(
        np.concatenate([slopes for slopes, _ in parts]) * STEEPER / dominant,
        np.concatenate(
            [share * areas / areas.sum() for (_, areas), share in zip(parts, shares, strict=True)]
        ),
        np.repeat(np.arange(len(parts)), [len(areas) for _, areas in parts]),
    )


def _spacing(layout: Ends) -> float:
    """The usual distance to the nearest trace in another place, by how far its two ends lie off."""
    apart = np.hypot(*(np.abs(end[:, None] - end) for end in (layout.source, layout.receiver)))
    return float(np.median(np.where(apart > 0.01 * apart.mean(), apart, np.inf).min(axis=1)))


def _axis(cycles: Floats, radius: float, least: float, direction: Floats) -> tuple[Floats, Floats]:
    if radius <= least or not len(cycles):
        return np.zeros((1, 3)), np.ones(1)
    nodes = np.concatenate([-cycles[::-1], [0], cycles])
    return np.outer(nodes / radius, direction), np.gradient(nodes) * np.exp(-np.abs(nodes) / GENTLE)


def _crossed(first: tuple[Floats, Floats], second: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
    return (first[0][:, None] + second[0]).reshape(-1, 3), np.outer(first[1], second[1]).ravel()
