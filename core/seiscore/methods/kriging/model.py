"""The method's one setting, and the constants that are fitted to a survey."""

import math
from dataclasses import dataclass

import numpy as np

from seiscore.arrays import Samples
from seiscore.parameters import parameter
from seiscore.processing.positions import Metric
from seiscore.transforms.short_time import ShortTimeFourier

PERIODS = 5.5  # of the dominant frequency, in a frame
ZONE_FRAMES = 24  # at most: they are solved together, with one decay


@dataclass(frozen=True)
class Effort:
    neighbours: int  # recorded traces in each system
    dips: int  # plane waves in each covariance
    refits: int  # of each block's spectrum
    core: float  # the radius of a group of targets, as a share of its neighbourhood's
    block: float  # the radius of a block of groups, as a share of its pool's


# Complex wavefields suit few neighbours and many dips. Simple reflections under noise suit the reverse.
EFFORTS = {
    "quick": (Effort(44, 32, 3, core=1.15, block=1.5), Effort(64, 16, 4, core=1.05, block=1.5)),
    "standard": (Effort(64, 56, 4, core=1.0, block=1.35), Effort(112, 28, 7, core=1.0, block=1.35)),
    "thorough": (Effort(96, 80, 8, core=0.8, block=0.8), Effort(192, 40, 12, core=0.7, block=0.9)),
}


@dataclass(frozen=True)
class KrigingOptions:
    effort: str = parameter(
        "standard",
        "More effort predicts each trace from more neighbours, refits the dips more often, and tests more.",
        choices=tuple(EFFORTS),
    )


@dataclass(frozen=True)
class TimeFrames:
    length: int  # of a flattened trace
    period: float  # the dominant one, in samples

    @property
    def hop(self) -> int:
        return min(round(PERIODS * self.period / 2), self.length)

    @property
    def count(self) -> int:
        return math.ceil(self.length / self.hop) + 1

    @property
    def zones(self) -> list[slice]:
        zones = math.ceil(self.count / ZONE_FRAMES)
        return [slice(self.count * k // zones, self.count * (k + 1) // zones) for k in range(zones)]

    @property
    def dominant(self) -> float:
        """The number of the dominant frequency."""
        return 2 * self.hop / self.period

    @property
    def sides(self) -> Samples:
        """How often each frequency counts in a frame's energy."""
        return np.array([1, *[2] * (self.hop - 1), 1], np.float32)

    @property
    def transform(self) -> ShortTimeFourier:
        return ShortTimeFourier(self.length, 2 * self.hop)

    def variances(self, energies: Samples) -> Samples:
        """The energy of each frame, (traces, frames), as a variance at each sample."""
        frame = ((np.arange(self.length) + 0.5) / self.hop).clip(0, self.count - 1.001)
        before, later = frame.astype(np.int64), np.sin(np.pi / 2 * (frame % 1), dtype=np.float32) ** 2
        return np.asarray(
            (energies[:, before] * (1 - later) + energies[:, before + 1] * later) / np.float32(self.hop)
        )


@dataclass(frozen=True)
class KrigingModel:
    effort: Effort
    frames: TimeFrames
    metric: Metric
    unit: float  # metres: the length that lags are measured in
    spacings: tuple[float, float]  # between sources and between receivers, in that unit
    rates: Samples  # of decay: (zones, frequencies, families, LAGS)
    shares: tuple[float, ...] = (0.5, 0.5)  # of the power, in each family of dips

    @property
    def band(self) -> int:
        """How many frequencies, from zero up, have anything that neighbours share."""
        return int(self.rates.shape[1])
