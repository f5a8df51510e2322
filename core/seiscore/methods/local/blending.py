"""Weights for the members of `auto`, fitted on hidden traces."""

import numpy as np
from scipy.optimize import nnls

from seiscore.arrays import Samples
from seiscore.methods.local.trial import Trial
from seiscore.quality.metrics import trace_energy


def fit_weights(tests: list[Trial], members: int) -> Samples:
    """Non-negative least squares, in which a few badly predicted traces cannot outvote the rest."""
    if not tests:
        return np.full(members, 1 / members, np.float32)
    predicted = np.concatenate([test.predictions for test in tests], axis=1).astype(np.float64)
    truth = np.concatenate([test.truth for test in tests])
    error = trace_energy(truth - predicted.mean(axis=0))
    say = (error + error.mean() + 1e-12) ** -0.5
    rows = (predicted * say[:, None]).reshape(members, -1)
    gram = rows @ rows.T + 1e-9 * np.eye(members)
    root = np.linalg.cholesky(gram)
    weights, _ = nnls(root.T, np.linalg.solve(root, rows @ (truth * say[:, None]).ravel()))
    return np.asarray(weights, np.float32)
