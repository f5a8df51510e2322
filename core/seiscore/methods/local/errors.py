"""The expected error of each rebuilt sample, calibrated on hidden traces."""

import numpy as np
import scipy.fft
from scipy import ndimage

from seiscore.arrays import Floats, Samples
from seiscore.methods.local.blending import Blend
from seiscore.methods.local.coarse import coarsened, refined
from seiscore.methods.local.trial import Trial
from seiscore.methods.mutes import apply_mutes
from seiscore.quality.holdout import hole_depth
from seiscore.quality.metrics import trace_energy

DISCORD = 0.45
DEPTH_EXPONENT = 0.2
EVENNESS = 0.6  # 1 gives every hidden trace the same say; 0 weighs each by its expected error
PRIOR_TRACES = 5  # what the uncalibrated variance is worth


def error_variance(trial: Trial, blend: Blend, estimate: Samples) -> Samples:
    """The members' conditional variance plus their disagreement, raised a little deep inside a hole.

    It follows the amplitude and the shape of each hole, so that a test on other traces need only scale it.
    """
    variance = np.zeros_like(next(iter(trial.variances.values())))
    for design, weight in zip(blend.trust, blend.weights(trial), strict=True):
        discord = coarsened(np.square(trial.predictions[design] - estimate), trial.block)
        variance += weight * (trial.variances[design] + DISCORD * ndimage.gaussian_filter1d(discord, 0.7))
    variance *= hole_depth(trial.live)[trial.holes, None] ** DEPTH_EXPONENT
    fine = refined(variance, trial.block, estimate.shape[1]).clip(0)
    apply_mutes(fine, trial.mutes)
    return fine


def calibration(tests: list[Trial], blend: Blend) -> float:
    """The ratio of the error on the hidden traces to `error_variance` there."""
    if not tests:
        return 1.0
    pairs = [(test, blend.apply(test)) for test in tests]
    found = np.concatenate([trace_energy(test.truth - mixed) for test, mixed in pairs])
    expected = np.concatenate([error_variance(test, blend, mixed).sum(axis=1) for test, mixed in pairs])
    expected += 1e-3 * expected.mean() + 1e-12
    say = expected**-EVENNESS
    ratio = (say @ found) / (say @ expected)
    return float(ratio ** (len(found) / (len(found) + PRIOR_TRACES)))


def hidden_spectra(tests: list[Trial], blend: Blend) -> tuple[Floats, Floats, Floats]:
    """Frequencies in cycles a sample, and the power there of the hidden traces and of their error."""
    truth = np.concatenate([test.truth for test in tests])
    error = truth - np.concatenate([blend.apply(test) for test in tests])
    signal, misfit = (
        np.square(np.abs(scipy.fft.rfft(traces))).mean(axis=0, dtype=np.float64) / truth.shape[1]
        for traces in (truth, error)
    )
    return scipy.fft.rfftfreq(truth.shape[1]), signal, misfit
