"""Made surface_11e33fd.json and stored_11e33fd.zip, and shows what is in them. They are never made again.

It needs the code of commit 11e33fd: PYTHONPATH=OLD/core:OLD:. python -P -m tests.released.record_11e33fd
"""

import json
import os
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import seiscore
from seiscore.geometry.options import GridOptions, WriteOptions
from seiscore.io.options import ReadOptions
from seiscore.jobs.files import export_outcome
from seiscore.jobs.job import Job
from seiscore.jobs.options import Execution, TileOptions
from seiscore.jobs.recipe import Recipe, save_recipe
from seisgui.model.documents import Run, Source, load_document
from seisgui.preferences import Preferences
from seisgui.project.contents import Project
from seisgui.project.saving import save_project
from tests.released import surface
from tests.segy_files import chosen, shot_words, stack_words, waves, write_segy

HERE = Path(__file__).absolute().parent
SAMPLES = 12


def write(name, shape, words, *, absent=(), change=lambda traces: traces, **layout):
    traces = change(waves(shape, SAMPLES) + np.float32(0.01))
    kept = np.delete(np.arange(len(traces)), list(absent))
    words = {key: np.broadcast_to(values, len(traces)) for key, values in words.items()}
    return write_segy(name, traces[kept], chosen(words, kept), **layout)


def ends(source, receiver):
    parts = {"source_x": source.real, "source_y": source.imag}
    parts |= {"receiver_x": receiver.real, "receiver_y": receiver.imag}
    return parts | {"offset": np.rint(abs(receiver - source)), "coordinate_scalar": 1}


def sources():
    """Files that later releases understand in another way."""
    inline, crossline = np.indices((6, 8)).reshape(2, -1)
    dead = (inline + crossline < 3) | ((inline == 3) & (crossline == 4))
    words = stack_words() | {"trace_code": 1 + dead}
    yield "padded", Source(write("padded.sgy", (6, 8), words, change=lambda t: t * ~dead[:, None]))

    line, shot, channel = np.indices((2, 4, 6)).reshape(3, -1)
    source = 1000 + 25 * np.where(line, 3 - shot, shot) + 400j * line + 1000j
    words = ends(source, source + np.where(line, 1, -1) * (100 + 25 * channel))
    words |= {"shot": 1 + 6 * line + shot, "channel": 1 + channel}
    yield "line_change", Source(write("line_change.sgy", (8, 6), words, absent=[8]))

    shot, cable, group = np.indices((3, 3, 6)).reshape(3, -1)
    source = 1000 + 1000j + 25 * shot
    words = ends(source, source - 100 - 25 * group + 100j * (cable - 1)) | {"shot": 1 + shot}
    running = words | {"channel": 1 + group + 6 * cable}
    yield "cables", Source(write("cables.sgy", (3, 18), running, absent=[21, 30]))
    restarting = words | {"channel": 1 + group, (137, "h"): 1 + cable}
    zeroed = (np.arange(54) != 40)[:, None]
    path = write("restarting.sgy", (3, 18), restarting, absent=[21], change=lambda t: t * zeroed)
    yield "restarting", Source(path)

    slot = np.tile(np.arange(10), 3)
    words = shot_words(3, 10) | {"trace_code": np.select([slot == 8, slot == 9], [4, 6], 1)}
    silent = ((slot == 8) | (np.arange(30) == 13))[:, None]
    yield "auxiliaries", Source(write("auxiliaries.sgy", (3, 10), words, change=lambda t: t * ~silent))

    spoilt = np.where(np.isin(np.arange(24), [4, 15])[:, None] & (np.arange(SAMPLES) == 11), np.nan, 1)
    yield "nan", Source(write("nan.sgy", (2, 12), shot_words(2), absent=[8], change=lambda t: t * spoilt))

    pings = {"shot": 1 + np.arange(20), "channel": 1}
    weight = np.arange(20) % 3
    scale = 1000 * 2.0 ** weight[:, None]
    path = write(
        "weighted.sgy", (20,), pings | {(169, "h"): weight}, absent=[7], change=lambda t: t * scale, code=3
    )
    yield "weighted", Source(path)
    yield (
        "delays",
        Source(write("delays.sgy", (20,), pings | {"delay": np.repeat([2000, 2016], 10)}, absent=[9])),
    )

    shots = write("shots.sgy", (3, 8), shot_words(3, 8), absent=[3, 12], code=1)
    yield "densified", Source(shots, grid=GridOptions(densify={"channel": 2}))
    yield "kills", Source(shots, grid=GridOptions(kill=(2, 15)))
    yield "preview", Source(shots)
    twice = chosen(shot_words(2, 8), np.r_[0:6, 5, 6:16])
    yield "denoised", Source(write("twice.su", (17,), twice, absent=[11], su=True, order="<"))
    yield "demo", Source(demo="shot")

    cube = waves((4, 5), SAMPLES).reshape(4, 5, -1)
    cube[1, 2] = 0
    np.save("cube.npy", cube)
    yield (
        "array",
        Source(Path("cube.npy"), read=ReadOptions(interval=2), grid=GridOptions(densify={"axis2": 2})),
    )


def finish(steps):
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


def record_project(name, source):
    document = finish(load_document(source))
    recipe, region = Recipe(source.read, source.grid, method="linear"), None
    if name == "denoised":
        recipe = replace(recipe, method="auto", parameters={"denoise": True})
    if name == "preview":
        region = (slice(0, 1), slice(0, 8))
    if name == "demo":
        hole = int(np.argmax(document.dataset.wanted))
        region = (slice(max(hole - 2, 0), hole + 3),)
    job = Job(document.dataset, recipe, Execution(workers=1), region=region)
    finish(iter(job))
    run = Run(1, f"1. {recipe.method}", recipe, document.dataset, region, outcome=job.outcome())
    document.runs, document.selected, document.runs_made = [run], run, 1
    saved = replace(document, source=replace(source, path=source.path and Path("/surveys") / source.path))
    finish(save_project(Project([saved], saved), Path(f"{name}.seisproj")))
    target = Path(f"{name}_exported.sgy")
    finish(export_outcome(run.dataset, run.outcome, recipe, target))
    if name == "demo":  # too large to keep whole
        np.save("demo_exported.npy", seiscore.read(target).traces[:][:, ::16])
        target.unlink()
    if name in ("array", "padded", "denoised"):
        finish(export_outcome(run.dataset, run.outcome, recipe, target.with_suffix(".npz")))


def record_recipe():
    """Every key, at a value that is not its default."""
    read = ReadOptions("segy", "big", 5, 32, 2.5, 100.0, -10, 0, True, "cube", "last", "none", ("25", "12.5"))
    grid = GridOptions(
        ("shot", "13:4"), {"channel": 2}, (3, 7, 8, 9), 50.0, True, 4, {"shot": 1}, 12.5, 25.0, 30.0
    )
    write_options, tiles = WriteOptions("233:4", "little", "7.3"), TileOptions(500, 3)
    recipe = Recipe(read, grid, write_options, "pocs", {"iterations": 3}, True, tiles)
    save_recipe(recipe, Path("every_key.toml"))


def record_preferences():
    from PySide6.QtCore import QByteArray

    os.environ["SEISGUI_HOME"] = str(Path("home").absolute())
    preferences = Preferences()
    preferences.theme = "dark"
    for name in ("line.sgy", "Nordsjø, 3D.seisproj"):
        preferences.add_recent(Path("/surveys") / name)
    preferences.keep_arrangement("docks", QByteArray(b"\0\1docks"))


def main():
    with tempfile.TemporaryDirectory() as scratch:
        parts = {name: getattr(surface, name)() for name in ("signatures", "flags", "settings", "methods")}
        parts |= {name: getattr(surface, name)(Path(scratch)) for name in ("library", "json_keys")}
        lines = (
            f' "{part}": {{\n'
            + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in table.items())
            + "\n }"
            for part, table in parts.items()
        )
        (HERE / "surface_11e33fd.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for name, source in sources():
            record_project(name, source)
        record_recipe()
        record_preferences()
        shutil.make_archive(str(HERE / "stored_11e33fd"), "zip")


if __name__ == "__main__":
    main()
