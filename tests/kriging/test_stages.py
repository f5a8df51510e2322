"""The study, the tiles and the steps, as a job uses them."""

import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.special import ndtri

from seiscore.methods.positions.study import as_list, study_survey
from seiscore.methods.positions.tiles import MapTiles, too_far
from seiscore.methods.registry import find_method
from seiscore.methods.solver import Solver
from seiscore.processing.corrections import Corrections
from seiscore.processing.estimation import estimate_corrections
from seiscore.processing.positions import Ends
from seiscore.processing.velocity import VelocityField
from seiscore.quality.metrics import snr_db
from seiscore.quality.station_holdout import STATION_HOLES, hold_out, hole_kinds
from seiscore.work import finished
from tests.kriging import earth

SOURCE, RECEIVER, SHOT, STATION = earth.scattered_stations()
LOST = SHOT % 8 == 3
RECORDED, WANTED = Ends(SOURCE, RECEIVER)[~LOST], Ends(SOURCE, RECEIVER)[LOST]
MOVEOUT = VelocityField.constant(earth.VELOCITY)
QUICK = {"effort": "quick"}


def traces_at(ends, *delay):
    return earth.traces(ends.source, ends.receiver, *delay)


def studied(data, corrections):
    method = find_method("kriging")
    return finished(
        study_survey(method, QUICK, data.__getitem__, RECORDED, WANTED, (0.0, earth.DT), corrections)
    )


def solver_for(model, data):
    ends, known, holes = as_list(RECORDED, WANTED)
    block = np.zeros((len(ends), data.shape[1]), np.float32)
    block[known] = data
    return Solver(block, None, "kriging", QUICK, dt=earth.DT, ends=ends, study=model), holes


@cache
def usual():
    data = earth.noisy(traces_at(RECORDED))
    return data, studied(data, Corrections(MOVEOUT))


def test_hidden_traces_do_not_help_to_predict_themselves():
    data, first = usual()
    changed = data.copy()
    changed[first.test.hidden] *= 1.01  # slightly, since they do choose between the fitted models
    second = studied(changed, Corrections(MOVEOUT))
    assert np.array_equal(second.test.hidden, first.test.hidden)
    assert np.isin(first.test.tested, first.test.hidden).all()
    assert snr_db(first.test.truth, first.test.predicted[0]) > 17
    assert np.array_equal(second.test.predicted[0], first.test.predicted[0])


def test_an_unknown_static_counts_in_the_test_and_in_the_uncertainty():
    delay = 0.004 * np.random.default_rng(0).standard_normal(24)[SHOT]
    data = earth.noisy(earth.traces(SOURCE, RECEIVER, delay))[~LOST]
    ends = RECORDED.source, RECORDED.receiver
    study = studied(data, finished(estimate_corrections(data.__getitem__, *ends, earth.DT, velocity=MOVEOUT)))
    solver, holes = solver_for(replace(study.model, calibration=None), data)
    list(solver)
    deviation = study.corrections.delays(WANTED.source, WANTED.receiver)[1]
    mistimed = traces_at(WANTED, deviation * ndtri((np.arange(len(deviation)) + 0.5) / len(deviation)))
    assert np.median(deviation) > 0.002
    assert np.median(solver.answer(holes).snr_db) == pytest.approx(
        snr_db(mistimed, traces_at(WANTED)), abs=1.5
    )
    assert snr_db(study.test.truth, study.test.predicted[0]) < 14


def test_steps_show_the_estimate_grow():
    data, study = usual()
    solver, holes = solver_for(pickle.loads(pickle.dumps(study.model)), data)
    progress, estimates = zip(*((step.progress, solver.estimate(holes)) for step in solver), strict=True)
    assert list(progress) == sorted(progress)
    assert progress[-1] == 1
    assert not estimates[0].any()
    assert snr_db(traces_at(WANTED), estimates[-1]) > 22
    assert 0.05 < solver.curves["expected relative error"][-1] < 0.6


@pytest.mark.parametrize("extent", [3000 + 3000j, 300_000 + 30j])
def test_tiles_share_out_the_targets_and_hold_their_neighbours(extent):
    rng = np.random.default_rng(0)
    midpoint = (rng.random((90_000, 2)) @ [extent.real, 1j * extent.imag]) * np.exp(0.6j)
    half = rng.normal(size=(90_000, 2)) @ [60, 60j]
    everything = Ends(midpoint - half, midpoint + half)
    recorded, targets = everything[:60_000], everything[60_000:]
    model = usual()[1].model
    tree = KDTree(model.metric.coordinates(recorded))
    distances, nearest = tree.query(model.metric.coordinates(targets[:500]), 100)
    model = replace(model, reach=float(np.median(distances[:, -1])))
    tiles = list(MapTiles(model, recorded, targets))
    wanted, weights = (
        np.concatenate(parts) for parts in zip(*((t.wanted, t.weights) for t in tiles), strict=True)
    )
    assert len(tiles) >= 4
    assert np.bincount(wanted, weights, len(targets)) == pytest.approx(1)
    assert len(targets) < len(wanted) < 1.1 * len(targets)
    assert max(len(tile.recorded) + len(tile.wanted) for tile in tiles) <= model.tile_traces
    assert sum(len(tile.recorded) for tile in tiles) < 2 * len(recorded)
    for tile in tiles:
        assert np.isin(nearest[tile.wanted[tile.wanted < 500], :30], tile.recorded).all()


def test_a_crowded_midpoint_still_fits_in_tiles():
    half = np.random.default_rng(0).normal(size=(100_000, 2)) @ [500, 500j]
    model, ends = usual()[1].model, Ends(-half, half)
    tiles = list(MapTiles(model, ends[:50_000], ends[50_000:]))
    assert max(len(tile.recorded) + len(tile.wanted) for tile in tiles) <= model.tile_traces
    assert sum(len(tile.wanted) for tile in tiles) == 50_000


def test_too_far_is_beyond_the_midpoints_or_the_offsets():
    wanted = Ends(np.array([-40, 900, -900 + 0j]), np.array([40, 980, 900 + 0j]))
    assert too_far(usual()[1].model, RECORDED, wanted).tolist() == [False, True, True]


def hidden_for(source, receiver, lost):
    kept = source[~lost], receiver[~lost]
    holdout = hold_out(*kept, np.arange(len(kept[0])), source[lost], receiver[lost])
    hidden = holdout.hides(*kept)
    hidden[holdout.traces] = True
    assert 0.05 < hidden.mean() < 0.25
    return holdout.description, hidden


@pytest.mark.parametrize(("label", "kind"), [(SHOT, "whole shots"), (STATION, "whole receivers")])
def test_lost_stations_are_imitated_by_whole_ones(label, kind):
    lost = label % 6 == 1
    description, hidden = hidden_for(SOURCE, RECEIVER, lost)
    assert description == kind
    assert not np.isin(label[~lost][hidden], label[~lost][~hidden]).any()


def test_a_lost_cable_end_is_imitated_by_the_channels_beside_it():
    source, receiver, _, channel = earth.streamer()
    description, hidden = hidden_for(source, receiver, channel < 3)
    assert description == "groups of channels"
    assert set(channel[channel >= 3][hidden]) == {3, 4, 5}
    ends = Ends(source, receiver)
    assert {STATION_HOLES[kind] for kind in hole_kinds(ends[channel >= 3], ends[channel < 3])} == {
        "near offsets"
    }
