import json

import numpy as np
import pytest
import segyio

import seiscore
from seiscore import InputError
from seiscore.geometry.dataset import open_dataset
from seiscore.geometry.design.design import Design
from seiscore.geometry.design.options import DesignOptions
from seiscore.geometry.options import GridOptions
from seiscore.jobs.recipe import load_recipe
from seisgui.cli.dispatch import run
from tests.prestack import ORIGIN, TURN, Written, crooked, orthogonal, some_lost, write_survey
from tests.segy_files import write_segy, write_stack

QUICK = {"parameters": {"effort": "quick"}}
COARSE = QUICK | {"grid": {"bin_along": 30, "bin_across": 30}}


def height(place):
    return np.rint(100 + 0.05 * (place - ORIGIN).real)


@pytest.fixture(scope="module")
def land(tmp_path_factory):
    path = tmp_path_factory.mktemp("land") / "land.sgy"
    write_survey(path, *orthogonal(), some_lost, absent=True)
    return path


def design_of(path, grid=None, **options):
    return Design(open_dataset(seiscore.read(path), GridOptions(**grid or {})), DesignOptions(**options))


def test_the_natural_design_follows_the_lines_and_the_stations(land):
    traces = design_of(land).binned
    bins = traces.bins.bins
    assert (bins.along, bins.across, bins.azimuth) == pytest.approx((10, 10, 70))
    vectors = traces.classes.vectors
    assert set(vectors) == set(-vectors)
    assert set(np.diff(np.unique(vectors.real))) == set(np.diff(np.unique(vectors.imag))) == {160}


def test_the_command_writes_tiles_a_stack_and_the_leakage(land, tmp_path, capsys):
    out, stack, leakage, report, recipe = (
        tmp_path / n for n in ("o.sgy", "s.sgy", "l.sgy", "r.json", "r.toml")
    )
    flags = ["--set", "effort=quick", "--bin-along", 15, "--bin-across", 15, "--offset-tiles", "120,120"]
    sides = ["--stack", stack, "--leakage", leakage, "--report", report, "--save-recipe", recipe]
    assert run(list(map(str, ["regularize", land, out, *flags, *sides]))) == 0
    written, said = Written(out), capsys.readouterr().out
    assert said.index(f"{len(written.traces):,} traces") < said.index("Typical trace")
    assert load_recipe(recipe).design == DesignOptions(offset_tiles=(120, 120))

    inner = np.abs(written.midpoint - ORIGIN) < 50
    assert written.snr_db(written.live & inner) > 20
    assert written.snr_db(written.live) > 12
    assert set(written[29]) == {1, 2}
    assert np.array_equal(written.traces.any(axis=1), written.live)

    inline, crossline, fold = written[189], written[193], written.binary[segyio.BinField.EnsembleFold]
    np.testing.assert_allclose(written.midpoint, (written.source + written.receiver) / 2, atol=0.02)
    local = (written.midpoint - written.midpoint[0]) / TURN / 15
    np.testing.assert_allclose(local, crossline - 1 + 1j * (inline - 1), atol=0.01)
    np.testing.assert_allclose(
        (written.receiver - written.source) / TURN / 120, written[233] + 1j * written[237], atol=1e-3
    )
    np.testing.assert_allclose(written[37], np.abs(written.receiver - written.source), atol=0.51)
    assert np.array_equal(written[21], 1 + np.arange(len(inline)) // fold)
    assert np.array_equal(written[25], 1 + np.arange(len(inline)) % fold)
    assert written.binary[segyio.BinField.SortingCode] == 2
    assert f"Corner 3: inline {inline[-1]} crossline {crossline[-1]} X" in written.text

    stacked = Written(stack)
    assert np.array_equal(stacked[33], written.live.reshape(-1, fold).sum(axis=1))
    assert (
        stacked.snr_db(np.abs(stacked.midpoint - ORIGIN) < 50) > 12
    )  # a stack is nearly a zero-offset section
    recorded, lost = seiscore.read(land).traces[:], Written(leakage).traces
    score = json.loads(report.read_text())["leakage_snr_db"]
    assert score == pytest.approx(10 * np.log10(np.sum(recorded**2) / np.sum(lost**2)), abs=0.01)
    assert score > 10


def test_one_azimuth_opens_in_segyio_as_a_prestack_cube_with_elevations(tmp_path):
    heights = {(41, "i"): lambda _, receiver: height(receiver), (45, "i"): lambda source, _: height(source)}
    write_survey(tmp_path / "in.sgy", *orthogonal(), words=heights)
    design = {"offset_step": 80, "max_offset": 160, "first_inline": 100, "first_crossline": 500}
    seiscore.regularise_file(tmp_path / "in.sgy", tmp_path / "out.sgy", COARSE | {"design": design})
    with segyio.open(tmp_path / "out.sgy") as cube:
        assert (cube.ilines[0], cube.xlines[0], cube.offsets.tolist()) == (100, 500, [40, 120])
        assert cube.sorting == segyio.TraceSortingFormat.INLINE_SORTING
    written = Written(tmp_path / "out.sgy")
    inner = np.abs(written.midpoint - ORIGIN) < 40
    np.testing.assert_allclose(written[41][inner], height(written.receiver[inner]), atol=2)
    np.testing.assert_allclose(written[45][inner], height(written.source[inner]), atol=2)


def test_targets_come_in_order_and_a_far_one_is_dead_or_left_out(land, tmp_path):
    source = ORIGIN + np.array([30, -20j, 9000, 10 + 15j])
    receiver = source + np.array([60j, 45, 50, -70 + 20j])
    rows = [
        f"{s.real:.1f};{s.imag:.1f};{r.real:.1f};{r.imag:.1f}" for s, r in zip(source, receiver, strict=True)
    ]
    table = tmp_path / "targets.csv"
    table.write_text("\n".join(["Wanted traces", "", "Source X;Source Y;gx;gy", *rows]).replace(".", ","))
    for omit, kept in ((False, [0, 1, 2, 3]), (True, [0, 1, 3])):
        design = {"targets": str(table), "omit_dead": omit}
        result = seiscore.regularise_file(
            land, tmp_path / "out.sgy", QUICK | {"design": design}, overwrite=True
        )
        written = Written(tmp_path / "out.sgy")
        np.testing.assert_allclose(
            [written.source, written.receiver], [source[kept], receiver[kept]], atol=0.01, rtol=0
        )
        assert (result.rebuilt, written.live.tolist()) == (3, [row != 2 for row in kept])
        assert written.snr_db(written.live) > 20


def test_a_crooked_line_gets_even_cdps_and_corrected_gathers_are_flat(tmp_path):
    write_survey(tmp_path / "in.sgy", *crooked(), some_lost)
    design = {"corrected": True, "max_offset": 160}
    seiscore.regularise_file(tmp_path / "in.sgy", tmp_path / "out.sgy", QUICK | {"design": design})
    written = Written(tmp_path / "out.sgy")
    cdps = written.midpoint[written[25] == 1]
    np.testing.assert_allclose(np.abs(np.diff(cdps)), 5, atol=0.05)
    assert np.abs(cdps[:, None] - crooked()[1]).min(axis=1).max() < 20
    assert np.unique(written[37]).tolist() == [-140, -100, -60, -20, 20, 60, 100, 140]
    gather = written.traces[written[21] == len(cdps) // 2]
    assert np.ptp(gather[:, 60:].argmax(axis=1)) <= 1
    assert "NMO applied" in written.text


def test_the_bins_can_match_a_stack_whose_inlines_count_the_other_way(land, tmp_path):
    inline, crossline = np.indices((5, 7)).reshape(2, -1)
    centres = ORIGIN - 40 + 30j + (12.5 * crossline - 20j * inline) * np.exp(0.3j)
    words = {"inline": 40 + 2 * inline, "crossline": 700 + crossline, "coordinate_scalar": -100}
    words |= {"cdp_x": np.rint(100 * centres.real), "cdp_y": np.rint(100 * centres.imag)}
    stack = write_segy(tmp_path / "stack.sgy", np.random.default_rng(0).random((35, 8)), words)
    bins = design_of(land, bins_like=str(stack)).binned.bins
    np.testing.assert_allclose(bins.centres(np.arange(35)), centres, atol=0.02, rtol=0)
    labels = bins.labels(np.arange(35))
    assert (labels["inline"].tolist(), labels["crossline"].tolist()) == (
        words["inline"].tolist(),
        words["crossline"].tolist(),
    )


def test_an_origin_starts_the_grid(land):
    origin = ORIGIN - 50 * TURN
    bins = design_of(land, bin_origin=(origin.real, origin.imag)).binned.bins
    assert bins.centres(np.array([0]))[0] == pytest.approx(origin, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "recipe", "cause"),
    [
        ("out.sgy", {"grid": {"bin_along": 0.001, "bin_across": 0.001}}, "of disk space"),
        ("out.npy", {}, "needs headers"),
        ("out.sgy", {"method": "pocs"}, "works on a grid"),
        ("out.sgy", {"design": {"offset_tiles": [100], "offset_step": 50}}, "Give one of them"),
        ("out.sgy", {"design": {"bin_origin": [1e7, 1e7]}}, "beyond --bin-origin"),
        ("out.sgy", {"design": {"offset_step": 5000}}, "No offset class"),
    ],
)
def test_a_design_that_cannot_be_made_is_refused_before_any_work(land, tmp_path, name, recipe, cause):
    with pytest.raises(InputError, match=cause):
        seiscore.regularise_file(land, tmp_path / name, recipe)
    assert not list(tmp_path.iterdir())


def test_a_stack_cannot_be_regularised(tmp_path):
    with pytest.raises(InputError, match="coordinates of sources and receivers"):
        seiscore.regularise_file(write_stack(tmp_path / "stack.sgy"), tmp_path / "out.sgy")
