"""Fits the model: the rates of decay, by climbing the likelihood of a few blocks."""

from dataclasses import replace
from itertools import product

import numpy as np
from scipy.spatial import KDTree

from seiscore.arrays import Floats, Indices, Samples
from seiscore.methods.base import Problem
from seiscore.methods.kriging.coefficients import Coefficients, analyse
from seiscore.methods.kriging.decay import LAGS
from seiscore.methods.kriging.grouping import DipBlock, Neighbours
from seiscore.methods.kriging.model import EFFORTS, KrigingModel, KrigingOptions, TimeFrames
from seiscore.methods.kriging.spectrum import BlockSpectrum
from seiscore.methods.kriging.stacking import smoother
from seiscore.parallel import parallel_map
from seiscore.processing.envelopes import dominant_period
from seiscore.processing.positions import Ends, Metric, cluster_centres, neighbourhood_radius, station_spacing
from seiscore.quality.station_holdout import lottery
from seiscore.work import Work, part

SITES, SITE_TRACES = 6, 300  # blocks that the rates are learnt in
WARM_UP, ROUNDS = 1, 11  # refits before the rates move, and with them
MOST_ZONES = 3  # that are learnt; the others lie between them
FIRST_FADING = (0.006, 0.04)  # of each family, by each lag at its mean
FIRST_STEP, LONGEST_STEP = 0.7, 1.0  # in the logarithm of a rate
ACROSS_FREQUENCIES = 2.0
LEAST_SHARE = 0.003  # that a family starts with
BEYOND_BAND = 3e-4  # of the coherent power
FRAMES = 4  # of each block
# Where events dip with offset, neighbours of like offset matter more: by up to this factor, between these
# shares of the power.
OFFSET_WEIGHT, OFFSET_SHARES = 2.4, (0.22, 0.55)
BLOCK_OFFSET = 0.5  # the least that a metre of offset counts for between blocks, in a complex wavefield


def fit(problem: Problem, options: KrigingOptions) -> Work[list[KrigingModel]]:
    """The rates are learnt around the holes. The cheaper model comes first."""
    assert problem.ends
    usual, wide = EFFORTS[options.effort]
    recorded, metric = problem.ends[problem.live], Metric()
    frames = TimeFrames(
        problem.observed.shape[1], problem.period or dominant_period(problem.observed, problem.live)
    )
    neighbours = Neighbours(recorded, metric, usual)
    coefficients = yield from part(analyse(problem, frames, frames.hop + 1, neighbours), 0, 0.1)
    around = problem.ends[problem.holes] if problem.holes.any() else recorded
    points, tree = metric.coordinates(around), KDTree(metric.coordinates(recorded))
    centres = cluster_centres(points[np.argsort(lottery(around.source, around.receiver))], SITES)
    sites = np.unique(np.sort(tree.query(centres, range(1, min(SITE_TRACES, tree.n) + 1))[1]), axis=0)
    unit = neighbourhood_radius(tree, points)
    spacings = station_spacing(recorded.source) / unit, station_spacing(recorded.receiver) / unit
    model = KrigingModel(
        usual, frames, metric, unit, spacings, np.ones((1, frames.hop + 1, 2, len(LAGS)), np.float32)
    )
    blocks = [neighbours.block(recorded, site, WARM_UP + ROUNDS) for site in sites]
    model = yield from part(_learn(model, coefficients, recorded, blocks), 0.1, 1)
    local = model.metric._replace(for_dips=max(model.metric.for_dips, BLOCK_OFFSET / model.metric.offset))
    return [replace(model, metric=local), replace(model, effort=wide)]


def _learn(
    model: KrigingModel, coefficients: Coefficients, recorded: Ends, blocks: list[DipBlock]
) -> Work[KrigingModel]:
    """`model` with its rates, within the band in which anything was coherent."""
    zones = model.frames.zones
    learnt = np.unique(((np.arange(MOST_ZONES) + 0.5) / MOST_ZONES * len(zones)).astype(int))
    sites: list[list[tuple[BlockSpectrum, DipBlock]]] = [[] for _ in learnt]
    # Each block serves one zone, unless there are too few to go round.
    pairs = [(number % len(learnt), block) for number, block in enumerate(blocks)]
    if len(blocks) < 2 * len(learnt):
        pairs = list(product(range(len(learnt)), blocks))
    for number, (zone, block) in enumerate(pairs):
        spectrum = BlockSpectrum(
            model, model.rates[0], coefficients.zone(zones[learnt[zone]]), recorded, block
        )
        spectrum.thin(FRAMES, number)
        sites[zone].append((spectrum, block))
        yield 0.0
    typical = np.mean([one.lags(block.training[0]).mean(axis=(1, 2)) for one, block in sites[0]], axis=0)
    rising = (np.arange(model.band) / model.frames.dominant + 0.4) / 1.4
    first = rising[:, None, None] * np.array(FIRST_FADING)[:, None] / (typical + 1e-3)
    logs = np.repeat(np.log(first)[None], len(learnt), axis=0)
    steps, last = np.full(logs.shape, FIRST_STEP), np.zeros(logs.shape)

    for turn in range(WARM_UP + ROUNDS):
        slopes = np.zeros(logs.shape)
        for zone, some in enumerate(sites):
            for spectrum, _ in some:
                spectrum.rates = np.exp(logs[zone]).astype(np.float32)
            turns = [(spectrum, block.training[turn], turn >= WARM_UP) for spectrum, block in some]
            slopes[zone] = np.sum(parallel_map(lambda one: _refit(*one), turns), axis=0)
            yield (turn + (zone + 1) / len(sites)) / (WARM_UP + ROUNDS)
        # Only the sign of a slope is used, since its size is noisy; a step shortens when it overshoots.
        signs = np.sign(_across_frequencies(slopes * np.exp(logs)))
        steps = np.minimum(steps * np.where(signs * last < 0, 0.6, 1 + 0.1 * np.abs(last)), LONGEST_STEP)
        logs += _across_frequencies(steps * signs)
        last = signs

    spectra = [spectrum for some in sites for spectrum, _ in some]
    shares = np.sum([spectrum.family_shares() for spectrum in spectra], axis=0)
    shares = (shares + 1e-9) / (shares + 1e-9).sum()
    dipping = float(np.interp(shares[1], OFFSET_SHARES, (0, 1)))
    metric = model.metric.scaled(OFFSET_WEIGHT**dipping)._replace(
        for_dips=model.metric.for_dips ** (1 - dipping)
    )
    above = np.sum([spectrum.band_shares() for spectrum in spectra], axis=0)[::-1].cumsum()
    band = min(np.count_nonzero(above >= BEYOND_BAND * above[-1]) + 1, model.band)
    between = np.array([np.interp(np.arange(len(zones)), learnt, row) for row in np.eye(len(learnt))])
    rates = np.exp(np.tensordot(between.T, logs[:, :band], 1))
    # The lesser family has kept some of the half that it began with: squaring finishes the job.
    return replace(
        model,
        metric=metric,
        shares=tuple((shares**2).clip(LEAST_SHARE).tolist()),
        rates=rates.astype(np.float32),
    )


def _across_frequencies(values: Floats) -> Floats:
    return np.asarray(np.einsum("fg,zg...->zf...", smoother(values.shape[1], ACROSS_FREQUENCIES), values))


def _refit(spectrum: BlockSpectrum, neighbours: Indices, with_slopes: bool) -> Floats:
    """The slope of the log-likelihood along each rate, tr((wwᴴ − K⁻¹)·∂K), where ∂K = −lag ⊙ K."""
    slopes = np.zeros(spectrum.rates.shape)
    if not with_slopes:
        spectrum.refit(neighbours)
        return slopes
    between, families = spectrum.lags(neighbours).reshape(len(LAGS), -1), spectrum.families
    for frequency, waves, envelopes, solution in spectrum.refitting(neighbours):
        sums: Samples = np.zeros_like(envelopes)
        signs = np.full((solution.weights.shape[1], 1), -1 / (solution.weights.shape[1] - 1), np.float32)
        signs[0] = 1
        for frame in np.flatnonzero(solution.level):
            weights, power = solution.weights[frame], spectrum.used[frequency, frame]
            outer = weights.T.conj() @ (signs * weights)
            for family, total in enumerate(sums):
                dips = families[family] + np.flatnonzero(power[families[family] : families[family + 1]])
                if len(dips):
                    covariance = (waves[dips].T * power[dips]) @ waves[dips].conj()
                    total += (outer * covariance).real
        slopes[frequency] = -(sums * envelopes).reshape(len(sums), -1) @ between.T
    return slopes
