"""One set of holes, real or made for a test, and each member's prediction of them."""

import numpy as np
from scipy import ndimage

from seiscore.arrays import Mask, Samples
from seiscore.methods.local.coarse import coarsened
from seiscore.methods.local.designs import Design
from seiscore.methods.local.kriging import krige
from seiscore.methods.local.pilot import Pilot, make_pilot
from seiscore.methods.local.work import Work
from seiscore.methods.mutes import apply_mutes, mute_lengths
from seiscore.quality.holdout import hide_like_holes, hole_depth

HIDDEN_SHARE = 0.12  # of the live traces, in each test
ENOUGH_HIDDEN = 18  # traces, for each test that the effort allows
FEWEST_TO_TEST = 6  # live traces
TESTED_SHARE = 0.15  # of each trace, once the grid has more than TESTED_SAMPLES
TESTED_SAMPLES = 80_000

Member = Design | None  # None is the pilot


class Trial:
    """Predictions have a row for each hole. So have variances, as means over blocks of one period."""

    pilot: Pilot

    def __init__(self, observed: Samples, live: Mask, holes: Mask, period: float) -> None:
        self.live, self.holes, self.period, self.block = live, holes, period, round(period)
        self.truth = observed[holes]  # what was recorded there, if this is a test
        self.filled = observed * live[..., None]
        self.mutes = mute_lengths(self.filled, live)[holes]
        self.depth = hole_depth(live)[holes]
        self.predictions: dict[Member, Samples] = {}
        self.variances: dict[Design, Samples] = {}

    def add(self, member: Member) -> Work[None]:
        """Predict the holes with one more member. The pilot must come first."""
        if member is None:
            self.pilot = yield from make_pilot(self.filled, self.live, self.period)
            mean = self.filled[self.holes]
        else:
            mean, variance = yield from krige(self.pilot, self.holes, member)
            self.variances[member] = ndimage.gaussian_filter1d(coarsened(variance, self.block), 0.7)
        apply_mutes(mean, self.mutes)
        self.predictions[member] = mean


def make_tests(observed: Samples, live: Mask, holes: Mask, period: float, most: int) -> list[Trial]:
    """Up to `most` trials that hide different recorded traces, over the strongest stretch of time."""
    tests: list[Trial] = []
    if np.count_nonzero(live) < FEWEST_TO_TEST:
        return tests
    samples = observed.shape[-1]
    length = min(samples, round(max(TESTED_SHARE * samples, 20 * period, TESTED_SAMPLES / live.size)))
    traces = observed.reshape(live.size, samples)
    energy = np.concatenate([[0], np.einsum("ij,ij->j", traces, traces).cumsum(dtype=np.float64)])
    start = int(np.argmax(energy[length:] - energy[:-length]))
    used = np.zeros_like(live)
    while len(tests) < most and used.sum() < ENOUGH_HIDDEN * most:
        hidden = hide_like_holes(live, HIDDEN_SHARE, len(tests), holes=holes, spare=used)
        used |= hidden
        tests.append(Trial(observed[..., start : start + length], live & ~hidden, hidden, period))
    return [test for test in tests if test.truth.any()]
