"""The expected error of each rebuilt sample, calibrated on hidden traces."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from seiscore.arrays import Floats, Indices, Mask, Samples
from seiscore.methods.local.trial import Tests, Trial
from seiscore.processing.envelopes import coarsened, refined
from seiscore.processing.mutes import Mute
from seiscore.quality.blending import Prediction
from seiscore.quality.holes import occupied_lines
from seiscore.quality.metrics import decibels, trace_energy

DEPTH_EXPONENT = 0.2
SHALLOW = 3  # traces from the nearest recorded one
OUTLIER = 4.0  # times the median ratio of error to variance: the most that counts for the typical trace
MARGIN_DB = 1.2  # if one trace or shot holds all of the error
ALIAS_DOUBT = 0.285  # the share of error at which aliases are mere guesses; fitted on decimated field data
PRIOR_TRACES = 5  # what the uncalibrated variance is worth


def error_variance(trial: Trial, mixed: Prediction) -> Samples:
    """The blend's variance at each sample, raised a little deep inside a hole.

    It follows the amplitude and the shape of each hole, so that a test on other traces need only scale it.
    """
    power = coarsened(np.square(mixed.traces), trial.window)
    variance = mixed.variance * (trial.depth[:, None] ** DEPTH_EXPONENT).astype(np.float32)
    variance += _faded(trial, power + variance)
    if trial.warped:  # past the last recorded shot, the warp only copies it
        variance += power * _outside(trial)[:, None]
    holes = trial.block.take(np.flatnonzero(trial.holes))
    fine = refined(variance, trial.window, mixed.traces.shape[1]).clip(0)
    return Mute().fit(trial.block).undo(holes.holding(fine)).data


def _outside(trial: Trial) -> Mask:
    """The holes that lie beyond the first or last recorded line of some axis."""
    ends = (occupied_lines(trial.live, axis)[[0, -1]] for axis in range(trial.live.ndim))
    beyond = [
        (at < first) | (at > last) for at, (first, last) in zip(np.nonzero(trial.holes), ends, strict=True)
    ]
    return np.asarray(np.any(beyond, axis=0))


def _faded(trial: Trial, accounted: Samples) -> Samples:
    """The energy that a deep hole lacks, beside the recorded traces nearest to it.

    Far from any recorded trace the pilot fades, and the members' variances fade with it.
    """
    deep = ((trial.depth - SHALLOW) / SHALLOW).clip(0, 1)
    if not deep.any():
        return np.zeros_like(accounted)
    nearest = ndimage.distance_transform_edt(~trial.live, return_distances=False, return_indices=True)
    energy = coarsened(np.square(trial.block.data), trial.window)[tuple(nearest)]
    around = ndimage.gaussian_filter(energy, [SHALLOW] * trial.live.ndim + [2])[trial.holes]
    lacking = (0.9 - accounted.sum(axis=1) / (around.sum(axis=1) + 1e-12)).clip(0)
    return np.asarray(around * (deep * lacking)[:, None], np.float32)


def calibration(tests: Tests, blended: Callable[[Trial], Prediction], evenness: float) -> float:
    """The ratio of the error on the hidden traces to `error_variance` there, in the test that went worst.

    An `evenness` of 1 gives every hidden trace the same weight, and 0 weighs each by its expected error.
    """
    ratio = max(
        _error_ratio(trials, blended, evenness)
        for trials in (tests.like_holes, *([one] for one in tests.decimated))
    )
    if (tests.fair and not tests.decimated) or (tests.untestable and ratio > 1):
        return ratio
    return float(ratio ** (0.5 if ratio > 1 else 0.25))  # holes of another width say less, good news least


def _error_ratio(tests: list[Trial], blended: Callable[[Trial], Prediction], evenness: float) -> float:
    if not tests:
        return 1.0
    pairs = [(test, blended(test)) for test in tests]
    found = np.concatenate([trace_energy(test.truth - mixed.traces) for test, mixed in pairs])
    expected = np.concatenate([error_variance(test, mixed).sum(axis=1) for test, mixed in pairs])
    expected += 1e-3 * np.median(expected) + 1e-20
    if evenness == 1:
        found = np.minimum(found, OUTLIER * np.median(found / expected) * expected)
    weights = expected**-evenness
    ratio = (weights @ found) / (weights @ expected)
    # Good news needs more evidence than bad, and one lost shot that went well is one piece of it.
    evidence = len(found) if ratio > 1 else sum(len(np.unique(_units(test))) for test in tests)
    return float(ratio ** (evidence / (evidence + PRIOR_TRACES)))


def _units(trial: Trial) -> Indices:
    """A label for each hole. The traces of a wholly lost shot or line err together, and share one."""
    cells = np.nonzero(trial.holes)
    labels = np.arange(len(cells[0]))
    for axis, places in enumerate(cells):
        lost = ~np.isin(places, occupied_lines(trial.live, axis))
        labels = np.where(lost, len(labels) + sum(trial.live.shape[:axis]) + places, labels)
    return labels


def alias_risk(estimate: Samples, variance: Samples, blind_to_dip: Samples) -> Samples:
    """The error to fear on a lattice from following an alias, which no recorded trace can show.

    At stake is whatever sets `estimate` apart from an interpolation that is `blind_to_dip`. The risk grows
    with the share of each trace that is in doubt already.
    """
    errors, energy = variance.sum(axis=1, dtype=np.float64), trace_energy(estimate)
    apart = np.square(estimate - blind_to_dip)
    risk = (errors / (errors + energy + 1e-20) / ALIAS_DOUBT).clip(max=1) ** 4
    risk *= (2 * energy / (apart.sum(axis=1) + 1e-20)).clip(max=1)  # a faint estimate has little to lose
    return np.asarray(apart * risk[:, None].astype(np.float32))


def expected_snr_db(real: Trial, estimate: Samples, variance: Samples, plausible: Floats) -> float:
    """The SNR that the variance implies, less a margin where the outcome hangs on a few traces or shots.

    The error of a conditional mean is uncorrelated with it, so their energies add up to the truth's;
    but no trace is credited with more than its `plausible` energy.
    """
    errors = variance.sum(axis=1, dtype=np.float64) + 1e-20
    deciding = errors.sum() ** 2 / np.square(np.bincount(_units(real), errors)).sum()
    snr = decibels(np.minimum(trace_energy(estimate) + errors, plausible).sum(), errors.sum())
    return max(0.0, float(snr - MARGIN_DB / np.sqrt(deciding)))
