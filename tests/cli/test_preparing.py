"""`convert`, `--process`, `--kill` and `--stack`, checked with segyio and ObsPy."""

import json
import pickle
import warnings
from pathlib import Path

import numpy as np
import pytest
import segyio

import seiscore
from seiscore.geometry.dataset import open_dataset
from seiscore.prepare.processed import with_flow
from tests import prestack
from tests.segy_files import shot_words, waves, write_segy

STORED_RECIPE = """
version = 1
process = ["gain=1", "off:agc=40", "window=20,100"]
[grid]
kill = ["2", "channel=5", "shot=103"]
"""


def read_back(path):
    with segyio.open(path, ignore_geometry=True) as file:
        return file.trace.raw[:], file.samples, file.attributes(29)[:], bytes(file.text[0]).decode()


def test_converting_with_no_settings_copies_the_file(seisgui):
    assert seisgui("convert complete.sgy out.sgy").status == 0
    assert Path("out.sgy").read_bytes() == Path("complete.sgy").read_bytes()
    assert seisgui("convert complete.sgy out.sgy").status == 2


@pytest.mark.parametrize("code", [1, 3, 5])
def test_kills_and_steps_reach_the_output_and_the_recipe(seisgui, code):
    traces = np.rint(1000 * waves((6, 24)))
    write_segy("in.sgy", traces, shot_words(6, 24), code=code)
    flags = "--kill 2,channel=5 --kill shot=103 --process gain=1 --process window=20,100"
    assert "gain=1" in seisgui(f"convert in.sgy out.sgy {flags} --save-recipe r.toml").out
    found, times, codes, text = read_back("out.sgy")
    killed = (np.arange(144) == 1) | (np.arange(144) % 24 == 4) | (np.arange(144) // 24 == 2)
    assert times.tolist() == list(range(20, 101, 4))
    np.testing.assert_allclose(found, traces[:, 5:26] * times / 1000 * ~killed[:, None], 1e-5)
    assert ((codes == 2) == killed).all()
    assert "gain=1 window=20,100" in text
    Path("stored.toml").write_text(STORED_RECIPE)
    for recipe in ("r.toml", "stored.toml"):
        seisgui(f"convert in.sgy again.sgy --recipe {recipe} --overwrite")
        assert Path("again.sgy").read_bytes() == Path("out.sgy").read_bytes()


def test_a_run_on_a_flow_is_a_run_on_the_converted_file(seisgui):
    flow = "--process fan=300 --process resample=2 --process window=8,100 --kill channel=9"
    seisgui(f"convert line.sgy converted.sgy {flow}")
    seisgui("reconstruct converted.sgy a.su --method linear")
    assert seisgui(f"reconstruct line.sgy b.su --method linear {flow} --report b.json").status == 0
    a, b = seiscore.read("a.su"), seiscore.read("b.su")
    np.testing.assert_array_equal(a.traces[:], b.traces[:])
    assert (b.dt, b.start_time, set(b.word("interval")), set(b.word("delay"))) == (0.002, 0.008, {2000}, {8})
    assert "fan=300" in json.dumps(json.loads(Path("b.json").read_text()))


def test_an_array_is_processed_too(seisgui):
    np.save("in.npy", data := waves((3, 8)).reshape(3, 8, -1).astype(float))
    assert "gain=1" in seisgui("convert in.npy out.npy --process gain=1").err
    assert seisgui("convert in.npy out.npy --process gain=1 --process window=0,40 --interval 4").status == 0
    np.testing.assert_allclose(np.load("out.npy"), data[..., :11] * 0.004 * np.arange(11), 1e-5, 1e-12)


def test_the_fan_keeps_to_its_line_and_never_sees_a_killed_trace(tmp_path):
    sources, receivers = prestack.orthogonal()
    prestack.write_survey(path := tmp_path / "3d.sgy", sources[:2], receivers)

    def filtered(rows):
        survey = with_flow(open_dataset(seiscore.read(path)).with_kills([3]), ["fan=800"]).survey
        return pickle.loads(pickle.dumps(survey)).traces[rows]

    before, content = filtered(np.arange(72)), np.fromfile(path, np.uint8)
    np.testing.assert_array_equal(filtered([40, 5]), before[[40, 5]])
    records = content[3600:].reshape(72, -1)
    records[[2, 15], 240:] = records[[30, 30], 240:]
    content.tofile(path)
    assert np.flatnonzero((filtered(np.arange(72)) != before).any(axis=1)).tolist() == list(range(12, 24))


def test_seg2_has_a_file_for_each_shot_that_obspy_reads(seisgui):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from obspy.io.seg2.seg2 import SEG2

        seisgui("reconstruct line.sgy out.sgy --method linear --process window=8,100")
        assert seisgui("reconstruct line.sgy out.sg2 --method linear --process window=8,100").status == 0
        shots = [SEG2().read_file(f"out_{shot}.sg2") for shot in range(101, 107)]
    traces, words = [trace for shot in shots for trace in shot], shot_words(6, 24)
    np.testing.assert_array_equal([trace.data for trace in traces], read_back("out.sgy")[0])
    strings = [trace.stats.seg2 for trace in traces]
    keys = {"CHANNEL_NUMBER": "channel", "SOURCE_LOCATION": "source_x", "RECEIVER_LOCATION": "receiver_x"}
    for key, word in keys.items():
        assert [float(one[key]) for one in strings] == words[word].tolist()
    assert {(trace.stats.delta, trace.stats.seg2["DELAY"]) for trace in traces} == {(0.004, "0.008")}
    assert [n for n, one in enumerate(strings) if list(one["NOTE"]) == ["REBUILT"]] == [
        5,
        30,
        40,
        60,
        77,
        100,
    ]
    assert "window=8,100" in " ".join(shots[0].stats.seg2["NOTE"])
    assert seisgui("convert out_103.sg2 one.sg2 --process resample=0.0625").status == 0
    assert seiscore.read("one.sg2").dt == 62.5e-6
    assert seiscore.read("one.sg2").word("shot").tolist() == [103] * 24


def test_suspects_are_named_and_auto_kills_them(seisgui):
    traces = waves((6, 24), 64)
    traces[6::24] *= 1e-3
    write_segy("in.sgy", traces, shot_words(6, 24))
    assert "channel 7" in seisgui("info in.sgy").out
    assert "channel 7" in seisgui("reconstruct in.sgy out.sgy --method linear --kill auto").err
    np.testing.assert_allclose(read_back("out.sgy")[0], waves((6, 24), 64), atol=0.3)


def test_any_run_gives_a_stack(seisgui):
    stations = prestack.ORIGIN + 10.0 * np.arange(24)
    prestack.write_survey("in.sgy", stations[::2], stations, lambda shot, channel: channel == 9)
    flags = "--velocity 2000 --statics none --stack"
    seisgui(f"convert in.sgy a.sgy {flags} before.sgy")
    assert seisgui(f"reconstruct in.sgy b.sgy --method linear {flags} after.sgy").status == 0
    before, after = prestack.Written("before.sgy"), prestack.Written("after.sgy")
    assert (before[33].sum(), after[33].sum()) == (12 * 23, 12 * 24)
    assert after.snr_db(after[33] > 4) > 15
