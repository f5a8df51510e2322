"""Blends several predictions of the same traces, by weights that are fitted on hidden ones.

Each sample leans to the prediction whose own variance is lowest there. The hidden traces say how far each
variance can be believed, for each kind of hole and for early and late times. Every hidden trace counts alike.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import softmax

from seiscore.arrays import Floats, Indices, Samples
from seiscore.processing.envelopes import coarsened, refined

KINDS = 4  # of hole
DECISIVENESS = 2.0
DISCORD = 0.45  # the share of the members' disagreement that counts as variance
MOST_WINDOWS = 16_000  # that a fit looks at
STIFFNESS = 0.08, 0.5  # of a fit to one hole, in a fair and in an unfair test
CONFIDENCES = np.array([0, 0.35, 0.7, 0.95])  # the predicted share of a window's energy
FADE_PRIOR = 3.0  # windows that a factor of 1 is worth
LENIENCE = 0.95, 0.45  # a test's factor that is still no reason to fade, if it is fair and if not
LEAST_FACTOR = 0.05


class Prediction(NamedTuple):
    traces: Samples  # (traces, samples)
    variance: Samples  # (traces, windows): the mean in each window of samples


@dataclass(frozen=True, eq=False)
class Blend:
    """x = fade·Σ wₘxₘ, with wₘ ∝ exp(biasₘ) / varianceₘ^decisiveness and Σ wₘ = 1.

    The fade is 1 where x stands well above its variance, and is fitted elsewhere.
    """

    window: int  # samples
    biases: Floats  # (members, terms): a constant, one for each kind of hole, and a trend with time
    decisiveness: float = DECISIVENESS
    fade: tuple[float, ...] = (1.0,) * len(CONFIDENCES)

    @classmethod
    def untested(cls, window: int, biases: Sequence[float]) -> "Blend":
        return cls(window, np.pad(np.array(biases, float)[:, None], ((0, 0), (0, KINDS + 1))))

    def among(self, members: Sequence[int]) -> "Blend":
        return replace(self, biases=self.biases[list(members)])

    def weights(self, members: Sequence[Prediction], kinds: Indices) -> Samples:
        """(member, trace, window)"""
        evidence = _evidence(members)
        logits = (
            np.tensordot(self.biases, _terms(kinds, evidence.shape[-1]), 1) + self.decisiveness * evidence
        )
        return np.asarray(softmax(logits, axis=0), np.float32)

    def apply(self, members: Sequence[Prediction], kinds: Indices) -> Prediction:
        samples, weights = members[0].traces.shape[1], self.weights(members, kinds)
        traces, variance = np.zeros_like(members[0].traces), np.zeros_like(members[0].variance)
        for member, weight in zip(members, weights, strict=True):
            traces += refined(weight, self.window, samples) * member.traces
        for member, weight in zip(members, weights, strict=True):
            variance += weight * (
                member.variance + DISCORD * local_energy(member.traces - traces, self.window)
            )
        if min(self.fade) < 1:
            fade = np.interp(_confidence(traces, variance, self.window), CONFIDENCES, self.fade)
            traces *= refined(fade.astype(np.float32), self.window, samples)
        return Prediction(traces, variance)


def local_energy(traces: Samples, window: int) -> Samples:
    return np.asarray(gaussian_filter1d(coarsened(np.square(traces), window), 0.7))


def fit_blend(
    prior: Blend,
    truth: Samples,
    members: Sequence[Prediction],
    kinds: Indices,
    *,
    holes: float,
    fair: bool = True,
    timed: bool = True,
) -> Blend:
    """Minimise the mean logarithm of each hidden trace's error, with its loud times turned down.

    `holes` is the amount of evidence: a gap or a lost shot counts once. A test is not `fair` if its holes are
    unlike the real ones. Unless it is `timed`, it covers too little of the record to show a trend with time.
    """
    blend = prior
    if len(members) > 1:
        from scipy.optimize import minimize  # slow to import

        some = slice(None, None, -(-members[0].variance.size // MOST_WINDOWS))
        misses = np.array([member.traces[some] - truth[some] for member in members]) / _unit(truth)
        products = np.array([coarsened(miss * misses, prior.window) for miss in misses], np.float64)
        products *= _time_weights(truth[some], prior.window)
        evidence = _evidence(members)[:, some]
        terms = _terms(kinds[some], evidence.shape[-1])
        terms[-1] *= timed
        start = np.append(prior.biases, prior.decisiveness)
        stiffness = np.append(np.ones(prior.biases.size), 0.25) * STIFFNESS[not fair] / holes

        def cost(values: Floats) -> tuple[float, Floats]:
            weights = softmax(
                np.tensordot(values[:-1].reshape(len(members), -1), terms, 1) + values[-1] * evidence, axis=0
            )
            pulls = np.einsum("ijxt,jxt->ixt", products, weights)
            errors = (weights * pulls).sum(axis=0)
            totals = errors.sum(axis=1, keepdims=True) + 1e-30
            slopes = 2 * weights * (pulls - errors) / (totals * len(totals))
            gradient = np.append(np.tensordot(slopes, terms, ((1, 2), (1, 2))), np.vdot(slopes, evidence))
            stray = values - start
            return float(np.log(totals).mean() + stiffness @ stray**2), gradient + 2 * stiffness * stray

        bounds = [(-12, 12)] * prior.biases.size + [(0, 3 * DECISIVENESS)]
        best = minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"maxiter": 15}).x
        blend = replace(prior, biases=best[:-1].reshape(prior.biases.shape), decisiveness=float(best[-1]))
    return replace(blend, fade=_fade(truth, blend.apply(members, kinds), prior.window, fair))


def mean_error_db(truth: Samples, traces: Samples, window: int) -> float:
    """What `fit_blend` minimises, as a share of the traces. Lower is better."""
    weights, unit = _time_weights(truth, window), _unit(truth)
    error, signal = (
        (coarsened(np.square(one / unit), window) * weights).sum(axis=1) + 1e-30
        for one in (traces - truth, truth)
    )
    return float(10 * np.log10(error / signal).mean())


def worth_running(
    blend: Blend, truth: Samples, members: Sequence[Prediction], kinds: Indices, prices_db: Sequence[float]
) -> list[int]:
    """The members that each cut the error by more than their price. The one that does least goes first."""

    def error(some: list[int]) -> float:
        mixed = blend.among(some).apply([members[one] for one in some], kinds)
        return mean_error_db(truth, mixed.traces, blend.window)

    kept = list(range(len(members)))
    shares, least = blend.weights(members, kinds).mean(axis=(1, 2)), error(kept)
    for member in np.argsort(shares, kind="stable").tolist():
        others = [one for one in kept if one != member]
        if others and prices_db[member] >= 0 and (without := error(others)) <= least + prices_db[member]:
            kept, least = others, without
    return kept


def _fade(truth: Samples, mixed: Prediction, window: int, fair: bool) -> tuple[float, ...]:
    """Least squares for the factor at each confidence, with windows levelled by their expected energy."""
    power, borne_out = (
        coarsened(mixed.traces * one, window).astype(np.float64) for one in (mixed.traces, truth)
    )
    weights = 1 / (local_energy(mixed.traces, window) + mixed.variance + 1e-9 * power.mean() + 1e-35)
    loudness = (coarsened(np.square(truth), window) * weights).mean(axis=1, keepdims=True)
    weights /= np.maximum(1, loudness / (3 * np.median(loudness) + 1e-30))  # an outlier must not decide
    confidence = _confidence(mixed.traces, mixed.variance, window)
    basis = np.array([np.interp(confidence, CONFIDENCES, row) for row in np.eye(len(CONFIDENCES))])
    found = np.tensordot(basis, weights * borne_out) / LENIENCE[not fair]
    expected = np.tensordot(basis, weights * power)
    overall = min((found.sum() + FADE_PRIOR) / (expected.sum() + FADE_PRIOR), 1)
    factors = ((found + 4 * FADE_PRIOR * overall) / (expected + 4 * FADE_PRIOR)).clip(LEAST_FACTOR, 1)
    return (*np.maximum.accumulate(factors[:-1]).tolist(), 1.0)


def _confidence(traces: Samples, variance: Samples, window: int) -> Samples:
    power = local_energy(traces, window)
    return np.asarray(gaussian_filter1d(power / (power + variance + np.float32(1e-35)), 1.0))


def _terms(kinds: Indices, windows: int) -> Floats:
    """(term, trace, window)"""
    terms = np.ones((KINDS + 2, len(kinds), windows))
    terms[1:-1] = (np.arange(KINDS)[:, None] == kinds)[..., None]
    terms[-1] = np.linspace(-1, 1, windows)
    return terms


def _evidence(members: Sequence[Prediction]) -> Floats:
    variances = np.array([member.variance for member in members], np.float64)
    logs = np.log(variances + 1e-5 * variances.min(axis=0).mean(axis=1, keepdims=True) + 1e-300)
    return np.asarray((logs.min(axis=0) - logs).clip(-20))


def _time_weights(truth: Samples, window: int) -> Samples:
    power = gaussian_filter1d(coarsened(np.square(truth / _unit(truth)), window), 2.5)
    return np.asarray((power / (power.mean(axis=1, keepdims=True) + 1e-30) + 1e-3) ** -0.5)


def _unit(truth: Samples) -> np.float32:
    """Keeps squares within single precision."""
    return np.float32(np.abs(truth).max() or 1)
