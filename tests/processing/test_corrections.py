import pickle

import numpy as np
import pytest

from seiscore import InputError
from seiscore.processing import velocity
from seiscore.processing.corrections import Corrections
from seiscore.processing.semblance import semblance_panel
from seiscore.processing.stacking import stack_traces, stretch_mute
from seiscore.processing.statics import Statics, StationDelays
from seiscore.processing.velocity import VelocityField, VelocityFunction
from tests.processing.layered import DT, EVENTS, SAMPLES, crooked_line, finished, ricker, shoot, snr, speed

KNOTS = np.array([0.0, 1.0])
TRUE = VelocityField((VelocityFunction(0j, KNOTS, speed(KNOTS)),))
TIMES = DT * np.arange(SAMPLES)


def spread(count=24, farthest=500):
    half = np.linspace(0, farthest, count) * np.exp(0.7j) / 2
    return -half, half


def stations(places, delays):
    return StationDelays(np.asarray(places, complex), np.asarray(delays, float), np.zeros(len(places)))


def test_removing_moveout_and_statics_puts_each_peak_at_its_zero_offset_time():
    source, receiver = spread()
    first, second = np.random.default_rng(0).normal(0, 0.006, (2, len(source)))
    corrections = Corrections(TRUE, Statics(stations(source, first), stations(receiver, second)))
    flat = corrections.remove(shoot(source, receiver, first + second), source, receiver, DT)
    np.testing.assert_allclose(flat[:, 50], EVENTS[0.2], atol=0.01)
    np.testing.assert_allclose(flat[:, 115], EVENTS[0.46], atol=0.01)


@pytest.mark.parametrize("start", [0.0, 0.3, -0.05])
def test_with_margins_the_round_trip_keeps_even_what_precedes_the_hyperbolas(start):
    source, receiver = spread(farthest=900)
    delays = np.random.default_rng(0).normal(0, 0.01, len(source))
    corrections = Corrections(TRUE, Statics(stations(source, delays), stations(receiver, 0 * delays)))
    traces = shoot(source, receiver, start=start) + ricker(TIMES - 0.05) + ricker(TIMES - TIMES[-1] + 0.04)
    margins = corrections.margins(source, receiver, SAMPLES, DT, start)
    flat = corrections.remove(traces, source, receiver, DT, start, margins)
    assert snr(traces, corrections.restore(flat, source, receiver, DT, start, margins)) > 45


def test_the_time_map_never_folds_however_steep_the_velocity():
    steep = VelocityField((VelocityFunction(0j, np.array([0.1, 0.15, 0.4]), np.array([400.0, 4000, 1500])),))
    places = Corrections(steep).recorded_at(*spread(farthest=3000), SAMPLES, DT, 0.0, (50, 5))
    assert np.diff(places).min() > 1 / 3 - 1e-9
    np.testing.assert_allclose(places[0], np.arange(-50, SAMPLES + 5), atol=1e-9)


def test_no_corrections_change_nothing():
    traces, ends = shoot(*spread()), spread()
    flat = Corrections().remove(traces, *ends, DT, margins=(3, 2))
    assert np.array_equal(Corrections().restore(flat, *ends, DT, margins=(3, 2)), traces)


def line_of_functions():
    pairs = ((0, 1500.0), (100, 2500.0), (400, 2200.0))
    return VelocityField(tuple(VelocityFunction(x * (0.6 + 0.8j), KNOTS, v + 1000 * KNOTS) for x, v in pairs))


def test_velocity_is_linear_along_a_line_and_held_beyond_it():
    along = np.linspace(-200, 700, 19)
    found = line_of_functions().at(along * (0.6 + 0.8j), np.array([0.25, 3.0]))
    np.testing.assert_allclose(
        found, np.interp(along, [0, 100, 400], [1500, 2500, 2200])[:, None] + [250, 1000]
    )


def test_a_dense_field_passes_through_its_functions(monkeypatch):
    monkeypatch.setattr(velocity, "MOST_SPLINED", 8)
    places = (np.arange(6)[:, None] + 1j * np.arange(6)).ravel()
    field = VelocityField(tuple(VelocityFunction(at, KNOTS, 2000 + 50 * at.real + KNOTS) for at in places))
    np.testing.assert_allclose(field.at(places, KNOTS[:1])[:, 0], 2000 + 50 * places.real)
    assert field.at(np.array([2.5 + 2.5j]), KNOTS[:1]) == pytest.approx(2125)


def test_dragged_picks_replace_one_function_and_leave_the_others():
    field = line_of_functions()
    place = field.functions[field.nearest(55 + 85j)].place
    edited = pickle.loads(pickle.dumps(field.with_picks(place, [0.8, 0.2], [3000, 2000])))
    np.testing.assert_allclose(edited.at(field.places, np.array([0.5]))[:, 0], [2000, 2500, 2700])
    assert len(field.with_picks(9j, [0.1], [1700]).functions) == 4
    with pytest.raises(InputError, match="time of its own"):
        field.with_picks(place, [0.2, 0.2], [2000, 2100])


@pytest.mark.parametrize("ground", ["smooth", "shared", "random"])
def test_an_unrecorded_station_borrows_what_it_can_and_knows_its_error(ground):
    random, places = np.random.default_rng(3), 10.0 * np.arange(300) + 0j
    own, other = random.normal(0, 0.005, (2, len(places)))
    if ground == "smooth":
        own = 0.007 * np.sin(places.real / 90) + own / 10
    elif ground == "shared":
        other = own + other / 10
    statics = Statics(stations(places, own), stations(places, other)).forgetting(places[3::5], places[:0])
    guess, error = statics.at_sources(places[3::5])
    missed = np.sqrt(np.mean((guess - own[3::5]) ** 2))
    assert missed < (1.15 if ground == "random" else 0.3) * own.std()
    assert 0.5 < error.mean() / missed < 2.5
    assert statics.at_sources(places[::5] + 0.01)[0] == pytest.approx(own[::5], abs=1e-7)
    assert statics.known(places, places).sum() == 240


def test_semblance_peaks_at_the_true_velocity():
    source, receiver = spread()
    traces, trials = shoot(source, receiver), np.arange(1500.0, 3500, 10)
    traces[5], traces[6] = 0, np.nan
    panel = semblance_panel(traces, abs(receiver - source), trials, DT)
    for time in (0.29, 0.46):
        assert trials[panel[:, round(time / DT)].argmax()] == pytest.approx(speed(time), rel=0.02)
    assert 0.7 < panel.max() <= 1


def test_a_stack_is_the_zero_offset_trace_at_any_fold():
    source, receiver, _ = crooked_line(24, farthest=300)
    traces, bins = shoot(source, receiver), np.arange(len(source)) % 4 - 1
    traces[1] = 0
    work = stack_traces(traces.__getitem__, source, receiver, bins, (4, SAMPLES), DT, 0.0, Corrections(TRUE))
    stack = finished(work)
    assert stack.fold.tolist() == [np.sum(bins == 0) - 1, np.sum(bins == 1), np.sum(bins == 2), 0]
    assert all(snr(shoot(source[:1], source[:1])[0], trace) > 18 for trace in stack.traces[:3])
    assert not stack.traces[3].any()


def test_the_mute_starts_where_the_stretch_passes_its_limit():
    places = Corrections(VelocityField.constant(2000)).recorded_at(
        np.array([0j]), np.array([600j]), SAMPLES, DT
    )
    first = TIMES[np.flatnonzero(stretch_mute(places, SAMPLES, 1.5)[0])[0]]
    assert first == pytest.approx(0.3 / np.sqrt(1.5**2 - 1), abs=DT)
