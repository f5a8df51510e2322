import numpy as np
import pytest

import seiscore
from seiscore.errors import InputError
from seiscore.geometry.dataset import open_dataset
from seiscore.prepare.kills import REVERSED, find_suspects, split_kills, traces_matching
from seiscore.work import finished
from tests.prestack import orthogonal, true_traces
from tests.segy_files import write_segy


def rolling_line(shots=10, channels=48):
    """Split spreads of band-limited noise that falls by 60 dB with offset. They roll by two stations."""
    shot, channel = np.indices((shots, channels)).reshape(2, -1)
    offset = 5 * (channel - channels // 2)
    noise = np.random.default_rng(0).standard_normal((len(shot), 300))
    traces = np.array([np.convolve(row, np.hanning(15), "same") for row in noise])
    words = {"shot": shot + 1, "channel": channel + 1, "offset": offset, "coordinate_scalar": 1}
    words |= {"source_x": 1000 + 10 * shot, "receiver_x": 1000 + 10 * shot + offset}
    return traces / (np.abs(offset)[:, None] + 2) ** 1.7, words


def opened(tmp_path, traces, words):
    return open_dataset(seiscore.read(write_segy(tmp_path / "line.sgy", traces, words)))


def test_each_fault_is_listed_once_under_its_cause(tmp_path):
    traces, words = rolling_line()
    hiss = np.random.default_rng(1).standard_normal(traces.shape)
    traces[words["channel"] == 7] *= 1e-3
    traces[words["receiver_x"] == 1160] *= 1e-3
    traces[words["shot"] == 4] *= 0.01
    traces[(words["channel"] == 12) & (words["shot"] > 6) & (words["shot"] < 10)] *= 30
    traces[1, 100], traces[35], traces[60] = 20 * traces[1].max(), 1e-3, hiss[60] * traces[60].std()
    dataset = opened(tmp_path, traces, words)
    found = finished(find_suspects(dataset))
    assert [(suspect.kill, suspect.reason.split(":")[0]) for suspect in found] == [
        ("shot=4", "weak"),
        ("channel=7", "weak"),
        ("receiver_x=1160/receiver_y=0", "weak"),
        ("channel=12/shot=7-9", "noisy"),
        ("2", "spiky"),
        ("61", "noisy"),
    ]
    for suspect in found[:4]:
        assert set(traces_matching(dataset, suspect.kill)) == set(suspect.traces)


@pytest.mark.parametrize("placed", [True, False])
@pytest.mark.parametrize("unplugged", [range(0), range(33, 49), range(2, 49, 3), range(4, 20)])
def test_a_third_of_one_spread_may_be_unplugged(tmp_path, unplugged, placed):
    traces, words = rolling_line(shots=1)
    dead = np.isin(words["channel"], unplugged)
    traces[dead] = 0.01 * traces[0].std() * np.random.default_rng(1).standard_normal((dead.sum(), 300))
    dataset = opened(
        tmp_path, traces, words if placed else {name: words[name] for name in ("shot", "channel")}
    )
    assert [one.name for one in finished(find_suspects(dataset))] == [f"channel {n}" for n in unplugged]


def test_reversed_polarity_is_named_and_a_static_of_half_a_period_is_not(tmp_path):
    shot, channel = np.indices((36, 36)).reshape(2, -1)
    source, receiver = (places[number] for places, number in zip(orthogonal(), (shot, channel), strict=True))
    traces = true_traces(source, receiver) * np.where((shot == 20) ^ (channel == 3), -1, 1)[:, None]
    traces[shot == 8] = np.roll(traces[shot == 8], 5, axis=1)
    words = {"shot": shot + 1, "channel": channel + 1, "coordinate_scalar": 1}
    for name, place in (("source", source), ("receiver", receiver)):
        words |= {f"{name}_x": np.rint(place.real), f"{name}_y": np.rint(place.imag)}
    found = finished(find_suspects(opened(tmp_path, traces, words)))
    assert [(one.kill, one.reason) for one in found] == [("shot=21", REVERSED), ("channel=4", REVERSED)]


def test_field_records(shared):
    def names(name):
        return [
            one.name for one in finished(find_suspects(open_dataset(seiscore.read(shared / "field" / name))))
        ]

    assert names("seg2/soda") == ["channel 85"]
    assert not any(map(names, ("viking_small.segy", "gom_cdp_nmo.su", "stratton_lost_shots.npy")))


def test_rules(tmp_path):
    typed = ["3,7-9,channel=5,8,auto,12", "shot=2, 4/offset=-10--5"]
    assert split_kills(typed) == (["3,7-9", "12"], ("channel=5,8", "auto", "shot=2,4/offset=-10--5"))
    dataset = opened(tmp_path, *rolling_line(shots=4))
    assert traces_matching(dataset, "shot=2,4/offset=-10--5").tolist() == [70, 71, 166, 167]
    for rule, cause in (("channel=85", "1 to 48"), ("chanel=3", "channel"), ("shot=3-1", "KEY=VALUES")):
        with pytest.raises(InputError, match=cause):
            traces_matching(dataset, rule)
