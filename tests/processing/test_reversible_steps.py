"""The steps around a method: each is undone at recorded traces, and knows its value at missing ones."""

import numpy as np
import pytest

from seiscore.processing.amplitudes import Bias, Levelling, UnitRms
from seiscore.processing.chain import Chain, TraceBlock
from seiscore.processing.corrections import Corrections, Moveout
from seiscore.processing.decimation import Decimation
from seiscore.processing.flattening import find_flattening
from seiscore.processing.positions import station_shares
from seiscore.processing.station_filters import StationFilters
from seiscore.processing.velocity import VelocityField
from seiscore.quality.metrics import snr_db
from seiscore.work import finished

SHOT, CHANNEL = np.indices((16, 20))
SOURCE, RECEIVER = 25.0 * SHOT + 0j, 25.0 * CHANNEL + 12 + 0j
OFFSET = np.abs(RECEIVER - SOURCE)
LIVE = np.random.default_rng(0).random(SHOT.shape) > 0.2


def wavelets(times, samples=200, dt=0.004):
    phase = (np.pi * 25 * (dt * np.arange(samples) - times[..., None])) ** 2
    return ((1 - 2 * phase) * np.exp(-phase)).sum(axis=-2).astype(np.float32)


def block_of(data, dt=0.004):
    return TraceBlock(data * LIVE[..., None], LIVE, dt, 0.0, OFFSET, SOURCE, RECEIVER)


REFLECTIONS = wavelets(np.hypot([0.25, 0.4, 0.55], OFFSET[..., None] / 2000))


@pytest.mark.parametrize(
    "step",
    [
        Bias(),
        UnitRms(),
        Levelling(),
        Levelling(by_trace=True),
        StationFilters(),
        Moveout(Corrections(VelocityField.constant(2000))),
    ],
    ids=lambda step: type(step).__name__,
)
def test_a_step_is_undone_for_the_whole_block_and_for_some_of_its_traces(step):
    data = REFLECTIONS * np.exp(np.random.default_rng(1).normal(0, 0.4, (16, 1, 1)), dtype=np.float32)
    chain, processed = Chain([step]).fit_apply(block_of(data))
    whole, rows = chain.undo(processed).data, np.array([300, 7, 45])
    assert snr_db(data, whole, LIVE) > 35
    assert chain.undo(processed.take(rows)).data == pytest.approx(
        whole.reshape(LIVE.size, -1)[rows], abs=1e-5
    )


def test_levelling_predicts_the_strength_of_missing_traces():
    strength = (1 + OFFSET / 25) ** -2.0 * np.where(SHOT == 5, 5, 1)
    noise = np.random.default_rng(2).standard_normal((*SHOT.shape, 400))
    chain, levelled = Chain([Levelling(by_trace=True)]).fit_apply(
        block_of((noise * strength[..., None]).astype(np.float32))
    )
    predicted = chain.undo(levelled.holding(np.ones_like(levelled.data))).data.mean(axis=-1)
    level = levelled.data[LIVE].std()
    assert levelled.data[LIVE].std(axis=-1) == pytest.approx(level, rel=0.3)
    assert np.median(np.abs(np.log(level * predicted / strength))[~LIVE & (SHOT == 5)]) < 0.2


def test_station_filters_find_statics_and_gains_in_surface_waves():
    rng = np.random.default_rng(3)
    delay, gain = rng.normal(0, 0.003, 16)[SHOT], np.exp(rng.normal(0, 0.4, 16))[SHOT]
    ideal = wavelets(0.1 + OFFSET[..., None] / [900, 1500])
    data = (wavelets(0.1 + OFFSET[..., None] / [900, 1500] + delay[..., None]) * gain[..., None]).astype(
        np.float32
    )
    filtered = Chain([StationFilters()]).fit_apply(block_of(data))[1].data
    assert snr_db(ideal, filtered, LIVE) > snr_db(ideal, data, LIVE) + 5


def test_stations_that_are_alike_get_no_filters():
    assert StationFilters().fit(block_of(REFLECTIONS)).kinds == ()


def test_a_station_has_all_of_its_own_place_and_nothing_of_the_next():
    shares = station_shares(np.array([0j, 10, 20]), np.linspace(0, 20, 201) + 0j).toarray()
    assert shares[::100] == pytest.approx(np.eye(3))
    assert np.abs(np.diff(shares, axis=0)).max() < 0.06


def test_oversampled_traces_are_solved_at_a_longer_interval():
    times = np.hypot([0.25], OFFSET[..., None] / 2000)
    data = wavelets(times, 1001, 0.0005)
    chain, coarse = Chain([Decimation()]).fit_apply(block_of(data, 0.0005))
    assert 0.003 <= coarse.dt <= 0.005
    assert (
        snr_db(wavelets(times - coarse.start_time, coarse.data.shape[-1], coarse.dt), coarse.data, LIVE) > 50
    )
    assert snr_db(data, chain.undo(coarse).data, LIVE) > 50
    assert Decimation().fit(block_of(REFLECTIONS)).factor == 1


@pytest.mark.parametrize("with_offsets", [True, False])
def test_the_moveout_of_an_aliased_gather_is_found(with_offsets):
    offset, live = 100 + 25.0 * np.arange(81), np.arange(81) % 8 == 0
    data = wavelets(np.hypot(np.random.default_rng(4).uniform(0.8, 1.8, 14), offset[:, None] / 1800), 600)
    found = finished(
        find_flattening(TraceBlock(data * live[:, None], live, offset=offset if with_offsets else None))
    )
    flat = Chain([Moveout(found.corrections)]).fit_apply(found.block)[1].data[live]
    assert np.median([np.corrcoef(*flat[first : first + 2])[0, 1] for first in range(10)]) > 0.8
