"""What is missing is what was planned, less what was recorded. This module chooses the plan.

A plan's score is the length, in bits, of a description of the recording: the plan itself, the traces that it
says were lost, and the recorded traces that it does not explain. The shortest description wins.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from itertools import pairwise

import numpy as np

from seiscore.arrays import Floats, Indices, Mask

TIE_BITS = 4  # odds of 16 to 1; plans that are closer than this cannot be told apart
_SECOND_LOSS = 1 / 64  # the chance that a lost trace's neighbour is lost too, unless the survey shows more
_LONG_RUNS = 0.5  # and at most this: one wide hole must not make a wide margin look like a loss


class Template(StrEnum):
    FIXED = "fixed spread"
    ROLLING = "rolling spread"
    PATCH = "rolling patch"
    OFFSET_LIMIT = "offset limit"
    OUTLINE = "irregular outline"


@dataclass(frozen=True, eq=False)
class SurveyPlan:
    template: Template
    cells: Mask
    bits: float = 0.0  # of its own description
    undecided: Mask | bool = False  # the further cells of a variant that fits as well


@dataclass(frozen=True, eq=False)
class Pattern:
    """What was recorded, by gather and receiver, or by inline and crossline. Cables lie side by side."""

    present: Mask  # the cells with a trace that was planned, live or dead
    live: Mask
    telling: Mask  # False where a whole gather, cable or station is absent: that says nothing of the plan
    edges: Indices  # the column at which each cable starts, and the end of the last
    line_starts: Indices  # the rows, above 0, at which another source line starts
    stiffness: Floats | float = 1.0  # (2, cables): multiplies the cost of moving either end of a cable
    by_design: Mask | bool = False  # gaps that some plan explains; they must not make losses look likely

    @property
    def cables(self) -> list[slice]:
        return [slice(start, stop) for start, stop in pairwise(self.edges.tolist())]

    @cached_property
    def change_bits(self) -> Floats:
        """(2, cables): the cost of one change to an end of a cable: in which gather, and what move it is."""
        moves = np.array([move_bits(width) for width in np.diff(self.edges)])
        return np.asarray(np.ones((2, 1)) * self.stiffness * (math.log2(len(self.live)) + moves))

    @cached_property
    def beyond(self) -> Mask:
        """(2, rows, columns): the cells before the first trace of each cable, and after its last."""
        return self._beyond(self.present)

    @property
    def between(self) -> Mask:
        """The cells from the first trace of each cable to its last."""
        return np.asarray(~self.beyond.any(axis=0))

    @property
    def has_traces(self) -> Mask:
        return np.asarray(self.present.any(axis=1))

    def _beyond(self, traces: Mask) -> Mask:
        sides = np.empty((2, *traces.shape), bool)
        for cable in self.cables:
            sides[0, :, cable] = ~np.logical_or.accumulate(traces[:, cable], axis=1)
            sides[1, :, cable] = ~np.logical_or.accumulate(traces[:, cable][:, ::-1], axis=1)[:, ::-1]
        sides[1] &= ~sides[0]
        return sides

    @cached_property
    def _rates(self) -> tuple[float, float]:
        """The bits of the first lost trace of a run, and of each further one, as the sure holes show them."""
        holes = self.telling & ~self.live & ~(self._beyond(self.live).any(axis=0) | self.by_design)
        lost, runs = np.count_nonzero(holes), _runs(holes)
        first = (runs + 0.5) / (np.count_nonzero(self.live) + 1)
        return -math.log2(first), -math.log2(
            max(first, min((lost - runs + _SECOND_LOSS) / (lost + 1), _LONG_RUNS))
        )

    def loss_bits(self, lengths: Indices) -> Floats:
        """The cost of losing runs of so many traces."""
        first, further = self._rates
        return np.where(lengths > 0, first + (lengths - 1) * further, 0)

    def end_bits(self, cells: Mask) -> Floats:
        """(2, rows, cables): the cost of losing the planned cells beyond each end."""
        planned = cells & self.telling
        lengths = [np.add.reduceat(side & planned, self.edges[:-1], 1, np.int32) for side in self.beyond]
        return self.loss_bits(np.array(lengths))

    def score(self, plan: SurveyPlan) -> float:
        """An end that is far too short costs no more than changing the plan there, and changing it back."""
        first, further = self._rates
        holes = plan.cells & self.telling & ~self.present & self.between
        runs, unexplained = _runs(holes), np.count_nonzero(self.present & ~plan.cells)
        ends = np.minimum(self.end_bits(plan.cells), 2 * self.change_bits[:, None]).sum()
        lost = ends + runs * first + (np.count_nonzero(holes) - runs) * further
        return float(plan.bits + lost + unexplained * self.change_bits.min())

    def planned(self, cells: Mask, margin: float) -> Mask:
        """A plan's cells, less the ends at which a change of plan is within `margin` bits of a loss."""
        changed = self.end_bits(cells) + margin > 2 * self.change_bits[:, None]
        left_out = (np.repeat(changed, np.diff(self.edges), axis=2) & self.beyond).any(axis=0)
        return np.asarray((cells & ~(left_out & self.has_traces[:, None])) | self.present)


@dataclass(frozen=True, eq=False)
class PlanChoice:
    best: SurveyPlan
    cells: Mask  # that the best plan and all that tie with it have
    undecided: Mask  # that only some of them have
    rival: Template  # of a plan that ties; the best plan's own if it ties with a changed copy of itself


def choose_plan(pattern: Pattern, plans: Sequence[SurveyPlan]) -> PlanChoice:
    scores = np.array([pattern.score(plan) for plan in plans])
    tied = [plans[n] for n in np.argsort(scores, kind="stable") if scores[n] <= scores.min() + TIE_BITS]
    cells = np.logical_and.reduce([pattern.planned(plan.cells, TIE_BITS) for plan in tied])
    possible = np.logical_or.reduce([pattern.planned(plan.cells | plan.undecided, 0) for plan in tied])
    others = (plan for plan in tied[1:] if ((plan.cells != tied[0].cells) & pattern.telling).any())
    return PlanChoice(tied[0], cells, possible & ~cells, next(others, tied[0]).template)


def move_bits(width: int) -> float:
    """The cost of naming a move of an end: how far, and which way."""
    return math.log2(2 * width)


def _runs(cells: Mask) -> int:
    return int(np.count_nonzero(cells[:, 1:] & ~cells[:, :-1]) + np.count_nonzero(cells[:, 0]))
