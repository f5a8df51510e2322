"""Solves one tile: the wanted traces, and how far each sample of them can be trusted."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from seiscore.arrays import Indices, Samples, Spectrum
from seiscore.methods.base import Problem, Solved, Step, Steps
from seiscore.methods.kriging.coefficients import Coefficients, analyse
from seiscore.methods.kriging.grouping import DipBlock, Neighbours
from seiscore.methods.kriging.model import KrigingModel, KrigingOptions
from seiscore.methods.kriging.spectrum import BlockSpectrum
from seiscore.processing.positions import Ends
from seiscore.work import interleaved, part, reported

ANALYSED = 0.05  # the share of a tile's time


class _Share(NamedTuple):
    """One group's weighted part of some targets' coefficients."""

    targets: Indices
    frames: slice
    mean: Spectrum  # (targets, frames, frequencies)
    errors: Samples  # (2, targets, frames): the expected energy of the error, and the noise in it


def krige(problem: Problem, options: KrigingOptions) -> Steps:
    """Each target is a weighted mean of its groups' predictions, so the result is continuous in position."""
    assert problem.ends
    model: KrigingModel = problem.model
    frames, holes = model.frames, np.flatnonzero(problem.holes)
    recorded, targets = problem.ends[problem.live], problem.ends[holes]
    mean = np.zeros((len(holes), frames.count, model.band), np.complex64)
    errors = np.zeros((2, len(holes), frames.count), np.float32)

    def estimate() -> Samples:
        traces = problem.observed.copy()
        traces[holes] = frames.transform.synthesise(mean)
        return traces

    neighbours = Neighbours(recorded, model.metric, model.effort)
    analysing = part(analyse(problem, frames, model.band, neighbours), 0, ANALYSED)
    coefficients = yield from reported(analysing, lambda done: Step(estimate, done, stage="Kriging"))
    blocks = yield from reported(
        neighbours.blocks(targets), lambda _: Step(estimate, ANALYSED, stage="Kriging")
    )
    works = [
        _solve(model, zone, coefficients, recorded, targets, block)
        for block in blocks
        for zone in range(len(frames.zones))
    ]
    for done, solved in interleaved(works):
        energies = np.zeros(2)
        for share in (share for shares in solved for share in shares):
            mean[share.targets, share.frames] += share.mean
            errors[:, share.targets, share.frames] += share.errors
            energies += 2 * np.vdot(share.mean, share.mean).real, share.errors[0].sum()
        curves = (
            {"expected relative error": float(np.sqrt(energies[1] / energies.sum()))} if energies[1] else {}
        )
        yield Step(estimate, ANALYSED + (1 - ANALYSED) * done, curves, "Kriging")

    deviation = np.zeros_like(problem.observed)
    deviation[holes] = np.sqrt(frames.variances(errors[0]))
    error, noise = errors.sum(axis=2, dtype=np.float64)
    return Solved(uncertainty=deviation, noise_share=float(np.median(noise / (error + 1e-300))))


def _solve(
    model: KrigingModel, zone: int, coefficients: Coefficients, recorded: Ends, targets: Ends, block: DipBlock
) -> Generator[None, None, list[_Share]]:
    frames, shares = model.frames.zones[zone], []
    spectrum = BlockSpectrum(model, model.rates[zone], coefficients.zone(frames), recorded, block)
    for neighbours in block.training:
        yield
        spectrum.refit(neighbours)
    for group in block.groups:
        yield
        mean, errors = spectrum.predict(group.neighbours, targets[group.wanted])
        shares.append(
            _Share(group.wanted, frames, mean * group.weights[:, None, None], errors * group.weights[:, None])
        )
    return shares
