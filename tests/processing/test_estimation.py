import numpy as np
import pytest

import seiscore
from seiscore.parallel import limited_threads
from seiscore.processing import estimation, patches, residual_statics
from seiscore.processing.estimation import ALREADY_FLAT, NO_HYPERBOLAS, estimate_corrections
from seiscore.processing.velocity import VelocityField, VelocityFunction
from tests.processing.layered import DT, SAMPLES, crooked_line, finished, noisy, ricker, shoot, speed

SOURCE, RECEIVER, DELAYS = crooked_line()
TIMES = np.array([0.25, 0.35, 0.45])


def estimate(traces, source=SOURCE, receiver=RECEIVER, dt=DT, start=0.0, **given):
    return finished(estimate_corrections(traces.__getitem__, source, receiver, dt, start, **given))


def jitter(errors):
    """Without the smooth part, which cannot be told from structure and velocity."""
    x, h = (SOURCE + RECEIVER).real / 2000, abs(RECEIVER - SOURCE) / 500
    smooth = np.stack([x**power for power in range(6)] + [h**2 * x**power for power in range(4)], axis=1)
    return np.std(errors - smooth @ np.linalg.lstsq(smooth, errors)[0])


@pytest.mark.parametrize("start", [0.0, 0.16])
def test_velocity_is_found_as_it_varies_along_the_line_and_dip_is_not_taken_for_statics(start):
    found = estimate(noisy(shoot(SOURCE, RECEIVER, start=start, gradient=1.5e-4, dip=4e-5)), start=start)
    places = np.array([300 + 0j, 600, 900])
    expected = speed(TIMES - 4e-5 * places.real[:, None], places[:, None], 1.5e-4)
    np.testing.assert_allclose(found.velocity.at(places, TIMES), expected, rtol=0.025)
    assert found.statics is None
    assert "none are significant" in found.summary


@pytest.mark.parametrize(("metres", "seconds"), [(1, 1), (0.005, 1 / 16)])
def test_statics_are_found_at_any_scale(metres, seconds):
    ends = SOURCE * metres, RECEIVER * metres
    found = estimate(noisy(shoot(SOURCE, RECEIVER, 0.005 * DELAYS)), *ends, DT * seconds)
    assert jitter(found.delays(*ends)[0] / seconds - 0.005 * DELAYS) < 0.0002
    velocities = found.velocity.at(np.array([600 * metres + 0j]), TIMES * seconds)[0]
    np.testing.assert_allclose(velocities * seconds / metres, speed(TIMES), rtol=0.04)


def test_statics_of_a_quarter_of_a_period_at_each_station_skip_no_cycles():
    field = VelocityField((VelocityFunction(0j, np.array([0.0, 1.0]), speed(np.array([0.0, 1.0]))),))
    found = estimate(noisy(shoot(SOURCE, RECEIVER, 0.01 * DELAYS)), velocity=field)
    assert jitter(found.delays(SOURCE, RECEIVER)[0] - 0.01 * DELAYS) < 0.001


def test_a_reversed_shot_is_not_taken_for_a_static():
    signs = np.where(np.unique(SOURCE)[8] == SOURCE, np.float32(-1), np.float32(1))
    found = estimate(noisy(shoot(SOURCE, RECEIVER, 0.003 * DELAYS)) * signs[:, None])
    assert jitter(found.delays(SOURCE, RECEIVER)[0] - 0.003 * DELAYS) < 0.0002


def test_a_survey_too_large_to_keep_is_read_a_few_times_in_pieces_with_the_same_result(monkeypatch):
    traces, reads = noisy(shoot(SOURCE, RECEIVER, 0.004 * DELAYS)), []
    with limited_threads(1):
        kept = estimate(traces)
    monkeypatch.setattr(estimation, "KEPT_SAMPLES", 0)
    monkeypatch.setattr(patches, "BATCH_SAMPLES", 100 * SAMPLES)

    def read(indices):
        reads.append(indices)
        return traces[indices]

    streamed = finished(estimate_corrections(read, SOURCE, RECEIVER, DT))
    np.testing.assert_allclose(streamed.delays(SOURCE, RECEIVER), kept.delays(SOURCE, RECEIVER), atol=1e-6)
    assert all(len(indices) <= 256 and (np.diff(indices) > 0).all() for indices in reads)
    assert sum(map(len, reads)) < 14 * len(traces)


def test_a_sample_of_a_dense_survey_still_reaches_every_station(monkeypatch):
    monkeypatch.setattr(residual_statics, "AMPLE_TRACES", 4)
    found = estimate(noisy(shoot(SOURCE, RECEIVER, 0.003 * DELAYS)))
    assert found.statics.known(SOURCE, RECEIVER).all()


def test_corrected_data_keeps_its_moveout_and_still_gets_statics():
    midpoint = (SOURCE + RECEIVER) / 2
    found = estimate(noisy(shoot(midpoint, midpoint, 0.003 * DELAYS)))
    assert (found.velocity, found.notes[0]) == (None, ALREADY_FLAT)
    assert jitter(found.delays(SOURCE, RECEIVER)[0] - 0.003 * DELAYS) < 0.0002


def test_statics_are_found_although_moveout_is_to_stay_in():
    found = estimate(noisy(shoot(SOURCE, RECEIVER, 0.003 * DELAYS)), velocity=None)
    assert found.velocity is None
    assert jitter(found.delays(SOURCE, RECEIVER)[0] - 0.003 * DELAYS) < 0.0002


def test_surface_waves_and_noise_get_no_corrections_but_do_not_hide_reflections():
    roll = ricker(DT * np.arange(SAMPLES) - 0.08 - abs(RECEIVER - SOURCE)[:, None] / 700, 12)
    for traces in (noisy(roll), noisy(roll, -60)):
        found = estimate(traces)
        assert (found.velocity, found.statics, found.notes[0]) == (None, None, NO_HYPERBOLAS)
    found = estimate(noisy(shoot(SOURCE, RECEIVER)) + 5 * roll, statics=None)
    np.testing.assert_allclose(found.velocity.at(np.array([600 + 0j]), TIMES)[0], speed(TIMES), rtol=0.05)


def test_towed_receivers_get_no_statics():
    receiver = RECEIVER + SOURCE.real * 0.001j
    assert "too few traces share" in estimate(noisy(shoot(SOURCE, receiver)), receiver=receiver).summary


@pytest.mark.parametrize("count", [0, 3, 9, 40, 70])
def test_awkward_little_surveys_give_finite_corrections(count):
    random = np.random.default_rng(count)
    source, receiver = SOURCE[random.integers(0, 40, count)], RECEIVER[random.integers(0, 6, count)]
    traces = shoot(source, receiver, random.normal(0, 0.002, count))
    traces[:1], source[1:2] = 0, np.nan
    for ends in ((source, receiver), (receiver, receiver)):
        assert np.isfinite(estimate(traces, *ends).remove(traces, *ends, DT)).all()


def field_survey(path):
    survey = seiscore.read(path)
    ends = [
        survey.coordinate(f"{end}_x") + 1j * survey.coordinate(f"{end}_y") for end in ("source", "receiver")
    ]
    return survey.traces[:], *ends, survey.dt


def test_real_data_that_is_corrected_or_all_surface_waves_is_left_alone(shared):
    gather = seiscore.read(shared / "field/gom_cdp_nmo.su")
    half = gather.word("offset") / 2 + 0j
    assert estimate(gather.traces[:], -half, half, gather.dt).notes[0] == ALREADY_FLAT
    assert estimate(*field_survey(shared / "field/soda_cross_3d.sgy")).notes[0] == NO_HYPERBOLAS


def test_statics_from_half_of_a_real_line_agree_with_those_from_the_other_half(shared):
    traces, source, receiver, dt = field_survey(shared / "field/texas_land_2d.sgy")
    odd = np.unique(source, return_inverse=True)[1] % 2 == 1
    halves = [estimate(traces[half], source[half], receiver[half], dt).statics for half in (odd, ~odd)]
    steps = [np.diff(half.at_receivers(np.unique(receiver))[0]) for half in halves]
    assert np.corrcoef(*steps)[0, 1] > 0.7
