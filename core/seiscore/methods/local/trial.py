"""One set of holes, real or made for a test, and each member's prediction of them."""

from dataclasses import dataclass, field

import numpy as np

from seiscore.arrays import Mask, Samples
from seiscore.methods.local.kriging import Design, Pilot, krige, make_pilot
from seiscore.methods.local.work import Work
from seiscore.methods.mutes import apply_mutes, mute_lengths


@dataclass
class Trial:
    """Predictions and variances have one row for each hole. The first prediction is the pilot's."""

    observed: Samples
    live: Mask
    holes: Mask
    period: float
    predictions: list[Samples] = field(default_factory=list)
    variances: list[Samples] = field(default_factory=list)
    pilot: Pilot = field(init=False)

    def __post_init__(self) -> None:
        self.filled = self.observed * self.live[..., None]
        self.mutes = mute_lengths(self.filled, self.live)[self.holes]

    @property
    def truth(self) -> Samples:
        """What was recorded in the holes of a test."""
        return self.observed[self.holes]

    def add(self, design: Design | None) -> Work[None]:
        """Predict the holes with one more member. None stands for the pilot, which must come first."""
        if design is None:
            self.pilot = yield from make_pilot(self.filled, self.live, self.period)
            mean = self.filled[self.holes]
        else:
            mean, variance = yield from krige(self.pilot, self.holes, design)
            self.variances.append(variance)
        apply_mutes(mean, self.mutes)
        self.predictions.append(mean)

    def blend(self, weights: Samples) -> Samples:
        return np.asarray(np.tensordot(weights, self.predictions[: len(weights)], axes=1))
