import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import segyio

from seiscore.export.options import WriteOptions
from seiscore.geometry.options import GridOptions
from seiscore.io.options import ReadOptions
from seiscore.jobs.options import TileOptions
from seiscore.jobs.recipe import SECTIONS, Recipe, load_recipe, save_recipe
from seiscore.jobs.running.tile_run import TileRun
from seiscore.jobs.snippets import as_command, as_python, flag_for
from seiscore.jobs.tile_task import TileTask
from seiscore.methods.registry import all_methods
from seiscore.parameters import parameters_of
from tests.segy_files import damage, word_of
from tests.shell import split_command

LINEAR = "reconstruct line.sgy out.sgy --method linear"
TILED = f"{LINEAR} --tile-traces 48 --tile-margin 1"


def test_info(seisgui):
    info = json.loads(seisgui("info line.sgy --json").out)
    assert (info["traces"], info["samples"], info["dt"], info["warnings"]) == (142, 32, 0.004, [])
    assert [info["grid"][key] for key in ("keys", "shape", "missing")] == [["shot", "channel"], [6, 24], 6]
    assert "8 of 144" in seisgui("info line.sgy --kill 1 --kill 2").out


def test_methods(seisgui):
    methods = json.loads(seisgui("methods --json").out)
    assert list(methods) == list(all_methods())
    assert methods["fista"]["parameters"]["iterations"]["kind"] == "integer"
    assert all(f"{name}: " in seisgui("methods").out for name in methods)
    assert "default" in seisgui("methods fista").out


def test_reconstruct_writes_a_file_that_segyio_opens(seisgui):
    ended = seisgui(f"{LINEAR} --blind-score --report run.json")
    assert (ended.status, ended.err) == (0, "")
    with (
        segyio.open("out.sgy", ignore_geometry=True) as out,
        segyio.open("complete.sgy", strict=False) as truth,
    ):
        np.testing.assert_allclose(out.trace.raw[:], truth.trace.raw[:], atol=0.1)
    report = json.loads(Path("run.json").read_text())
    assert report["rebuilt"] == 6
    assert report["estimated_snr_db"] > 15
    assert "237-240" in report["notices"][0]


def test_a_complete_file_keeps_every_byte(seisgui):
    assert seisgui("reconstruct complete.sgy out.sgy").status == 0
    assert Path("out.sgy").read_bytes() == Path("complete.sgy").read_bytes()


def test_every_recipe_option_is_a_flag(seisgui, capsys):
    for command in ("reconstruct", "regularise"):
        with pytest.raises(SystemExit):
            seisgui(f"{command} --help")
    words = capsys.readouterr().out.replace(",", " ").split()
    assert all(flag_for(name) in words for section in SECTIONS.values() for name in parameters_of(section))


def test_a_recipe_its_command_and_its_script_write_the_same_file(seisgui):
    recipe = Recipe(
        read=ReadOptions(interval=2.0, whole_traces=True, coordinate_scalar=-10),
        grid=GridOptions(grid=("shot", "channel"), densify={"channel": 2}, kill=(3, *range(50, 59))),
        write=WriteOptions(marker="233:4"),
        method="pocs",
        parameters={"iterations": 3},
        tiles=TileOptions(tile_traces=200),
    )
    source = Path("line.sgy").rename("-it's a lïne.sgy")
    save_recipe(recipe, Path("recipe.toml"))
    assert seisgui("reconstruct --recipe recipe.toml --", source, "recipe.sgy").status == 0
    _, *words = split_command(as_command(recipe, source, Path("command.sgy")))
    assert seisgui("", *words, "--save-recipe", "saved.toml").status == 0
    exec(as_python(recipe, source, Path("script.sgy")), {})
    assert load_recipe(Path("saved.toml")) == recipe
    assert len({Path(f"{name}.sgy").read_bytes() for name in ("recipe", "command", "script")}) == 1


def test_flags_override_a_recipe(seisgui):
    save_recipe(
        Recipe(grid=GridOptions(kill=(1,)), method="pocs", parameters={"iterations": 3}), Path("r.toml")
    )
    assert seisgui(f"{LINEAR} --recipe r.toml --reach 4 --save-recipe r.toml").status == 0
    assert load_recipe(Path("r.toml")) == Recipe(grid=GridOptions(kill=(1,), reach=4), method="linear")


def test_compare_repeats_with_a_seed(seisgui):
    scores = []
    for seed in (3, 3, 4):
        command = "compare line.sgy --methods linear,pocs --set iterations=4 --remove 0.3 --trials 2"
        assert seisgui(f"{command} --report c.json --seed", seed).status == 0
        methods = json.loads(Path("c.json").read_text())["methods"]
        assert methods["pocs"]["recipe"]["parameters"] == {"iterations": 4}
        assert all(method["seconds"] > 0 for method in methods.values())
        scores.append({name: method["snr_db"] for name, method in methods.items()})
    assert scores[0] == scores[1] != scores[2]


def test_compare_sweeps(seisgui):
    rows = seisgui("compare line.sgy --methods pocs --sweep pocs.iterations=2,12").out.splitlines()[2:]
    assert [row.split()[1] for row in rows] == ["iterations=12", "iterations=2"]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("reconstruct empty.sgy out.sgy", "empty"),
        ("reconstruct cut.sgy out.sgy", "trace 142"),
        ("reconstruct page.sgy out.sgy", "web page"),
        ("reconstruct dead.sgy out.sgy", "no live traces"),
        ("reconstruct absent.sgy out.sgy", "absent.sgy"),
        ("reconstruct line.sgy out.sgy --method sfsta", "Did you mean 'sfista'"),
        ("reconstruct line.sgy out.sgy --method fista --set iterations=0", "'iterations' must be"),
        ("reconstruct line.sgy out.sgy --set effort", "KEY=VALUE"),
        ("reconstruct line.sgy out.sgy --densify chanel=2", "chanel"),
        ("reconstruct line.sgy out.sgy --workers 0", "'workers' must be"),
        ("reconstruct line.sgy out.sgy --report out.txt", ".pdf or .json"),
        ("reconstruct line.sgy out.sgy --report nowhere/out.pdf", "does not exist"),
        ("reconstruct line.sgy out.sgy --uncertainty out.sgy", "two outputs"),
        ("reconstruct line.sgy out.sgy --recipe absent.toml", "absent.toml"),
        ("reconstruct line.sgy out.sgy --colour red", "--colour"),
        ("reconstruct line.sgy out.sgy --scheduler tcp://127.0.0.1:port", "HOST:PORT"),
        ("reconstruct line.sgy out.txt", ".sgy"),
        ("reconstruct line.sgy complete.sgy", "--overwrite"),
        ("reconstruct line.sgy line.sgy --overwrite", "is the input"),
        ("reconstruct line.sgy", "OUT"),
        ("reconstuct line.sgy out.sgy", "Did you mean 'reconstruct'"),
        ("compare line.sgy --remove 30", "'remove' must be"),
        ("compare line.sgy --methods linear --set iterations=3", "iterations"),
        ("compare line.sgy --pattern randm", "Did you mean 'random'"),
        ("info page.sgy", "web page"),
        ("--demo stak", "Did you mean 'stack'"),
        ("absent.sgy", "no file absent.sgy"),
    ],
)
def test_bad_input_gets_one_message_and_changes_nothing(seisgui, command, cause):
    Path("empty.sgy").touch()
    Path("cut.sgy").write_bytes(Path("line.sgy").read_bytes()[:-50])
    Path("page.sgy").write_text("<!DOCTYPE html><p>Not found</p>" * 300)
    damage("complete.sgy", "dead.sgy", zeroed=range(144))
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, out, err = seisgui(command)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err
    assert "Unexpected" not in err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_failed_tile_gives_status_1(seisgui, monkeypatch):
    healthy = TileTask.start
    monkeypatch.setattr(TileTask, "start", lambda task: 1 / 0 if task.index == 0 else healthy(task))
    status, _, err = seisgui(TILED)
    assert status == 1
    assert "The tile at shot 101" in err
    assert 0 < word_of("out.sgy", "marker").sum() < 6


def test_an_interruption_gives_status_130_and_the_same_command_resumes(seisgui, monkeypatch):
    healthy = TileRun._progress

    def interrupting(*arguments):
        if (progress := healthy(*arguments)).tiles_done:
            signal.raise_signal(signal.SIGTERM)
        return progress

    with monkeypatch.context() as patch:
        patch.setattr(TileRun, "_progress", interrupting)
        status, _, err = seisgui(TILED)
    assert (status, Path("out.sgy").exists()) == (130, False)
    assert "Repeat the command" in err
    assert "Resumed" in seisgui(TILED).out


@pytest.mark.parametrize("edited", [False, True])
def test_a_run_that_is_stopped_after_its_main_output_resumes_unless_that_has_changed(
    seisgui, monkeypatch, edited
):
    command = f"{TILED} --report report.json"
    with monkeypatch.context() as patch:
        patch.setattr(
            "seisgui.cli.running.write_run_report", lambda *_, **__: signal.raise_signal(signal.SIGINT)
        )
        assert seisgui(command).status == 130
    first = Path("out.sgy").read_bytes() + b"edited" * edited
    if edited:
        Path("out.sgy").write_bytes(first)
    status, out, _ = seisgui(command)
    assert (status, "Resumed" in out, Path("report.json").exists()) == (2 * edited, not edited, not edited)
    assert Path("out.sgy").read_bytes() == first
    assert Path("out.sgy.resume").exists() == edited


def test_a_terminal_gets_a_progress_bar(seisgui, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "%|" in seisgui(TILED).err


def test_the_window_gets_its_files_and_demo(seisgui, monkeypatch):
    opened = []
    window = SimpleNamespace(open_window=lambda *what: opened.append(what) or 0)
    monkeypatch.setitem(sys.modules, "seisgui.launch", window)
    assert [seisgui(words).status for words in ("", "line.sgy", "--demo")] == [0, 0, 0]
    assert opened == [([], None), ([Path("line.sgy")], None), ([], "shot")]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_the_window_asks_for_a_display(seisgui, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    assert all("needs a display" in seisgui(words).err for words in ("--demo", "selftest"))


def test_the_real_command_needs_no_qt_and_survives_an_ascii_terminal(seisgui):
    command = [sys.executable, "-X", "importtime", "-m", "seisgui", "info", "line.sgy"]
    ended = subprocess.run(
        command, capture_output=True, check=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert b"6 of 144" in ended.stdout
    assert b"PySide6" not in ended.stderr
