"""One tile of any method, on the grid or on the map: a `Solver` whose traces are read where it runs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from seiscore.arrays import Indices, Samples
from seiscore.jobs.recipe import Recipe
from seiscore.jobs.running.inputs import Input
from seiscore.jobs.tasks import digest_of
from seiscore.methods.base import Step
from seiscore.methods.registry import require_plugins
from seiscore.methods.solver import Solver
from seiscore.methods.unrecorded import fill_unrecorded
from seiscore.quality.scores import Scored


@dataclass(frozen=True, eq=False)
class TileTask:
    index: int
    recipe: Recipe
    recorded: Input
    shape: tuple[int, ...]  # of the box of the grid, or of the list of traces
    known: Indices  # the flat cell of each recorded trace
    answered: Indices  # and of each row of the answer
    settings: Mapping[str, Any]  # keywords of `Solver`
    fingerprint: str  # of what the whole plan shares, such as a fitted model
    plugins: dict[str, str]  # the checksum of each that the recipe uses
    weights: Samples | None = None  # of the answer's rows, where tiles share them

    def start(self) -> "_TileSolving":
        require_plugins(self.plugins)
        return _TileSolving(self)

    def digest(self) -> str:
        ends, plain = (
            self.settings.get("ends"),
            [self.settings.get(name) for name in ("dt", "tiled", "matched")],
        )
        return digest_of(
            (self.shape, plain, self.fingerprint, self.plugins),
            *(self.recorded.traces, self.known, self.answered, self.weights, self.settings.get("offsets")),
            *((ends.source, ends.receiver) if ends else ()),
            *(self.recorded.windows() or ()),
        )


class _TileSolving:
    def __init__(self, task: TileTask) -> None:
        live, wanted = np.zeros((2, *task.shape), bool)
        live.flat[task.known] = wanted.flat[task.answered] = True
        data = np.zeros((*task.shape, task.recorded.traces.shape[-1]), np.float32)
        data.reshape(live.size, -1)[task.known] = task.recorded.traces
        if "study" not in task.settings and (windows := task.recorded.windows()):
            fill_unrecorded(data, live, *windows, task.settings["dt"])
        recipe, self._task = task.recipe, task
        self._solver = Solver(
            data,
            live,
            recipe.method,
            recipe.parameters,
            blind_score=recipe.blind_score,
            wanted=wanted & ~live,
            **task.settings,
        )
        self.curves = self._solver.curves

    def __iter__(self) -> Iterator[Step]:
        return iter(self._solver)

    def estimate(self) -> Samples:
        return self._solver.estimate(self._task.answered)

    def answer(self) -> Scored:
        found = self._solver.answer(self._task.answered)
        if (weights := self._task.weights) is None:
            return found
        deviation = None if found.deviation is None else found.deviation * weights[:, None]
        energy = found.hole_energy * float(weights.mean())
        return replace(found, traces=found.traces * weights[:, None], deviation=deviation, hole_energy=energy)
