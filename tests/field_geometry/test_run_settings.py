"""What would fail, or compute nothing, is refused before the run. What a run assumes is named."""

import shutil

import numpy as np
import pytest

import seiscore
from seiscore.messages import codes
from seisgui.cli.dispatch import run
from tests.prestack import ORIGIN, write_survey


@pytest.fixture
def dry_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    stations = ORIGIN + 20.0 * np.arange(12)
    write_survey(tmp_path / "a.sgy", stations[1::2] + 5, stations)

    def status_and_errors(*flags):
        return run(["regularise", "a.sgy", "out.sgy", "--dry-run", *flags]), capsys.readouterr().err

    return status_and_errors


@pytest.mark.parametrize(
    ("flag", "content", "term"),
    [
        ("--velocity=nan", "", "nan"),
        ("--velocity=0", "", "20"),
        ("--velocity=given", "cdp,depth,velocity\n1,100,2000", "time"),
        ("--statics=given", '{"format": "seisgui corrections", "version": 1, "sources": [{}]}', "east"),
        ("--targets=given", "sx,sy,gx,gy\n5000000,300000,5000000,300100", "swapped"),
        ("--targets=given", "sx,sy,gx,gy\n0,0,100,0", "coordinate system"),
    ],
)
def test_a_setting_that_cannot_work(dry_run, tmp_path, flag, content, term):
    (tmp_path / "given").write_text(content)
    status, errors = dry_run(flag)
    assert (status, term in errors) == (2, True)


def test_a_name_that_a_recipe_cannot_hold(dry_run):
    status, errors = dry_run("--velocity", "Nordsj\udcf8.csv", "--save-recipe", "r.toml")
    assert (status, "UTF-8" in errors) == (2, True)


def test_the_leakage_file_counts_in_the_disk_check(dry_run, tmp_path, monkeypatch):
    usage, flags = shutil.disk_usage("."), ("--offset-step", "100")
    monkeypatch.setattr(
        shutil, "disk_usage", lambda _: usage._replace(free=3 * (tmp_path / "a.sgy").stat().st_size)
    )
    assert dry_run(*flags)[0] == 0
    status, errors = dry_run(*flags, "--leakage", "leakage.sgy")
    assert (status, "disk space" in errors) == (2, True)


def test_a_run_that_computes_no_trace_ends_with_status_1(dry_run, tmp_path, capsys):
    (tmp_path / "far").write_text("sx,sy,gx,gy\n300100,4990000,300100,5010000")  # an offset of 20 km
    assert (
        run(["regularise", "a.sgy", "out.sgy", "--targets", "far", "--velocity", "2000", "--statics", "none"])
        == 1
    )
    assert "No trace was computed" in capsys.readouterr().err


def test_a_run_warns_of_a_unit_and_a_sign_that_it_had_to_assume(tmp_path):
    stations, level = ORIGIN + 20.0 * np.arange(12), {(99, "h"): lambda source, _: np.full(len(source), 8)}
    write_survey(tmp_path / "a.sgy", stations[1::2] + 5, stations, lambda s, c: s + c == 9, words=level)

    def doubts(**settings):
        corrections = {"velocity": "6500", "velocity_unit": "ft/s", "statics": "headers"}
        read = {"length_unit": settings.pop("length_unit", None)}
        recipe = {"method": "linear", "read": read, "corrections": corrections | settings}
        result = seiscore.reconstruct_file(tmp_path / "a.sgy", tmp_path / "b.sgy", recipe, overwrite=True)
        return {"length-unit-in-doubt", "statics-sign-assumed"} & set(codes(result.warnings))

    assert len(doubts()) == 2
    assert not doubts(length_unit="metres", statics_sign="subtract")
