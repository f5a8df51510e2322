"""One set of holes, real or made for a test, and each candidate's prediction of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from seiscore.arrays import Floats, Indices, Mask, Region, Samples, whole
from seiscore.methods.local.designs import WindowDesign
from seiscore.methods.local.pilot import Pilot, make_pilot
from seiscore.methods.local.windows import solve_windows
from seiscore.processing.chain import Chain, TraceBlock
from seiscore.processing.mutes import Mute
from seiscore.quality.blending import Prediction, local_energy
from seiscore.quality.holdout import hide_like_holes
from seiscore.quality.holes import (
    LIKE_DEPTHS,
    decimate_again,
    depth_ratio,
    grid_hole_kinds,
    hole_depth,
    why_untestable,
)
from seiscore.quality.metrics import trace_energy
from seiscore.work import Work, part

HIDDEN_SHARE = 0.12  # of the live traces, in each test
ENOUGH_HIDDEN = 18  # traces, for each test that the effort allows
AMPLE_HOLES = 12  # separate ones, for a test to tell which candidates can be spared
EARLY_DOUBT = 4.0  # on the variance before the first arrivals, where NMO makes noise look coherent
FEWEST_TO_TEST = 6  # live traces
TESTED_SHARE = 0.15  # of the samples, once that is more than TESTED_SAMPLES
TESTED_SAMPLES = 80_000
FEWEST_PERIODS, SHORTEST_SIDE = 20, 32  # of the tested part


class GridCandidate(NamedTuple):
    """A chain of steps, and a method within it: Wiener windows of some design, or the slope-guided pilot."""

    chain: Chain
    design: WindowDesign | None


class Trial:
    """Predictions have a row for each hole."""

    def __init__(self, block: TraceBlock, live: Mask, holes: Mask, period: float, economy: bool) -> None:
        self.live, self.holes, self.period, self.window, self.economy = (
            live,
            holes,
            period,
            round(period),
            economy,
        )
        self.truth = block.data[holes]  # what was recorded there, if this is a test
        self.block = replace(block, data=block.data * live[..., None], live=live)
        self.depth, self.kinds = hole_depth(live)[holes], grid_hole_kinds(live)[holes]
        self.predictions: dict[GridCandidate, Prediction] = {}
        self.pilots: dict[
            Chain, tuple[Chain, TraceBlock, Pilot]
        ] = {}  # each with its fitted chain and output

    def add(self, candidate: GridCandidate) -> Work[None]:
        """Predict the holes with one more candidate."""
        chain, design = candidate
        if candidate in self.predictions:
            return
        if chain not in self.pilots:
            fitted, block = yield from part(Chain([Mute(), chain]).fitting(self.block), 0, 0)
            filled = np.array(block.data, order="C")
            pilot = yield from part(
                make_pilot(filled, self.live, self.period, self.economy), 0, 0.3 if design else 1
            )
            self.pilots[chain] = fitted, block.holding(filled), pilot
        fitted, block, pilot = self.pilots[chain]
        holes = block.take(np.flatnonzero(self.holes))
        if design is None:
            traces = fitted.undo(holes).data
            self.predictions[candidate] = Prediction(traces, local_energy(traces, self.window))
            return
        mean, variance = yield from part(solve_windows(pilot, self.holes, design), 0.3, 1)
        if block.start_time < min(self.block.start_time, 0):  # NMO has added times before the first hyperbola
            variance[:, : round(-block.start_time / block.dt)] *= EARLY_DOUBT
        holes, deviation = fitted.undo_with_deviation(holes.holding(mean), np.sqrt(variance.clip(0)))
        self.predictions[candidate] = Prediction(holes.data, local_energy(deviation, self.window))

    def members(self, candidates: Sequence[GridCandidate]) -> list[Prediction]:
        """A pilot has no variance of its own, and takes the least of the others'."""
        least = np.min([self.predictions[one].variance for one in candidates if one.design], axis=0)
        return [
            self.predictions[one] if one.design else self.predictions[one]._replace(variance=least)
            for one in candidates
        ]

    @property
    def warped(self) -> bool:
        """Whether lost shots were filled by matching whole shots."""
        return any(pilot.warped for *_, pilot in self.pilots.values())


@dataclass(frozen=True)
class Tests:
    like_holes: list[Trial]  # each hides other recorded traces, in copies of the real holes
    decimated: list[Trial]  # each hides every second line of a regularly decimated axis
    fair: bool  # whether the copies came out about as wide as the real holes
    untestable: str | None  # why they give no blind score

    def pooled(self, candidates: Sequence[GridCandidate]) -> tuple[Samples, list[Prediction], Indices]:
        """The hidden traces of all tests like the holes, each one's prediction, and the kinds of hole."""
        members = zip(*(test.members(candidates) for test in self.like_holes), strict=True)
        return (
            np.concatenate([test.truth for test in self.like_holes]),
            [Prediction(*map(np.concatenate, zip(*parts, strict=True))) for parts in members],
            np.concatenate([test.kinds for test in self.like_holes]),
        )

    @property
    def decisive(self) -> bool:
        return self.fair and self.separate_holes >= AMPLE_HOLES

    @property
    def separate_holes(self) -> int:
        """The amount of evidence: a gap or a lost shot counts once."""
        return sum(int(ndimage.label(test.holes)[1]) for test in self.like_holes)


def make_tests(block: TraceBlock, holes: Mask, period: float, most: int, economy: bool) -> Tests:
    """With up to `most` trials like the holes."""
    region, times = _tested_part(block.data, block.live, holes, period, economy)
    block, holes = block.box(region, times), holes[region]
    live, tests = block.live, list[Trial]()
    enough = ENOUGH_HIDDEN * (min(most, 2) if economy else most)
    used = np.zeros_like(live)
    while live.sum() >= FEWEST_TO_TEST and len(tests) < most and used.sum() < enough:
        hidden = hide_like_holes(live, HIDDEN_SHARE, len(tests), holes=holes, spare=used)
        used |= hidden
        tests.append(Trial(block, live & ~hidden, hidden, period, economy))
    tests = [test for test in tests if test.truth.any()]
    masks = [test.holes for test in tests]
    untestable = why_untestable(live, holes, masks)
    decimated = [
        Trial(block, live & ~hidden, hidden, period, economy)
        for hidden in decimate_again(live, holes)
        if not untestable and block.data[hidden].any()
    ]
    return Tests(
        tests, decimated, not untestable and depth_ratio(live, holes, masks) <= LIKE_DEPTHS, untestable
    )


def _tested_part(
    observed: Samples, live: Mask, holes: Mask, period: float, economy: bool
) -> tuple[Region, slice]:
    """The strongest stretch of time; and of a cube that is still large, a strong part that has holes."""
    samples = observed.shape[-1]
    budget = max(TESTED_SHARE * observed.size / (3 if economy else 1), TESTED_SAMPLES / (2 if economy else 1))
    observed = (
        observed / np.sqrt(trace_energy(observed) + 1e-30).astype(np.float32)[..., None]
    )  # loud traces must not decide
    traces = observed.reshape(live.size, samples)
    length = min(samples, round(max(FEWEST_PERIODS * period, budget / live.size)))
    start = int(np.argmax(_running_sums(np.einsum("ij,ij->j", traces, traces), length)))
    times, region = slice(start, start + length), list(whole(live.shape))
    longest_first = np.argsort(np.negative(live.shape), kind="stable").tolist()
    for axis in longest_first[: (live.ndim if economy else 1) * (live.ndim > 1)]:
        box = tuple(region)
        others = tuple(other for other in range(live.ndim) if other != axis)
        fitting = round(live.shape[axis] * budget / (length * live[box].size))
        side = min(live.shape[axis], max(SHORTEST_SIDE * 3 // 4 if economy else SHORTEST_SIDE, fitting))
        energy, missing = (
            _running_sums(values.sum(axis=others), side)
            for values in (trace_energy(observed[box][..., times]), holes[box])
        )
        first = int(np.argmax(energy * missing))
        if energy[first] * missing[first] > 0:
            region[axis] = slice(first, first + side)
    return tuple(region), times


def _running_sums(values: ArrayLike, length: int) -> Floats:
    totals = np.concatenate([[0], np.cumsum(values, dtype=np.float64)])
    return np.asarray(totals[length:] - totals[:-length])
