"""A problem laid out as consensus equilibrium needs it: (shots, receivers, time), flat from shot to shot."""

import numpy as np

from seiscore.arrays import Mask, Samples
from seiscore.methods.base import Problem
from seiscore.methods.linear import LinearOptions, linear
from seiscore.processing.slopes_between_shots import ShotWarp, flattened
from seiscore.work import Work


class ShotCube:
    """The recorded traces and the current estimate in that layout, and the way back to the problem's."""

    def __init__(self, problem: Problem) -> None:
        self._shape = problem.observed.shape
        self.live = shots_first(problem.live)
        cube = problem.observed.reshape(len(problem.live), -1, self._shape[-1])
        self._swapped = _lacks_columns(problem.live)
        self.observed: Samples = np.ascontiguousarray(cube.swapaxes(0, 1)) if self._swapped else cube
        self.current = self._recorded = self.observed
        self._flattening: ShotWarp | None = None

    @property
    def is_flattened(self) -> bool:
        return self._flattening is not None

    def flatten(self) -> Work[None]:
        """Flatten the events, if they dip enough for that to help."""
        self.observed, self._flattening = yield from flattened(self.observed, self.live)
        self.current = self.observed

    def fill_from_neighbours(self) -> Work[None]:
        for step in linear(Problem(self.observed, self.live), LinearOptions()):
            self.current = step.estimate()
            yield step.progress

    def estimate(self) -> Samples:
        cube = self.current
        if self._flattening:
            cube = self._recorded.copy()
            for shot in np.flatnonzero(~self.live.all(axis=1)).tolist():
                cube[shot] = self._flattening.restore(self.current[shot], shot)
        return (cube.swapaxes(0, 1) if self._swapped else cube).reshape(self._shape)


def shots_first(live: Mask) -> Mask:
    """`live` on two axes. The one that has lost whole lines comes first, and stands for the shots."""
    return live.T if _lacks_columns(live) else live.reshape(len(live), -1)


def widest_gap(live: Mask) -> int:
    """The longest run of shots with no live trace."""
    shots = np.flatnonzero(live.any(axis=1))
    beyond = max(shots[0], len(live) - 1 - shots[-1])
    return int(max(np.diff(shots).max(initial=1) - 1, beyond))


def _lacks_columns(live: Mask) -> bool:
    return live.ndim == 2 and bool(live.any(axis=0).mean() < live.any(axis=1).mean())
