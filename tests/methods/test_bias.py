import numpy as np
import pytest

import seiscore
from seiscore.processing.amplitudes import constant_bias
from seiscore.quality.metrics import snr_db
from tests.auto.synthetic import at_random, events, noise

SIGNAL = events((24,), 96, (40, 0.5), (70, -0.3)) + 0.1 * noise((24, 96))
LIVE = at_random(24, 0.3)
MUTED = np.arange(96) < 5 + np.arange(24)[:, None] // 2


def test_only_a_constant_that_all_traces_share_is_a_bias():
    assert constant_bias(SIGNAL - 3) == pytest.approx(-3, abs=0.01)
    assert constant_bias(SIGNAL) == 0
    assert constant_bias(SIGNAL + 3 * noise((24, 1))) == 0
    one_sided_wavelet = 5 * np.exp(-(((np.arange(96) - 40) / 4) ** 2)) + 0.01 * noise((24, 96))
    assert constant_bias(one_sided_wavelet) == 0


@pytest.mark.parametrize("in_mute", [0, 32768], ids=["muted after the bias", "muted before it"])
def test_a_mute_keeps_its_value_under_a_bias(in_mute):
    truth = np.where(MUTED, in_mute, np.rint(32768 + 3000 * SIGNAL)).astype(np.float32)
    result = seiscore.reconstruct(truth, LIVE, effort="quick")
    assert (result.data[:, :4] == in_mute).all()
    assert snr_db(truth[:, 20:] - 32768, result.data[:, 20:] - 32768, ~LIVE) > 15
    unbiased = seiscore.reconstruct(SIGNAL * ~MUTED, LIVE, effort="quick")
    assert result.estimated_snr_db == pytest.approx(unbiased.estimated_snr_db, abs=0.5)
