import numpy as np
import pytest

from seiscore import InputError
from seiscore.arrays import whole
from seiscore.demos import DEMOS, make_demo
from seiscore.demos.synthesis import DT, arrivals
from seiscore.geometry.dataset import open_dataset
from seiscore.quality.metrics import snr_db

NOISE_DB = {"line": 6, "land-3d": 18, "marine-3d": 22}


@pytest.mark.parametrize("name", DEMOS)
def test_a_demo_opens_without_warnings_on_the_grid_of_its_truth(name):
    demo = make_demo(name)
    dataset = open_dataset(demo.survey)
    data, live = dataset.read(whole(dataset.shape))
    assert data.shape == demo.truth.shape
    assert not dataset.warnings
    assert all(axis.spacing for axis in dataset.axes)
    assert np.array_equal(dataset.wanted, ~live)
    assert 0.2 < dataset.wanted.mean() <= 0.5
    assert snr_db(demo.truth, data, live) == pytest.approx(NOISE_DB.get(name, np.inf), abs=0.5)


def test_a_demo_is_the_same_every_time():
    assert np.array_equal(make_demo("shot").survey.traces[:], make_demo("shot").survey.traces[:])
    with pytest.raises(InputError, match="Did you mean 'stack'"):
        make_demo("stak")


def test_an_arrival_between_samples_is_a_ricker_wavelet():
    square = (np.pi * 20 * (np.arange(100) * DT - 0.2013)) ** 2
    trace = arrivals(np.array([[0.2013]]), 3.0, 100, peak=20)[0]
    np.testing.assert_allclose(trace, 3 * (1 - 2 * square) * np.exp(-square), atol=0.01)


def test_the_raw_land_shot_has_true_decay():
    record = make_demo("raw-land").truth
    near, far_and_late = record[68:76, :75].std(), record[:8, -50:].std()
    assert 55 < 20 * np.log10(near / far_and_late) < 75
