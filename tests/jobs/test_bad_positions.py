import pytest

import seiscore
from tests.prestack import crooked, some_lost, write_survey
from tests.segy_files import records_of

QUICK = {"parameters": {"effort": "quick"}}
KRIGING = QUICK | {"method": "kriging"}
SOURCE_XY, RECEIVER_XY = slice(72, 80), slice(80, 88)


@pytest.fixture
def line(tmp_path):
    sources, receivers = crooked()
    write_survey(tmp_path / "in.sgy", sources[:8], receivers[:24], some_lost)
    return tmp_path / "in.sgy"


def blank(path, traces, word):
    records = records_of(path)
    records[traces, word] = 0
    path.write_bytes(path.read_bytes()[:3600] + records.tobytes())


def test_recorded_traces_without_a_position_are_named(line):
    blank(line, [5, 30], RECEIVER_XY)
    result = seiscore.reconstruct_file(line, line.with_name("out.sgy"), KRIGING)
    assert any("2 recorded traces, such as trace 6." in warning for warning in result.warnings)


def test_a_shot_that_is_far_from_where_its_offsets_put_it_is_named(line):
    result = seiscore.reconstruct_file(line, line.with_name("good.sgy"), KRIGING)
    assert not any("coordinates" in warning for warning in result.warnings)
    records = records_of(line)
    records[24:48, SOURCE_XY] = records[-1, SOURCE_XY]
    line.write_bytes(line.read_bytes()[:3600] + records.tobytes())
    result = seiscore.reconstruct_file(line, line.with_name("out.sgy"), KRIGING)
    assert any("disagree with the offset word" in one and "trace 25." in one for one in result.warnings)


@pytest.mark.parametrize(("word", "end"), [(SOURCE_XY, "source"), (RECEIVER_XY, "receiver")])
def test_auto_says_which_end_has_no_coordinates(line, word, end):
    blank(line, slice(None), word)
    result = seiscore.reconstruct_file(line, line.with_name("out.sgy"), QUICK)
    assert result.summary.startswith(f"Used the grid alone: the headers hold no {end} coordinates")
