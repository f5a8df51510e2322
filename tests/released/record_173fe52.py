"""Made surface_173fe52.json and stored_173fe52.zip, and shows what is in them. They are never made again.

It needs the code of commit 173fe52: PYTHONPATH=OLD/core:OLD:. python -P tests/released/record_173fe52.py
"""

import json
import os
import runpy
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np

from seiscore.arrays import whole
from seiscore.evaluation.leakage import predict_back
from seiscore.geometry.design.design import Design
from seiscore.geometry.design.options import DesignOptions
from seiscore.geometry.options import GridOptions
from seiscore.io.options import ReadOptions
from seiscore.jobs.files import export_outcome
from seiscore.jobs.job import Job
from seiscore.jobs.options import Execution
from seiscore.jobs.recipe import Recipe, recipe_from_dict, save_recipe
from seiscore.work import finished
from seisgui.model.documents import Leakage, Run, Source, load_document
from seisgui.model.sorting import Sorting
from seisgui.project.contents import Project
from seisgui.project.saving import save_project
from tests.field_geometry.crew import point, relation, write_records, write_trio
from tests.io.seg2_files import seg2_bytes
from tests.prestack import write_survey
from tests.segy_files import chosen, shot_words, waves, write_segy

HERE = Path(__file__).absolute().parent
surface = runpy.run_path(str(HERE / "surface.py"))
ONE = Execution(workers=1)
KRIGING = {"method": "kriging", "parameters": {"effort": "quick"}}
EVERY_KEY = {
    "read": {
        "geometry": "a.csv", "geometry_columns": ["x=2", "y=3"], "geometry_match": "order",
        "geometry_holes": "all", "spread_spacing": 2.5, "spread_first": 10.0, "spread_shots": ["-5"],
        "spread_shot_step": 5.0, "spread_rolls": True, "file_format": "seg2", "literal": True,
        "words": ["source_x=181:f4"], "header_layout": "layout.json",
    },
    "grid": {"infill": {"shots": 2}, "holes": "numbering", "bin_azimuth": 30.0},
    "corrections": {
        "velocity": "picks.txt", "statics": "headers", "velocity_unit": "ft/s", "velocity_time_unit": "ms",
    },
    "design": {
        "offset_step": 50.0, "azimuths": 4, "max_offset": 900.0, "bin_origin": [10.0, 20.0],
        "first_inline": 101, "first_crossline": 201, "omit_dead": True, "corrected": True,
    },
    "write": {"min_snr": 3.0, "snr_word": "233:4", "per_shot": True},
}  # fmt: skip
OTHER_DESIGNS = {  # these exclude one another
    "tiles": {"offset_tiles": [400.0, 200.0], "bins_like": "cube.sgy"},
    "targets": {"targets": "targets.csv", "target_columns": ["source_x=1"]},
}


def run_on(document, recipe, leakage=False):
    dataset = Design(document.dataset, recipe.design).dataset if recipe.design else document.dataset
    job = Job(dataset, recipe, ONE)
    finished(iter(job))
    number = len(document.runs) + 1
    run = Run(number, f"{number}. {recipe.method}", recipe, dataset, outcome=job.outcome())
    if leakage:
        everywhere = whole(document.dataset.shape)
        run.leakage = Leakage(*finished(predict_back(dataset, run.outcome, recipe, ONE, everywhere, None)))
    document.runs.append(run)
    document.selected, document.runs_made = run, number
    return run


def save(name, document):
    """With an export of each run, and with its inputs said to have been in /surveys."""
    path = Path(f"{name}.seisproj")
    finished(save_project(Project([document], document), path))
    with ZipFile(path) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    members["project.json"] = members["project.json"].replace(bytes(Path.cwd()), b"/surveys")
    with ZipFile(path, "w", ZIP_DEFLATED) as archive:
        for member, content in members.items():
            archive.writestr(member, content)
    for run in document.runs:
        target = Path(f"{name}_exported_{run.number}.sgy")
        finished(export_outcome(run.dataset, run.outcome, run.recipe, target))


def record_linear(name, source):
    document = finished(load_document(source))
    run_on(document, Recipe(source.read, source.grid, method="linear"))
    save(name, document)


def record_prestack():
    """Kriging with its corrections, a regularised run with its leakage, velocity picks and a sort."""
    stations = 300_000 + 5_000_000j + 20.0 * np.arange(12)
    write_survey(Path("spread.sgy"), stations[1::2] + 5, stations, lambda s, c: (s == 2) | (s + c == 9), True)
    document = finished(load_document(Source(Path("spread.sgy"))))
    first = run_on(document, Recipe(**KRIGING))
    run_on(document, Recipe(**KRIGING, design=DesignOptions(offset_step=100)), leakage=True)
    document.picks, document.sorting = first.outcome.corrections.velocity, Sorting("receiver", receiver=3)
    save("spread", document)
    quick = ("--method", "kriging", "--set", "effort=quick", "--save-corrections", "corrections.json")
    surface["printed"]("reconstruct", "spread.sgy", "unused.sgy", *quick)
    Path("unused.sgy").unlink()


def record_field_files():
    """Inputs that later releases read in another way: SPS in feet shot backwards, and SEG-2 named by time."""
    sources = [point("S", 1, 110.5 - i, 105 - 10 * i, 3) for i in range(5)]
    receivers = [point("R", 2, 100 + i, 10 * i, 0) for i in range(11)]
    relations = [relation(11 + i, (1, 110.5 - i), (1, 6), 2, (105 - i, 110 - i)) for i in range(5)]
    write_trio(Path(), sources, receivers, relations, header=[f"{'H20 Description of grid units':32}FEET;"])
    data = write_records(Path("bare.sgy"), np.array([11, 12, 14, 15])[:, None], np.arange(1, 7))
    record_linear("sps", Source(data, read=ReadOptions(geometry="a.sps")))

    Path("records").mkdir()
    kinds = ["VERTICAL_GEOPHONE", "HORIZONTAL_INLINE_GEOPHONE"] * 4
    for number, clock in enumerate(("11-24", "11-27", "12-03")):
        traces = waves((8,), 16) * (np.arange(8) != 3 + number)[:, None]
        content = seg2_bytes(traces, shared={"INSTRUMENT": "SUMMIT X One"}, DELAY=0.002, RECEIVER=kinds)
        Path(f"records/{clock}.sg2").write_bytes(content)
    spread = ReadOptions(spread_spacing=5.0, spread_shots=("-5", "12.5", "40"))
    record_linear("seg2", Source(Path("records"), read=spread))


def record_layout():
    words = chosen(shot_words(3, 8), np.delete(np.arange(24), 11))
    words |= {(201, "i"): words.pop("shot"), (205, "f"): words.pop("source_x") + 0.5}
    data = write_segy(Path("moved.sgy"), np.delete(waves((3, 8), 12), 11, axis=0), words)
    moved = ("--words", "shot=201:i4,source_x=205:f4,cdp=none")
    surface["printed"]("info", data, *moved, "--save-header-layout", "layout.json")
    read = ReadOptions(header_layout="layout.json")
    record_linear("layout", Source(data, read=read, grid=GridOptions(kill=(3,))))


def main():
    with tempfile.TemporaryDirectory() as scratch:
        parts = {name: surface[name]() for name in ("signatures", "flags", "settings", "methods")}
        parts |= {name: surface[name](Path(scratch)) for name in ("library", "json_keys")}
        lines = (
            f' "{part}": {{\n'
            + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in table.items())
            + "\n }"
            for part, table in parts.items()
        )
        (HERE / "surface_173fe52.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        record_prestack()
        record_field_files()
        record_layout()
        save_recipe(replace(recipe_from_dict(EVERY_KEY), **KRIGING), Path("every_key.toml"))
        for name, design in OTHER_DESIGNS.items():
            save_recipe(recipe_from_dict({"design": design}), Path(f"{name}.toml"))
        shutil.make_archive(str(HERE / "stored_173fe52"), "zip")


if __name__ == "__main__":
    main()
