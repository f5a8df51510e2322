"""Several files, or a folder, as one survey."""

import numpy as np
import pytest

import seiscore
from seiscore import InputError
from tests.field_geometry import crew
from tests.io.notes import warned
from tests.io.seg2_files import seg2_bytes
from tests.segy_files import TEXT, chosen, segy_bytes, shot_words, stack_words, waves, write_segy

TRACES, WORDS = waves((3, 6), 20), shot_words(3, 6)
SHOTS, CHANNELS = np.split(np.arange(18), 3), {"channel": np.arange(1, 7)}


def write_shots(folder, names=("s8.sgy", "S9.sgy", "s11.sgy"), words=WORDS):
    words = {name: np.resize(values, 18) for name, values in words.items()}
    return [
        write_segy(folder / n, TRACES[rows], chosen(words, rows))
        for n, rows in zip(names, SHOTS, strict=True)
    ]


def test_a_folder_or_a_list_is_one_survey_in_the_order_of_numbers(tmp_path):
    paths = write_shots(tmp_path)
    (tmp_path / "notes.txt").write_text("It rained.")
    (tmp_path / "s10.sgy").write_text("<html>Not found")
    for given in (tmp_path, str(tmp_path), sorted(tmp_path.iterdir()), [paths[2], tmp_path]):
        survey = seiscore.read(given)
        np.testing.assert_array_equal(survey.traces[[17, 0, 7]], TRACES[[17, 0, 7]])
        np.testing.assert_array_equal(survey.word("shot"), WORDS["shot"])
        assert (survey.paths, survey.file_of([0, 5, 6, 17]).tolist()) == (tuple(paths), [0, 0, 1, 2])
        assert warned(survey, "files-skipped", "notes.txt")
        assert warned(survey, "files-skipped", "s10.sgy", "web page")


def test_a_damaged_or_absent_file_is_never_skipped(tmp_path):
    paths = write_shots(tmp_path)
    with pytest.raises(InputError, match=r"Cannot open.*typo"):
        seiscore.read([*paths, tmp_path / "typo"])
    paths[1].write_bytes(paths[1].read_bytes()[:-9])
    with pytest.raises(InputError, match=r"S9\.sgy is truncated"):
        seiscore.read(tmp_path)


def test_earlier_outputs_in_a_folder_are_skipped(tmp_path):
    paths = write_shots(tmp_path)
    remark = (TEXT[:80] + "C 2 rebuilt: seisgui 1.0 auto".ljust(3120)).encode("cp037")
    outputs = [
        write_segy(tmp_path / "all.sgy", TRACES, text=remark),
        write_segy(tmp_path / "s8_rebuilt.su", TRACES, su=True),
    ]
    np.savez(tmp_path / "cube.npz", data=TRACES, live=np.ones(18), rebuilt=np.ones(18))
    assert seiscore.read(tmp_path).paths == tuple(paths)
    assert warned(seiscore.read(tmp_path), "outputs-skipped", "all.sgy")
    assert len(seiscore.read([*paths, outputs[0]]).traces) == 36


def test_lengths_formats_and_delays_are_aligned(tmp_path):
    counts = np.rint(100 * TRACES)
    write_segy(tmp_path / "1.sgy", counts[:6], {"shot": 1}, code=1)
    write_segy(tmp_path / "2.sgy", 4 * counts[6:12, :15], {"shot": 2, (169, "h"): 2}, code=3)
    write_segy(tmp_path / "3.sgy", counts[12:], {"shot": 3, "delay": 8})
    expected = np.zeros((18, 22))
    expected[:6, :20], expected[6:12, :15], expected[12:, 2:] = counts[:6], counts[6:12, :15], counts[12:]
    survey = seiscore.read(tmp_path)
    np.testing.assert_array_equal(survey.traces[:], expected)
    assert (set(survey.word("samples")), set(survey.word("weighting"))) == ({20}, {0})
    assert warned(survey, "varying-lengths", "2.sgy")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (segy_bytes(TRACES, interval=2000), r"sample interval: odd \(2 ms\)"),
        (segy_bytes(TRACES, su=True), r"kind: odd \(SU\)"),
        (seg2_bytes(TRACES), r"kind: odd \(SEG-2\)"),
        (segy_bytes(TRACES, order="<"), r"byte order: odd \(little"),
        (
            segy_bytes(TRACES, {"source_x": 9000, "coordinate_units": 2}),
            r"coordinate unit.*odd \(arc seconds",
        ),
    ],
    ids=range(5),
)
def test_files_that_cannot_be_aligned_are_named(tmp_path, content, cause):
    write_shots(tmp_path)
    (tmp_path / "odd").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        seiscore.read(tmp_path)


@pytest.mark.parametrize(
    ("words", "shots"),
    [
        (CHANNELS, [8, 9, 11]),
        ({}, [8, 9, 11]),
        (WORDS | {"shot": 1}, [8, 9, 11]),
        ({"shot": [1, 1, 1, 2, 2, 2], "channel": [1, 2, 3]}, [1, 11, 21]),
        (stack_words(3, 6), [0, 0, 0]),
        ({"shot": 5, "channel": np.arange(18)}, [5, 5, 5]),
        (CHANNELS | {"shot": 5, "trace_code": np.repeat([12, 13, 14], 6)}, [5, 5, 5]),
        ({"shot": np.arange(1, 7), "source_x": 50 * np.arange(6)}, [1, 1, 1]),
    ],
    ids=["none", "no words", "equal", "restarting", "stack", "cables", "components", "receiver gathers"],
)
def test_only_different_shots_are_renumbered(tmp_path, words, shots):
    assert seiscore.read(write_shots(tmp_path, words=words)).word("shot")[::6].tolist() == shots


@pytest.mark.parametrize("suffix", [".sgy", ".sg2"])
@pytest.mark.parametrize(
    ("names", "shots"),
    [
        (("0307_091500", "0307_093012", "0307_101744"), [1, 2, 3]),
        (("2020-01-10_11-24", "2020-01-10_11-25", "2020-01-10_11-27"), [1, 2, 3]),
        (("20200110T112401", "20200110T112402", "20200110T112404"), [1, 2, 3]),
        (("11-58", "11-59", "12-03"), [1, 2, 3]),
        (("1124", "1127", "1131"), [1, 2, 3]),
        (("10.01.2020", "11.01.2020", "13.01.2020"), [1, 2, 3]),
        (("shot_1m", "shot_2m", "shot_4m"), [1, 2, 3]),
        (("x0", "x12", "x36"), [1, 2, 3]),
        (("2020-01-10_008", "2020-01-10_009", "2020-01-11_011"), [8, 9, 11]),
        (("8_2020-01-10_11-24", "9_2020-01-10_11-27", "11_2020-01-10_11-31"), [8, 9, 11]),
        (("line01_8_24m", "line01_9_36m", "line01_11_60m"), [8, 9, 11]),
        (("sp101", "sp103", "sp105"), [101, 103, 105]),
    ],
)
def test_a_time_date_or_distance_in_a_name_is_no_record_number(tmp_path, names, shots, suffix):
    for name, rows in zip(names, SHOTS, strict=True):
        content = segy_bytes(TRACES[rows], CHANNELS) if suffix == ".sgy" else seg2_bytes(TRACES[rows])
        (tmp_path / f"{name}{suffix}").write_bytes(content)
    survey = seiscore.read(tmp_path)
    assert survey.word("shot")[::6].tolist() == shots
    np.testing.assert_array_equal(survey.traces[:], TRACES)


def test_scattered_numbers_in_names_are_record_numbers_to_a_geometry_file(tmp_path):
    for shot, rows in zip((1001, 1005, 1012), SHOTS, strict=True):
        (tmp_path / f"{shot}.sg2").write_bytes(seg2_bytes(TRACES[rows]))
    rows = [f"S,{x},{1000 + x}" for x in range(1, 13)] + [f"R,{x}," for x in range(20, 26)]
    (tmp_path / "t.csv").write_text("\n".join(["kind,x,shot", *rows]))
    assert seiscore.read(tmp_path, geometry=tmp_path / "t.csv").coordinate("source_x")[::6].tolist() == [
        1,
        5,
        12,
    ]


def test_arrays_are_stacked(tmp_path):
    for number, rows in enumerate(SHOTS):
        np.save(tmp_path / f"{number}.npy", TRACES[rows])
    survey = seiscore.read(tmp_path)
    np.testing.assert_array_equal(survey.traces[::-1], TRACES[::-1])
    assert survey.array.shape == (3, 6, 20)
    np.save(tmp_path / "3.npy", TRACES[:5])
    with pytest.raises(InputError, match=r"shape: 3\.npy"):
        seiscore.read(tmp_path)


def test_more_files_than_there_are_handles(tmp_path):
    resource = pytest.importorskip("resource")
    for number in range(1, 151):
        write_segy(tmp_path / f"{number}.sgy", number * TRACES[:2], {"shot": number})
        (tmp_path / f"{number}.log").write_text("It rained. " * 400)
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    with (tmp_path / "1.log").open() as lowest_free:
        resource.setrlimit(resource.RLIMIT_NOFILE, (lowest_free.fileno() + 100, limits[1]))
    try:
        survey = seiscore.read(tmp_path)
        assert survey.word("shot")[::2].tolist() == list(range(1, 151))
        np.testing.assert_array_equal(survey.traces[:][-1], 150 * TRACES[1])
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)


@pytest.mark.parametrize("geometry", ["geometry.csv", "a.rps"])
def test_a_geometry_file_in_use_is_not_called_skipped(tmp_path, geometry):
    crew.write_shots(tmp_path / "line.sgy")
    (tmp_path / "notes.txt").write_text("It rained.")
    if geometry == "a.rps":
        crew.write_trio(tmp_path, *crew.rolling_line())
    else:
        rows = [f"{11 + n // 6},{1 + n % 6},{n // 6},3,{10 * (n % 6)},0" for n in range(24)]
        (tmp_path / geometry).write_text("\n".join(["shot,channel,sx,sy,gx,gy", *rows]))
    survey = seiscore.read(tmp_path, geometry=str(tmp_path / geometry))
    assert warned(survey, "files-skipped", ": notes.txt.")
