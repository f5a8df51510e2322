"""The expected error of each rebuilt sample, calibrated on hidden traces."""

import numpy as np
from scipy import ndimage

from seiscore.arrays import Samples
from seiscore.methods.local.trial import Trial
from seiscore.methods.mutes import apply_mutes


def error_variance(real: Trial, tests: list[Trial], weights: Samples) -> Samples:
    found = sum(float(np.square(test.truth - test.blend(weights)).sum()) for test in tests)
    expected = sum(float(_modelled(test, weights).sum()) for test in tests)
    return _modelled(real, weights) * np.float32(found / expected if expected else 1)


def _modelled(trial: Trial, weights: Samples) -> Samples:
    discord = np.var(trial.predictions, axis=0)
    variance = np.mean(trial.variances, axis=0) + ndimage.gaussian_filter1d(discord, trial.period)
    apply_mutes(variance, trial.mutes)
    return np.asarray(variance)
