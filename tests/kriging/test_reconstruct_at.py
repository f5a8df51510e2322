"""The whole method, on an earth whose traces are known everywhere."""

from functools import cache

import numpy as np
import pytest
from scipy.ndimage import median_filter

from seiscore import InputError, reconstruct_at
from seiscore.parallel import limited_threads
from seiscore.quality.metrics import median_snr_db, snr_db
from tests.kriging import earth
from tests.kriging.earth import pairs

SOURCE, RECEIVER, SHOT, STATION = earth.scattered_stations()
TRUTH = earth.traces(SOURCE, RECEIVER)
RECORDED = earth.noisy(TRUTH)
LOST = (SHOT % 8 == 3) | (np.random.default_rng(2).random(len(SHOT)) < 0.1)


def rebuild(data=RECORDED, source=SOURCE, receiver=RECEIVER, lost=LOST, **settings):
    settings = {"dt": earth.DT, "velocity": earth.VELOCITY, "statics": "none", "effort": "quick"} | settings
    ends = (pairs(end[which]) for which in (~lost, lost) for end in (source, receiver))
    return reconstruct_at(data[~lost], *ends, **settings)


@cache
def usual():
    return rebuild()


def test_lost_shots_come_back_cleaner_than_they_were_recorded():
    assert usual().data.dtype == np.float32
    assert snr_db(TRUTH[LOST], usual().data) > 24


def test_the_blind_score_and_the_uncertainty_match_the_errors():
    result = usual()
    assert result.estimated_snr_db == pytest.approx(snr_db(RECORDED[LOST], result.data), abs=1.5)
    assert ((RECORDED[LOST] - result.data) / result.uncertainty).std() == pytest.approx(1, abs=0.25)
    assert result.typical_snr_db == pytest.approx(median_snr_db(RECORDED[LOST], result.data), abs=1.5)
    assert "whole shots" in result.estimate_basis


def test_neither_the_order_nor_the_threads_change_a_byte():
    order = np.random.default_rng(3).permutation(len(SHOT))
    with limited_threads(1):
        shuffled = rebuild(RECORDED[order], SOURCE[order], RECEIVER[order], LOST[order])
    assert np.array_equal(shuffled.data[np.argsort(order[LOST[order]])], usual().data)


@pytest.mark.parametrize(("amplitude", "metres", "seconds"), [(1e-9, 1 / 32, 1 / 16), (1e9, 8, 2)])
def test_units_and_origin_do_not_matter(amplitude, metres, seconds):
    source, receiver = (end * metres + 5e5 + 6e6j for end in (SOURCE, RECEIVER))
    timing = {"dt": earth.DT * seconds, "velocity": earth.VELOCITY * metres / seconds}
    scaled = rebuild(RECORDED * np.float32(amplitude), source, receiver, **timing).data / amplitude
    assert snr_db(TRUTH[LOST], scaled) == pytest.approx(snr_db(TRUTH[LOST], usual().data), abs=0.7)


def test_wild_traces_do_not_spoil_their_neighbours():
    data, wild = RECORDED.copy(), np.flatnonzero(~LOST)[::25]
    data[wild[::3]] *= -1
    data[wild[1::3], 50] = 1e5
    data[wild[2::3]] = earth.noisy(data[wild[2::3]], 20)
    rebuilt = rebuild(data).data
    assert median_snr_db(TRUTH[LOST], rebuilt) > median_snr_db(TRUTH[LOST], usual().data) - 1.5
    assert snr_db(TRUTH[LOST], rebuilt) > 26


def test_a_trace_gets_the_strength_of_its_own_shot_and_geophone():
    gains = np.exp(0.4 * np.random.default_rng(4).standard_normal((2, 30))).astype(np.float32)
    gain = (gains[0, SHOT] * gains[1, STATION])[:, None]
    known = np.isin(SHOT, SHOT[~LOST])[LOST]
    assert snr_db((TRUTH * gain)[LOST], rebuild(RECORDED * gain).data, known) > 20


@pytest.mark.parametrize("factor", [5, -1], ids=["loud", "reversed"])
def test_one_odd_shot_gets_its_own_traces_back_and_spares_its_neighbours(factor):
    gain = np.where(SHOT == 9, factor, 1).astype(np.float32)[:, None]
    result, odd = rebuild(RECORDED * gain, statics="auto"), (SHOT == 9)[LOST]
    assert snr_db((TRUTH * gain)[LOST], result.data, odd) > 14
    assert snr_db(TRUTH[LOST], result.data, ~odd) > snr_db(TRUTH[LOST], usual().data, ~odd) - 1.5


@pytest.mark.parametrize("tiled", [False, True])
def test_traces_change_smoothly_along_a_path_through_stations_groups_and_tiles(monkeypatch, tiled):
    if tiled:
        monkeypatch.setattr("seiscore.methods.positions.tiles.WORTH_A_TILE", 100)
        monkeypatch.setattr("seiscore.methods.positions.tiles.MARGIN", 1)
    rng = np.random.default_rng(6)
    data = earth.noisy(earth.traces(SOURCE, RECEIVER, 0.004 * rng.standard_normal(24)[SHOT]), -5)
    data *= np.exp(0.3 * rng.standard_normal(24), dtype=np.float32)[SHOT, None]
    first, last = SOURCE[np.argsort(SOURCE.real)[[0, -1]]]
    path = np.linspace(first, last, 900)
    walked = reconstruct_at(
        data, pairs(SOURCE), pairs(RECEIVER), pairs(path), pairs(path + 60), dt=earth.DT, effort="quick"
    )
    change = np.linalg.norm(np.diff(walked.data, axis=0), axis=1)
    assert (change / median_filter(change, 21, mode="mirror")).max() < 2.5


def test_matched_amplitudes_are_those_of_recorded_traces():
    noisy = earth.noisy(TRUTH, 0)
    least, matched = rebuild(noisy), rebuild(noisy, amplitude="matched")
    assert least.data.std() < 0.8 * noisy.std()
    assert matched.data.std() == pytest.approx(noisy.std(), rel=0.1)
    assert matched.estimated_snr_db == pytest.approx(snr_db(noisy[LOST], matched.data), abs=0.7)
    assert matched.typical_snr_db < least.typical_snr_db


def test_mutes_are_continued():
    onset = (10 + np.abs(RECEIVER - SOURCE) / 10).astype(int)[:, None]
    time = np.arange(earth.SAMPLES)
    data = rebuild(RECORDED * (time >= onset) * (time < 90)).data
    assert not data[(time < onset[LOST] - 2) | (time >= 90)].any()
    assert data[(time > onset[LOST] + 1) & (time < 90)].all()


def test_moveout_can_stay_removed():
    flat = rebuild(restore=False).data
    assert (np.abs(flat[:, :48].argmax(axis=1) - 0.16 / earth.DT) <= 1).all()


@pytest.mark.parametrize("bend", [0, 25])
def test_a_line_is_densified_with_its_own_velocity(bend):
    source, receiver, _, channel = earth.streamer(bend=bend)
    truth, new = earth.traces(source, receiver), channel % 2 == 1
    result = rebuild(earth.noisy(truth), source, receiver, new, velocity="auto", statics="auto")
    assert snr_db(truth[new], result.data) > 20
    assert result.estimated_snr_db == pytest.approx(snr_db(earth.noisy(truth)[new], result.data), abs=2.5)


def test_zero_offset_traces_recorded_twice():
    place = np.tile(np.linspace(-200, 200, 40), 2) + 0j
    truth, lost = earth.traces(place, place), np.arange(80) % 40 % 5 == 2
    assert snr_db(truth[lost], rebuild(earth.noisy(truth), place, place, lost).data) > 20


def test_noise_is_not_taken_for_signal():
    noise = np.random.default_rng(5).standard_normal(TRUTH.shape, np.float32)
    result = rebuild(noise, velocity="none")
    assert result.data.std() < 0.15
    assert result.estimated_snr_db < 0.3


def test_a_far_target_is_flagged_and_uncertain():
    near = pairs(SOURCE[:300]), pairs(RECEIVER[:300])
    result = reconstruct_at(RECORDED[:300], *near, [[9e3, 0]], [[9e3, 90]], dt=earth.DT, effort="quick")
    assert "extrapolated" in result.warnings[0]
    assert result.estimated_snr_db < 1.5
    assert np.sqrt(np.mean(result.uncertainty**2)) > 0.5 * RECORDED.std()


@pytest.mark.parametrize(("count", "samples", "new"), [(1, 1, 1), (2, 5, 3), (13, 30, 2), (5, 30, 0)])
def test_tiny_inputs(count, samples, new):
    rng = np.random.default_rng(count)
    places = rng.random((2, count, 2)), rng.random((2, new, 2))
    result = reconstruct_at(rng.normal(size=(count, samples)), *places[0], *places[1], dt=0.001)
    assert result.data.shape == result.uncertainty.shape == (new, samples)
    assert np.isfinite([result.data, result.uncertainty]).all()
    assert (result.estimated_snr_db is None) == (count < 12)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"data": np.ones(3)}, "traces, samples"),
        ({"data": np.ones((4, 8))}, "4 traces"),
        ({"data": np.zeros((3, 8))}, "no live trace"),
        ({"data": np.full((3, 8), np.nan)}, "Trace 0"),
        ({"source": np.ones((3, 3))}, r"source must .* \(count, 2\)"),
        ({"source": [[0, 0], [1], [2, 2]]}, "rows of source"),
        ({"receiver": np.ones(3) * 1j}, "real numbers"),
        ({"source": np.ones((3, 2)), "receiver": np.ones((3, 2))}, "same source and receiver"),
        ({"new_source": [[0, np.inf]]}, "Row 0 of new_source"),
        ({"new_receiver": np.ones((2, 2))}, "new_receiver has 2"),
        ({"dt": None}, "dt must"),
        ({"dt": 0}, "dt must"),
        ({"start_time": np.nan}, "start_time"),
        ({"velocity": -1500}, "velocity must"),
        ({"velocity": "fast"}, "velocity must"),
        ({"statics": "headers"}, "statics must"),
        ({"effort": "heroic"}, "heroic"),
        ({"amplitude": "loud"}, "amplitude"),
    ],
)
def test_bad_input_names_its_cause(change, cause):
    places = np.arange(6).reshape(3, 2)
    good = {"data": np.ones((3, 8)), "source": places, "receiver": places + 1, "dt": 0.004}
    with pytest.raises(InputError, match=cause):
        reconstruct_at(**good | {"new_source": [[0, 0]], "new_receiver": [[1, 1]]} | change)
