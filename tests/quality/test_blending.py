import numpy as np
import pytest

from seiscore.processing.envelopes import coarsened
from seiscore.quality.blending import Blend, Prediction, fit_blend, worth_running

TRUTH = np.random.default_rng(0).standard_normal((200, 100), np.float32)
ONE_KIND = np.zeros(200, np.int64)


def member(seed, deviation, claimed=None):
    error = np.random.default_rng(seed).standard_normal(TRUTH.shape) * deviation
    variance = np.broadcast_to(np.float32(deviation if claimed is None else claimed) ** 2, TRUTH.shape)
    return Prediction((TRUTH + error).astype(np.float32), coarsened(variance, 5))


def blended(members, kinds=ONE_KIND):
    blend = fit_blend(Blend.untested(5, [0] * len(members)), TRUTH, members, kinds, holes=200)
    return blend, np.mean((blend.apply(members, kinds).traces - TRUTH) ** 2)


def test_independent_errors_mix_by_their_inverse_variances():
    early = np.where(np.arange(100) < 50, 0.1, 0.2)
    assert blended([member(1, early), member(2, early[::-1])])[1] == pytest.approx(1 / 125, rel=0.05)


def test_each_kind_of_hole_leans_to_its_own_best_member_whatever_the_variances_claim():
    kinds = np.arange(200) % 2
    deviations = np.array([[0.1], [0.3]])
    members = [member(1, deviations[kinds], 0.2), member(2, deviations[1 - kinds], 0.2)]
    assert blended(members, kinds)[1] == pytest.approx(1 / (1 / 0.1**2 + 1 / 0.3**2), rel=0.08)


def test_a_few_loud_traces_do_not_decide_for_the_rest():
    loud = np.where(np.arange(200) < 3, 1e3, 1).astype(np.float32)[:, None]
    members = [member(1, np.where(loud > 1, 0.9, 0.1), 0.2), member(2, np.where(loud > 1, 0.1, 0.9), 0.2)]
    members = [Prediction(one.traces * loud, one.variance * loud**2) for one in members]
    blend = fit_blend(Blend.untested(5, [0, 0]), TRUTH * loud, members, ONE_KIND, holes=200)
    assert blend.weights(members, ONE_KIND)[0].mean() > 0.9


@pytest.mark.parametrize(("deviations", "kept"), [((0.05, 1), [0]), ((1, 0.05), [1]), ((0.1, 0.1), [0, 1])])
def test_only_members_that_pay_their_price_are_run(deviations, kept):
    members = [member(seed, deviation) for seed, deviation in enumerate(deviations, 1)]
    assert worth_running(blended(members)[0], TRUTH, members, ONE_KIND, [0.1, 0.1]) == kept
