"""A project whose values were changed by hand, or by a bad copy, opens or is refused by name."""

import json
import random
from zipfile import ZipFile

import pytest

from seiscore import InputError
from seiscore.work import finished
from seisgui.cli.dispatch import run
from seisgui.project.loading import load_project
from seisgui.project.manifest import read_manifest

ODD_VALUES = (None, "x", -1, 0, 0.5, 1e308, 10**400, [], [1], {}, True)


def places(value, place=()):
    keys = value if isinstance(value, dict) else range(min(len(value), 2)) if isinstance(value, list) else ()
    for key in keys:
        yield (*place, key)
        yield from places(value[key], (*place, key))


def damaged(project, place, value):
    with ZipFile(project) as old, ZipFile(project.with_stem("damaged"), "w") as new:
        part = manifest = json.loads(old.read("project.json"))
        for key in place[:-1]:
            part = part[key]
        part[place[-1]] = value
        for name in old.namelist():
            new.writestr(name, json.dumps(manifest) if name == "project.json" else old.read(name))
    return project.with_stem("damaged")


@pytest.mark.parametrize("folder", ["stored", "stored_2"])
def test_no_damaged_value_ends_in_an_unexpected_error(request, capsys, folder):
    project = request.getfixturevalue(folder) / (
        "kills.seisproj" if folder == "stored" else "layout.seisproj"
    )
    with ZipFile(project) as archive:
        in_run = list(places(json.loads(archive.read("project.json"))["documents"][0]["runs"][0]))
    rng = random.Random(0)
    for place in rng.sample(in_run, 20):
        path = damaged(project, ("documents", 0, "runs", 0, *place), rng.choice(ODD_VALUES))
        run(["export", str(path), str(path.with_suffix(".sgy")), "--overwrite"])
        assert "Unexpected" not in capsys.readouterr().err, place


def test_the_damaged_value_is_named(stored_2):
    path = damaged(stored_2 / "layout.seisproj", ("documents", 0, "runs", 0, "findings", "seconds"), "x")
    with pytest.raises(InputError, match=r"damaged\.seisproj is damaged.*findings\.seconds"):
        finished(load_project(read_manifest(path)))
