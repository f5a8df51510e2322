"""Each step of the processing flow, against a closed form or SciPy."""

import numpy as np
import pytest
from scipy import signal

from seiscore.errors import InputError
from seiscore.processing.chain import Chain, TraceBlock
from seiscore.processing.flow import RemovedPart, all_steps, checked_flow, parse_step

DT = 0.004
TIME = DT * np.arange(500)
MIDDLE = slice(125, 375)


def block_of(data, **more):
    data = np.atleast_2d(data).astype(np.float32)
    return TraceBlock(data, np.ones(len(data), bool), DT, **more)


def through(entry, data, **more):
    return Chain([parse_step(entry)]).fit_apply(block_of(data, **more))[1]


def ricker(time, frequency):
    square = (np.pi * frequency * time) ** 2
    return (1 - 2 * square) * np.exp(-square)


def sines(frequencies, time=TIME):
    return np.sin(2 * np.pi * np.c_[list(frequencies)] * time + 0.3)


def snr_db(truth, found):
    return 10 * np.log10(np.sum(truth**2) / np.sum((truth - found) ** 2))


def test_the_band_pass_turns_a_spike_into_an_ormsby_wavelet():
    lag = TIME - 1
    f1, f2, f3, f4 = (f**2 * np.sinc(f * lag) ** 2 for f in (5, 15, 40, 60))
    found = through("bandpass=5,15,40,60", lag == 0).data[0]
    np.testing.assert_allclose(found, DT * ((f4 - f3) / 20 - (f2 - f1) / 10), atol=5e-4)


def test_a_band_pass_without_a_low_cut_keeps_the_mean():
    found = through("bandpass=0,0,40,60", 3 + sines([20, 80])).data
    np.testing.assert_allclose(found[:, MIDDLE], 3 + (sines([20, 80]) * [[1], [0]])[:, MIDDLE], atol=0.01)


def test_the_notch_is_scipys_and_also_clears_the_ends():
    events = ricker(TIME - 1, 30)
    expected = signal.filtfilt(*signal.iirnotch(50, 25, fs=1 / DT), events)
    np.testing.assert_allclose(through("notch=50", events + 10 * sines([50])).data[0], expected, atol=0.01)


def test_gains():
    data = np.random.default_rng(0).standard_normal((3, 500)) * np.exp(-3 * TIME) * [[1], [50], [1e-20]]
    np.testing.assert_allclose(
        through("gain=1.5", data, start_time=0.1).data, data * (TIME + 0.1) ** 1.5, 1e-5
    )
    np.testing.assert_allclose(
        through("balance", data).data, data / np.sqrt(np.mean(data**2, 1))[:, None], 1e-5
    )
    rms = [np.sqrt(np.mean(data[:, max(at - 25, 0) : at + 26] ** 2, axis=1)) for at in range(500)]
    np.testing.assert_allclose(through("agc=200", data).data, data / np.transpose(rms), 1e-4)


def test_despiking_mends_spikes_and_leaves_wavelets_alone():
    clean = np.array([ricker(TIME - 0.5, f) + ricker(TIME - 1.2, f) / 100 for f in (15, 25, 55)], np.float32)
    np.testing.assert_array_equal(through("despike", clean).data, clean)
    spiky = clean.copy()
    spiky[0, 127], spiky[1, 400:402], spiky[2, 0] = 30, -5, 2
    np.testing.assert_allclose(through("despike", spiky).data, clean, atol=0.02)


def test_the_mute_follows_its_line():
    offset = np.array([-900.0, 0, 450])
    found, line = (
        through("mute=1500,102", np.ones((3, 500)), offset=offset).data,
        0.102 + np.abs(offset) / 1500,
    )
    assert not found[line[:, None] > TIME].any()
    assert (found[line[:, None] + 5 * DT < TIME] == 1).all()


def test_a_window_keeps_times():
    found = through("window=102,400", TIME - 0.02, start_time=-0.02)
    assert (found.start_time, found.data.shape) == (0.104, (1, 75))
    np.testing.assert_allclose(found.data[0], 0.104 + DT * np.arange(75), 1e-6)


@pytest.mark.parametrize("interval", [1, 3, 8])
def test_resampling_keeps_the_band_and_lets_nothing_alias(interval):
    found = through(f"resample={interval}", sines([10, 45, 70]))
    time = found.dt * np.arange(found.data.shape[1])
    assert found.dt == interval / 1000
    assert TIME[-1] - found.dt < time[-1] <= TIME[-1] + 1e-9
    expected, inner = sines([10, 45, 70], time) * [[1], [1], [interval < 8]], (time > 0.2) & (time < 1.8)
    np.testing.assert_allclose(found.data[:, inner], expected[:, inner], atol=2e-3)


@pytest.mark.parametrize(
    ("along", "aside", "lost", "least_db"),
    [
        (10.0 * np.arange(2, 98), 0, 0.0, 16),
        (10.0 * np.arange(2, 98), 0, 0.3, 15),
        (10.0 * np.arange(-47.5, 48), 200, 0.2, 18),  # a line that passes the source
        (15.0 * np.arange(2, 62), 0, 0.0, 12),  # aliased from 15 Hz
    ],
)
def test_the_fan_removes_ground_roll_three_times_as_strong(along, aside, lost, least_db):
    offset = np.copysign(np.hypot(along, aside), along)[np.random.default_rng(1).random(len(along)) >= lost]
    distance = np.abs(offset)[:, None]
    events = ((0.3, 1600, 1), (0.6, 1900, -0.8), (0.9, 2200, 0.7), (1.3, 2600, 0.6))
    reflections = sum(size * ricker(TIME - np.hypot(t0, distance / v), 25) for t0, v, size in events)
    roll = ricker(TIME - 0.05 - distance / 450, 12)
    roll *= 3 * np.linalg.norm(reflections) / np.linalg.norm(roll)
    assert snr_db(reflections, through("fan=800", reflections + roll, offset=offset).data) > least_db
    assert snr_db(reflections, through("fan=800", reflections, offset=offset).data) > 30


def test_what_a_flow_removes_is_gained_like_its_output():
    flow = Chain(map(parse_step, ["bandpass=0,0,40,60", "gain=1", "window=500,1496"]))
    removed = RemovedPart(flow).apply(block_of(sines([20]) + sines([80]))).data
    np.testing.assert_allclose(removed, (sines([80]) * TIME)[:, MIDDLE], atol=0.01)


IMPOSSIBLE = """
bandpass=10,5,60,80 bandpass=5,10,100,130 bandpass=5,10 bandpass notch=125 notch=0 gain=x gain=nan agc=0
agc=0.5 balance=2 despike=1 mute=0,0 mute=1500 mute=1500,9000 fan=-800 fan=800 window=400,100
window=0.1,1.5 window=3000,4000 resample=0 resample=0.004 resample=3.14159 whiten=1
"""


@pytest.mark.parametrize("entry", IMPOSSIBLE.split())
def test_impossible_values_are_refused_by_name(entry):
    with pytest.raises(InputError, match=entry.partition("=")[0]):
        through(entry, np.ones((8, 500)), offset=np.zeros(8))


def test_every_step_reads_back_what_it_suggests():
    for kind in all_steps().values():
        step = kind.suggested(block := block_of(np.ones((8, 500)), offset=10.0 * np.arange(8)))
        assert parse_step(str(step)) == step.fit(block)
    assert checked_flow([" off:agc = 500.0", "notch=60,2"]) == ("off:agc=500", "notch=60")
