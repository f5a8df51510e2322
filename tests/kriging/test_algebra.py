"""The compiled solves, against the same formulas in dense double precision."""

import numpy as np
import pytest

from seiscore.methods.kriging.decay import LAGS, envelopes, lags
from seiscore.methods.kriging.evidence import weigh_dips
from seiscore.methods.kriging.systems import solve
from seiscore.processing.positions import Ends

KNOWN, TARGETS, FAMILIES = 20, 5, np.array([0, 4, 9])


def layout(rng, count):
    return Ends(*(rng.normal(size=(2, count, 2)) @ [1, 1j]))


def system(fading):
    rng = np.random.default_rng(0)
    count = KNOWN + TARGETS
    rates = (fading * rng.random((2, len(LAGS)))).astype(np.float32)
    faded = envelopes(rates, lags(layout(rng, count), KNOWN, 1.0, (0.1, 0.1)))
    waves = np.exp(2j * np.pi * rng.random((9, count))).astype(np.complex64)
    power, noise = rng.random((1, 9), np.float32), 0.1 + rng.random((1, KNOWN), np.float32)
    data = (rng.normal(size=(1, KNOWN, 2)) @ [1, 1j]).astype(np.complex64)
    each = np.einsum(
        "di,dj,dij->dij", waves, waves[:, :KNOWN].conj(), faded[[0] * 4 + [1] * 5], dtype=complex
    )
    return waves, faded, power, noise, data, each


@pytest.mark.parametrize("size", [KNOWN, 7])
def test_means_and_variances_are_those_of_a_gaussian_process(size):
    waves, faded, power, noise, data, each = system(0.05)
    covariance = np.tensordot(power[0], each, 1)[:, :size]
    inverse, cross = np.linalg.inv(covariance[:size] + np.diag(noise[0, :size])), covariance[KNOWN:]

    found = solve(
        waves, FAMILIES, faded, power, noise, data, np.array([size]), np.zeros((0, KNOWN), np.complex64)
    )

    recorded = data[0, :size]
    assert found.mean[0] == pytest.approx(cross @ inverse @ recorded, rel=1e-3)
    assert found.explained[0] == pytest.approx(np.diag(cross @ inverse @ cross.conj().T).real, rel=1e-3)
    assert found.level[0] == pytest.approx((recorded.conj() @ inverse @ recorded).real / size, rel=1e-3)


def test_evidence_is_the_two_sides_of_the_likelihoods_slope():
    waves, faded, power, noise, data, each = system(1e-6)
    waves, faded, each = waves[:, :KNOWN].copy(), faded[:, :KNOWN].copy(), each[:, :KNOWN]
    inverse = np.linalg.inv(np.tensordot(power[0], each, 1) + np.diag(noise[0]))
    weights, terms = inverse @ data[0], [*each, np.eye(KNOWN)]
    complete = np.sqrt(KNOWN, dtype=np.float32) * np.eye(KNOWN, dtype=np.complex64)

    solution = solve(waves, FAMILIES, faded, power, noise, data, np.array([KNOWN]), complete)
    found, expected = weigh_dips(solution.weights, waves, FAMILIES, faded)[:, 0]

    assert found == pytest.approx([(weights.conj() @ term @ weights).real for term in terms], rel=0.02)
    assert expected == pytest.approx([np.trace(inverse @ term).real for term in terms], rel=0.02)


@pytest.mark.parametrize("lag", range(len(LAGS)), ids=LAGS)
def test_each_lag_gives_a_valid_covariance(lag):
    rng = np.random.default_rng(lag)
    stations = layout(rng, 9)
    traces = Ends(*(end[rng.integers(9, size=60)] for end in (stations.source, stations.receiver)))
    envelope = envelopes(np.eye(len(LAGS), dtype=np.float32)[lag], lags(traces, 60, 1.0, (0.1, 0.1)))
    assert np.diag(envelope) == pytest.approx(1)
    assert envelope.min() < 0.5
    assert np.linalg.eigvalsh(envelope).min() > -1e-4
