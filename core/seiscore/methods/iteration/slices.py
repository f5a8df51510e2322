"""The windowed methods' loop: project the frequency slices on a prior, then put the recorded traces back."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from seiscore.arrays import Mask, Samples, Spectrum, whole
from seiscore.methods.base import Problem
from seiscore.methods.iteration.stopping import Iterate, Pause, StoppingOptions, energy, relative_norm
from seiscore.parallel import parallel_map, thread_count
from seiscore.parameters import parameter
from seiscore.transforms.patches import Patches
from seiscore.transforms.short_time import ShortTimeFourier

# Maps patches (count, *width, time windows, frequencies) to better ones, and may overwrite them.
Projection: TypeAlias = Callable[[Spectrum], Spectrum]

VALUES_PER_BLOCK = 2**17
VALUES_PER_STEP = 2**21  # a fraction of a second's work, after which the run can be stopped


@dataclass(frozen=True)
class WindowedOptions(StoppingOptions):
    window: int | None = parameter(
        None,
        "Window width along each spatial axis. Events should be nearly straight within it, "
        "and gaps narrower than half of it.",
        low=4,
        high=1024,
        unit="traces",
    )
    time_window: int = parameter(64, "Window length in time.", low=8, high=8192, unit="samples")


class _Block:
    """A few time windows. Every trace is recorded or missing as a whole, so blocks are independent."""

    def __init__(self, observed: Spectrum, live: Mask, patches: Patches, project: Projection) -> None:
        self._patches, self._project = patches, project
        self._live = np.nonzero(live)
        self._recorded = observed[self._live]
        self.slices = np.zeros((*patches.grid, *observed.shape[-2:]), np.complex64)
        self.slices[self._live] = self._recorded
        self._lookahead = self.slices

    def advance(self, momentum: float) -> tuple[float, float, float]:
        """One iteration. Returns the energies of the misfit, of the change and of the estimate."""
        updated = self._patches.join(self._project(self._patches.cut(self._lookahead)))
        misfit = energy(updated[self._live] - self._recorded)
        updated[self._live] = self._recorded
        change = updated - self.slices
        self.slices, self._lookahead = updated, updated + momentum * change
        return misfit, energy(change), energy(updated)


def alternate(
    problem: Problem,
    patches: Patches,
    time_window: int,
    new_projection: Callable[[], Projection],
    momentum: float,
) -> Iterator[Iterate | Pause]:
    """x⁺ = y + (1 − U)·P(x̂), for ever. Each block of time windows has a projection P of its own."""
    short_time = ShortTimeFourier(problem.observed.shape[-1], time_window)
    spectra = short_time.analyse(problem.observed)
    recorded_energy = energy(spectra)
    windows, frequencies = spectra.shape[-2:]
    values = patches.count * math.prod(patches.width) * frequencies
    per_block = max(1, VALUES_PER_BLOCK // values)
    blocks = [
        _Block(spectra[..., first : first + per_block, :], problem.live, patches, new_projection())
        for first in range(0, windows, per_block)
    ]
    del spectra

    def estimate() -> Samples:
        inside = whole(problem.live.shape)
        return short_time.synthesise(np.concatenate([block.slices[inside] for block in blocks], axis=-2))

    per_step = thread_count() * max(1, VALUES_PER_STEP // (values * per_block))
    while True:
        energies = []
        for first in range(0, len(blocks), per_step):
            if first:
                yield Pause(estimate)
            energies += parallel_map(lambda block: block.advance(momentum), blocks[first : first + per_step])
        misfit, change, total = np.sum(energies, axis=0)
        yield Iterate(estimate, relative_norm(misfit, recorded_energy), relative_norm(change, total))
