"""The natural design of surveys whose bins and offsets are known from how they were laid out."""

import numpy as np
import pytest

import seiscore
from seiscore.geometry.dataset import open_dataset
from seiscore.geometry.design.design import Design
from seiscore.geometry.design.options import DesignOptions
from seiscore.geometry.design.proposal import round_azimuth, round_length
from seisgui.cli.dispatch import run
from tests.prestack import ORIGIN, TURN, crooked, orthogonal, write_survey
from tests.segy_files import waves, write_segy

FOOT = 0.3048


def designed(folder, sources, receivers, **words):
    path = folder / "survey.sgy"
    write_survey(path, ORIGIN + np.ravel(sources), ORIGIN + np.ravel(receivers), words=words)
    return Design(open_dataset(seiscore.read(path)), DesignOptions()).binned


def lattice(along, across, count, lines):
    return along * np.arange(count) + 1j * across * np.arange(lines)[:, None]


@pytest.mark.parametrize("spacing", [220 * FOOT, 100 / 6])
def test_cdps_stay_on_the_midpoints_of_an_odd_spacing(tmp_path, spacing):
    stations = TURN * spacing * np.arange(80)
    line = designed(tmp_path, stations[::4], stations).bins
    assert len(line) == 156
    np.testing.assert_allclose(line.places - ORIGIN, TURN * spacing / 2 * np.arange(156), atol=spacing / 10)


def test_lengths_and_azimuths_are_rounded_as_crews_lay_them_out():
    assert round_length(164 * FOOT, 0.02, FOOT) == pytest.approx(165 * FOOT)
    assert round_length(101 * FOOT, 0.02, FOOT) == pytest.approx(100 * FOOT)
    assert [round_azimuth(49.88, 50), round_azimuth(49.88, 500), round_azimuth(179.95, 50)] == [50, 49.9, 0]


@pytest.mark.parametrize("aside", [30, 70])
def test_sources_beside_the_cable_make_one_line(tmp_path, aside):
    stations = 25.0 * np.arange(60)
    line = designed(tmp_path, TURN * (stations[::2] + 1j * aside), TURN * stations).bins
    np.testing.assert_allclose(line.places - ORIGIN, TURN * (12.5 * np.arange(118) + 0.5j * aside), atol=0.1)


def test_sources_beside_a_crooked_cable_make_one_line(tmp_path):
    turns = np.exp(1j * np.linspace(0, 1, 60))
    line = designed(tmp_path, 1535 * turns[::2], 1500 * turns).bins
    assert np.all(np.diff(np.angle(line.places - ORIGIN)) > 0)
    np.testing.assert_allclose(np.abs(line.places - ORIGIN), 1480, atol=60)


def test_nodes_are_binned_by_their_shots(tmp_path):
    traces = designed(tmp_path, lattice(50, 50, 14, 14), lattice(200, 200, 4, 4) + 75 + 75j)
    assert (traces.bins.bins.along, traces.bins.bins.across) == pytest.approx((25, 25))
    assert traces.classes.sizes == pytest.approx((400, 400))
    assert designed(tmp_path, 25 * np.arange(50), 300 * np.arange(5) + 12.5).bins.spacing == 12.5


def test_shots_that_zigzag_are_binned_by_their_step_across(tmp_path):
    shots = 1j * lattice(50, -200, 12, 3) + 50 * np.abs(np.arange(12) % 8 - 4) + 25 + 25j
    assert designed(tmp_path, shots, lattice(50, 200, 14, 4)).bins.bins.across == 25


def test_sail_lines_may_run_both_ways_with_a_jump_in_their_shot_numbers(tmp_path):
    line, shot, cable, group = np.indices((2, 30, 2, 12)).reshape(4, -1)
    ahead = 1 - 2 * line
    source = 25 * ahead * shot + (400 + 50j) * line
    receiver = source - ahead * (50 + 12.5 * group) * np.exp(0.05j) + 50j * (cable - 0.5)
    words = {"shot": 1 + 1000 * line + shot, "channel": 1 + 12 * cable + group}
    words["coordinate_scalar"] = np.full(len(shot), -100)
    for name, place in (("source", ORIGIN + TURN * source), ("receiver", ORIGIN + TURN * receiver)):
        words |= {f"{name}_x": np.rint(100 * place.real), f"{name}_y": np.rint(100 * place.imag)}
    survey = open_dataset(seiscore.read(write_segy(tmp_path / "racetrack.sgy", waves(shot.shape), words)))
    bins = Design(survey, DesignOptions()).binned.bins.bins
    assert (bins.along, bins.across, bins.azimuth) == pytest.approx((6.25, 25, 70))


def test_two_shots_still_get_offsets_that_show_the_moveout(tmp_path):
    offsets = designed(tmp_path, [-2, 48], 2.0 * np.arange(24)).classes.offsets
    assert offsets.tolist() == [-40, -24, -8, 8, 24, 40]


def test_a_delay_that_steps_along_the_line_does_so_in_the_output(tmp_path):
    def delay(source, receiver):
        return np.where((source + receiver - 2 * ORIGIN).real < 500, 100, 600)

    traces = designed(tmp_path, 50 * np.arange(10), 25 * np.arange(20), delay=delay)
    numbers = np.arange(len(traces))
    delays = traces.templates(numbers)[:, 108:110].copy().view(">i2").ravel()
    assert np.array_equal(delays, delay(*np.round(traces.ends(numbers), 2)))


@pytest.mark.parametrize(
    ("layout", "name", "flags"),
    [
        (orthogonal, "out.sgy", "--bin-along 30 --bin-across 40 --bin-azimuth 250"),
        (orthogonal, "out.su", "--bin-along 30 --bin-across 40 --offset-step 70"),
        (crooked, "out.sgy", "--bin-along 15 --offset-step 70 --omit-dead"),
    ],
)
def test_a_regular_output_is_its_own_design(tmp_path, capsys, layout, name, flags):
    def design(*arguments):
        assert run(["regularise", *map(str, arguments)]) == 0
        return capsys.readouterr().out.splitlines()[:2]

    write_survey(tmp_path / "in.sgy", *layout())
    flags += " --set effort=quick --velocity 2000 --statics none"
    made = design(tmp_path / "in.sgy", tmp_path / name, *flags.split())
    assert design(tmp_path / name, tmp_path / "again.sgy", "--dry-run") == made


def test_a_flag_that_would_do_nothing_is_refused(capsys):
    assert run(["regularise", "in.sgy", "out.sgy", "--densify", "channel=2"]) == 2
    assert "--densify belongs to reconstruct" in capsys.readouterr().err
