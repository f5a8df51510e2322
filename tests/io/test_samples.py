"""Samples that a literal reading would get wrong, and damage that must not cost the whole file."""

import errno
import mmap
import os
import struct
from pathlib import Path

import numpy as np
import pytest

import seiscore
from seiscore import InputError
from seiscore.io.scan import Health
from tests.io.notes import warned
from tests.segy_files import TEXT, segy_bytes, shot_words, stack_words, waves

TRACES = waves((12,), 40)
WEIGHT = (169, "h")


def pulses(starts, intervals, samples=100):
    """One wavelet at 2.2 s, as traces with these starts and intervals in ms record it."""
    time = np.c_[starts] / 1e3 + np.c_[intervals] / 1e3 * np.arange(samples) - 2.2
    return np.exp(-((time / 0.03) ** 2)) * np.cos(2 * np.pi * 25 * time)


@pytest.mark.parametrize(("code", "applied"), [(2, True), (3, True), (5, False)])
def test_weighting_factors_scale_integers_only(read, code, applied):
    counts, powers = np.rint(1000 * TRACES), np.arange(12) - 3
    content = segy_bytes(counts, {WEIGHT: powers}, code=code)
    np.testing.assert_array_equal(read(content).traces[:], counts / 2.0 ** np.c_[powers * applied])
    np.testing.assert_array_equal(read(content, literal=True).traces[:], counts)


def test_junk_is_no_weighting_factor(read):
    survey = read(segy_bytes(np.rint(99 * TRACES), {WEIGHT: 500 * np.arange(12)}, code=3))
    np.testing.assert_array_equal(survey.traces[:], np.rint(99 * TRACES))
    assert warned(survey, "weighting-ignored")


@pytest.mark.parametrize(
    ("starts", "intervals", "axis"),
    [
        ([2000] * 3 + [2100] * 3, [4] * 6, (2000, 4, 125)),
        ([2000, 2001.5, 2003, 2010.1, 2050, 2000], [4] * 6, (2000, 4, 113)),
        ([2000] * 6, [4] * 3 + [3] * 3, (2000, 3, 133)),
        ([2000] * 3 + [2100] * 3, [4] * 3 + [2] * 3, (2000, 2, 199)),
    ],
)
def test_delays_and_intervals_are_aligned_and_restored(read, starts, intervals, axis):
    stored = pulses(starts, intervals)
    words = {
        "delay": np.rint(np.multiply(starts, 10)),
        "time_scalar": -10,
        "interval": np.multiply(intervals, 1000),
    }
    survey = read(segy_bytes(stored, words))
    assert (survey.start_time * 1e3, survey.dt * 1e3, survey.traces.shape[1]) == pytest.approx(axis)
    common = pulses([axis[0]] * 6, [axis[1]] * 6, axis[2])
    np.testing.assert_allclose(survey.traces[:], common, atol=1e-3)
    restored = survey.timing.restore(common.astype("f4"), survey.file.headers(np.arange(6)))
    np.testing.assert_allclose(restored, stored, atol=1e-3)
    assert warned(survey, "delays-aligned") or warned(survey, "intervals-resampled")
    np.testing.assert_array_equal(
        read(segy_bytes(stored, words), start_time=0, interval=4).traces[:], stored.astype("f4")
    )


def test_dead_and_auxiliary_traces_do_not_stretch_the_axis(read):
    stored = pulses([2000] * 6, [4] * 6) * np.c_[[1, 0, 1, 1, 1, 1]]
    survey = read(
        segy_bytes(stored, {"delay": [0, 0, 2000, 2000, 2000, 2000], "trace_code": [6, 1, 1, 1, 1, 1]})
    )
    np.testing.assert_array_equal(survey.traces[:], stored.astype("f4"))
    headers = survey.file.headers(np.array([1]))
    np.testing.assert_array_equal(survey.timing.restore(survey.traces[2:3], headers), survey.traces[2:3])
    assert struct.unpack_from(">h", headers[0], 108) == (2000,)  # or the new samples would be 2 s early


def test_junk_delays_and_a_lone_interval_are_told_and_not_applied(read):
    traces, rng = waves((40,), 40), np.random.default_rng(0)
    survey = read(segy_bytes(traces, {"delay": rng.integers(0, 3000, 40), "interval": [4000] * 39 + [250]}))
    np.testing.assert_array_equal(survey.traces[:], traces)
    assert warned(survey, "delays-ignored")
    assert warned(survey, "interval-ignored", "trace 40")


def test_a_brief_change_of_delay_in_a_large_file(read):
    survey = read(segy_bytes(np.tile(np.arange(1, 9), (5000, 1)), {"delay": 8 * (np.arange(5000) == 7)}))
    assert survey.traces[7].tolist() == [0, 0, 1, 2, 3, 4, 5, 6]
    assert warned(survey, "delay-off-axis", "trace 8")


@pytest.mark.parametrize("su", [False, True])
@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("traces", [TRACES, np.rint(900 * TRACES)], ids=["fractions", "counts"])
def test_samples_in_the_other_byte_order(read, traces, order, su):
    survey = read(
        segy_bytes(traces.byteswap().view("u4"), code=10, binary={(3225, "h"): 5}, order=order, su=su)
    )
    np.testing.assert_array_equal(survey.traces[:], traces)
    assert warned(survey, "swapped-samples")


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    ("code", "kind", "value"),
    [(5, "f", np.nan), (5, "f", -np.inf), (6, "d", 1e300), (1, "I", 0x7FFFFFFF), (1, "I", 0x61100000)],
)
def test_a_bad_sample_leaves_its_trace_live(read, code, kind, value, order):
    content = bytearray(segy_bytes(np.arange(24.0).reshape(2, 12), code=code, order=order))
    struct.pack_into(order + kind, content, 3840 + 5 * struct.calcsize(kind), value)
    survey = read(content)
    assert (survey.traces[0].tolist(), survey.scanned.health.tolist()) == (list(range(12)), [Health.LIVE] * 2)
    assert warned(survey, "bad-samples", "trace 1")
    assert survey.file.records(np.arange(2)).tobytes() == content[3600:]
    assert read(content, literal=True).scanned.health[0] == Health.NOT_FINITE


@pytest.mark.parametrize("name", ["a.sgy", "a.npy"])
def test_the_health_of_each_kind_of_trace(tmp_path, name):
    traces = TRACES.copy()
    traces[1, -3:], traces[2, 5:], traces[3], traces[4], traces[5] = (
        np.nan,
        np.nan,
        -999.25,
        0,
        1e33 * traces[5],
    )
    traces[6, 10:] = np.frombuffer(np.random.default_rng(1).bytes(120), "f4")
    np.save(tmp_path / "a.npy", traces)
    (tmp_path / "a.sgy").write_bytes(segy_bytes(traces))
    survey = seiscore.read(tmp_path / name)
    expected = ["LIVE", "LIVE", "NOT_FINITE", "CONSTANT", "ZERO", "LIVE", "NOT_FINITE"]
    assert [Health(health).name for health in survey.scanned.health[:7]] == expected
    np.testing.assert_array_equal(survey.traces[1], np.nan_to_num(traces[1]))


@pytest.mark.parametrize("trace", [0, 17, 47])
@pytest.mark.parametrize("kind", ["random", "ones", "text", "samples"])
def test_a_garbled_trace_is_named_and_its_words_ignored(read, trace, kind):
    rng, words, traces = np.random.default_rng(trace), stack_words(), waves((48,), 40)
    garbage = {
        "random": rng.bytes(400),
        "ones": b"\xff" * 400,
        "samples": rng.random(100).astype(">f4").tobytes(),
    }
    content = bytearray(segy_bytes(traces, words))
    clean = read(content).scanned.used_bytes
    content[3600 + 400 * trace : 4000 + 400 * trace] = garbage.get(kind, b"Read error. " * 34)[:400]
    survey, good = read(content), np.arange(48) != trace
    np.testing.assert_array_equal(survey.scanned.health, np.where(good, Health.LIVE, Health.GARBLED))
    np.testing.assert_array_equal(survey.word("inline"), words["inline"] * good)
    np.testing.assert_array_equal(survey.traces[:][good], traces[good])
    assert not (survey.scanned.used_bytes & ~clean).any()
    assert warned(survey, "garbled-headers", f"trace {trace + 1}.")


@pytest.mark.parametrize("samples", [25, 40, 240])  # the last two make records that divide a file header
@pytest.mark.parametrize("text", [TEXT.encode("cp037"), bytes(3200)], ids=["text", "blank"])
def test_files_joined_end_to_end(read, samples, text):
    traces = waves((3, 12), samples)
    parts = [
        segy_bytes(part, shot_words(1, 12) | {"shot": 5 + n}, text=text)
        for n, part in enumerate(np.split(traces, 3))
    ]
    survey = read(b"".join(parts))
    np.testing.assert_array_equal(survey.traces[:], traces)
    assert survey.word("shot")[::12].tolist() == [5, 6, 7]
    assert warned(survey, "joined-files", "3 SEG-Y", "trace 12")
    with pytest.raises(InputError, match="part 3 of the joined"):
        read(b"".join(parts)[:-5])


def test_joined_files_with_a_stale_sample_count(read):
    parts = [segy_bytes(half, binary={(3221, "H"): 1500}) for half in np.split(TRACES, 2)]
    np.testing.assert_array_equal(read(b"".join(parts)).traces[:], TRACES)


def test_a_switch_of_range_that_changes_length_and_interval(read):
    content = segy_bytes(pulses([2000] * 3, [4] * 3), {"delay": 2000})
    content += segy_bytes(pulses([2000] * 3, [2] * 3, 150), {"delay": 2000}, interval=2000, su=True)
    with pytest.raises(InputError, match="vary in length: trace 4"):
        read(content)
    np.testing.assert_allclose(
        read(content, whole_traces=True).traces[:, :150], pulses([2000] * 6, [2] * 6, 150), atol=1e-3
    )


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("first", [bytes(400), np.random.default_rng(0).bytes(400)], ids=["blank", "garbled"])
def test_su_whose_first_header_is_lost(read, first, order):
    survey = read(first + segy_bytes(TRACES, su=True, order=order), "a.su")
    np.testing.assert_array_equal(survey.traces[1:], TRACES)
    assert survey.scanned.health[0] != Health.LIVE


@pytest.mark.parametrize("trailers", [0, 1, 3])
def test_trailers_that_are_not_counted(read, trailers):
    trailer = "((SEG: Notes))".ljust(3200).encode() * trailers
    survey = read(segy_bytes(TRACES, binary={(3501, "B"): 2, (3529, "i"): -1}) + trailer)
    np.testing.assert_array_equal(survey.traces[:], TRACES)
    assert survey.file.trailer.tobytes() == trailer


def test_a_file_that_shrinks_as_it_is_mapped_is_said_to_have_changed(tmp_path, monkeypatch):
    def too_late(*arguments, **more):
        os.truncate(path, 4000)
        return real(*arguments, **more)

    real, path = mmap.mmap, tmp_path / "a.sgy"
    path.write_bytes(segy_bytes(waves((600,), 100)))
    survey = seiscore.read(path)
    monkeypatch.setattr(mmap, "mmap", too_late)
    with pytest.raises(InputError, match="has changed since it was opened"):
        survey.traces[:]


@pytest.mark.parametrize("name", ["a.sgy", "a.npy"])
def test_a_memory_cap_is_not_blamed_on_the_file(tmp_path, monkeypatch, name):
    def capped(descriptor, length, **more):
        if length > 2**17:
            raise OSError(errno.ENOMEM, "Cannot allocate memory")
        return real(descriptor, length, **more)

    real, traces = mmap.mmap, waves((600,), 100)
    np.save(tmp_path / "a.npy", traces)
    (tmp_path / "a.sgy").write_bytes(segy_bytes(traces))
    monkeypatch.setattr(mmap, "mmap", capped)
    with pytest.raises(InputError, match="not enough memory"):
        seiscore.read(tmp_path / name)


@pytest.mark.skipif(not Path("/proc/self/maps").exists(), reason="needs Linux's list of mapped files")
@pytest.mark.parametrize("order", "CF")
def test_an_array_is_not_held_open(tmp_path, order):
    np.save(tmp_path / "held.npy", np.asarray(TRACES, order=order))
    survey = seiscore.read(tmp_path / "held.npy")
    np.testing.assert_array_equal(survey.traces[::-2], TRACES[::-2])
    assert str(tmp_path) not in Path("/proc/self/maps").read_text()


def test_names_in_a_file_cannot_steer_a_terminal(tmp_path):
    np.savez(tmp_path / "a.npz", **{"\x1b]0;x\x07": TRACES})
    with pytest.raises(InputError) as refusal:
        seiscore.read(tmp_path / "a.npz", variable="other")
    shown = [
        str(refusal.value),
        *(text for found in seiscore.read(tmp_path / "a.npz").findings for text in found),
    ]
    assert all(text.isprintable() for text in shown)
    assert r"\x1b]0;x\x07" in shown


def test_any_damage_to_joined_files_is_read_or_refused(read):
    whole = np.frombuffer(2 * segy_bytes(np.rint(99 * TRACES[:4]), shot_words(1, 4), code=3), np.uint8)
    targets = np.r_[3200:3260, 3500:3532, 3600 : len(whole) // 2]
    outcomes = set()
    for seed in range(60):
        rng, content = np.random.default_rng(seed), whole.copy()
        places = rng.choice(targets, 40) + len(whole) // 2 * rng.integers(0, 2, 40)
        content[places] = rng.choice([0, 1, 127, 128, 255], 40)
        try:
            survey = read(content.tobytes())
            outcomes.add(len(survey.traces[:]) == len(survey.scanned.health))
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


@pytest.mark.parametrize("count", [24, 25])
def test_a_stale_sample_count_that_takes_six_traces_for_one(read, count):
    traces = waves((count,), 200)
    survey = read(segy_bytes(traces, {"samples": 1500}, binary={(3221, "H"): 1500}))
    np.testing.assert_array_equal(survey.traces[:], traces)
    assert warned(survey, "sample-count-conflict", "200")
