"""Programs written against a released commit keep working. Anything may be added, and nothing taken away."""

import json
import math
import tomllib
from pathlib import Path

import pytest

import seiscore
from seiscore.io.correction_files import corrections_to_json, read_corrections
from seiscore.jobs.recipe import load_recipe, recipe_to_dict
from seisgui.preferences import Preferences
from tests.released import surface
from tests.segy_files import word_of

RELEASED = {
    commit: json.loads(Path(__file__).with_name(f"surface_{commit}.json").read_text())
    for commit in ("11e33fd", "173fe52")
}
NEVER_BINDING = {"low": -math.inf, "high": math.inf}


def losses(old, new, place=""):
    """What `old` has and `new` lacks or changes. None in `old` promises only that the key is there."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [
            loss
            for key, value in old.items()
            for loss in (
                losses(value, new[key], f"{place}/{key}") if key in new else [f"{place}/{key} is gone"]
            )
        ]
    return [] if old is None or old == new else [f"{place} was {old!r}, and is {new!r}"]


def lost_since_release(part, now):
    return [loss for commit, then in RELEASED.items() for loss in losses(then[part], now, commit)]


def narrowings(old, new, place):
    """The same for a table of declared settings, each of which may accept more than it did."""
    found = losses(dict.fromkeys(old), new, place)
    for name in old.keys() & new.keys():
        before, now = old[name], new[name]
        low, high = (
            [far if one[end] is None else one[end] for one in (before, now)]
            for end, far in NEVER_BINDING.items()
        )
        kept = {
            **{key: before[key] == now[key] for key in ("default", "unit")},
            "kind": now["kind"]
            in (before["kind"], {"text": "files"}.get(before["kind"])),  # one name, or more
            "optional": now["optional"] >= before["optional"],
            "range": low[1] <= low[0] and high[1] >= high[0],
            "choices": not now["choices"] or set() < set(before["choices"]) <= set(now["choices"]),
        }
        found += [f"{place}/{name}: {key} changed" for key, same in kept.items() if not same]
    return found


def test_the_comparison_notices_losses_and_allows_additions():
    assert losses({"a": {"b": 1, "c": None}}, {"a": {"b": 1, "c": 2, "d": 3}}) == []
    assert losses({"a": {"b": 1, "c": None}}, {"a": {"b": 2}}) == ["/a/b was 1, and is 2", "/a/c is gone"]
    reach = RELEASED["11e33fd"]["settings"]["grid"]["reach"]
    assert narrowings({"reach": reach}, {"reach": reach | {"high": None}}, "") == []
    assert narrowings({"reach": reach}, {"reach": reach | {"low": 2}}, "") == ["/reach: range changed"]


def test_the_library_keeps_its_names_and_the_attributes_of_what_it_returns(tmp_path):
    assert lost_since_release("library", surface.library(tmp_path)) == []


@pytest.mark.parametrize(
    ("commit", "name"), [(c, name) for c in RELEASED for name in RELEASED[c]["signatures"]]
)
def test_a_function_takes_the_calls_that_it_took(commit, name):
    old, new = RELEASED[commit]["signatures"][name], surface.signatures()[name]
    positional = [one for one in old if one[1] == "POSITIONAL_OR_KEYWORD"]
    assert [one[0] for one in new[: len(positional)]] == [one[0] for one in positional]
    now = {key: (kind, default) for key, kind, default in new}
    for key, kind, default in old:
        if kind == "VAR_KEYWORD":
            assert kind in [one[1] for one in new]
        else:
            assert now[key][0] in (kind, "POSITIONAL_OR_KEYWORD")
            assert default in (None, now[key][1])
    required = [key for key, kind, default in new if default is None and not kind.startswith("VAR")]
    assert set(required) <= {one[0] for one in old}


def test_every_command_keeps_its_flags():
    lost = lost_since_release("flags", surface.flags())
    assert [loss for loss in lost if not loss.endswith("was 'value', and is 'values'")] == []


@pytest.mark.parametrize("commit", RELEASED)
def test_every_setting_keeps_its_default_and_accepts_what_it_did(commit):
    now = surface.settings()
    assert [
        loss
        for name, old in RELEASED[commit]["settings"].items()
        for loss in narrowings(old, now[name], name)
    ] == []


@pytest.mark.parametrize("commit", RELEASED)
def test_every_method_keeps_its_parameters_and_presets(commit):
    now = surface.methods()
    for name, old in RELEASED[commit]["methods"].items():
        assert narrowings(old["parameters"], now[name]["parameters"], name) == []
        assert losses(old["presets"], now[name]["presets"], name) == []
        assert set(old["spatial_axes"]) <= set(now[name]["spatial_axes"])


def test_every_json_key_is_still_written(tmp_path):
    assert lost_since_release("json_keys", surface.json_keys(tmp_path)) == []


def test_a_recipe_with_every_key_opens_whole(stored):
    written = tomllib.loads((stored / "every_key.toml").read_text())
    for section in ("read", "grid", "write", "tiles"):
        assert written[section].keys() == RELEASED["11e33fd"]["settings"][section].keys()
    assert losses(written | {"version": None}, recipe_to_dict(load_recipe(stored / "every_key.toml"))) == []


def test_recipes_with_every_later_key_open_whole(stored_2, monkeypatch):
    monkeypatch.chdir(stored_2)  # so that the files they name keep their relative names
    keys = set()
    for path in map(Path, ("every_key.toml", "tiles.toml", "targets.toml")):
        written = tomllib.loads(path.read_text())
        keys |= {key for table in written.values() if isinstance(table, dict) for key in table}
        assert losses(written | {"version": None}, recipe_to_dict(load_recipe(path))) == []
    first, second = (
        {key for table in then["settings"].values() for key in table} for then in RELEASED.values()
    )
    assert second - first - RELEASED["173fe52"]["settings"]["execution"].keys() <= keys


def test_saved_corrections_open_whole(stored_2):
    path = stored_2 / "corrections.json"
    written = json.loads(path.read_text())
    assert (
        losses(written | {"version": None, "units": None}, corrections_to_json(read_corrections(path))) == []
    )


def test_a_saved_header_layout_moves_its_words(stored_2):
    survey = seiscore.read(stored_2 / "moved.sgy", header_layout=str(stored_2 / "layout.json"))
    assert survey.word("shot").tolist() == word_of(stored_2 / "moved.sgy", (201, "i")).tolist()
    assert survey.word("source_x").any()
    assert not survey.word("cdp").any()


def test_the_settings_are_remembered(stored, monkeypatch):
    monkeypatch.setenv("SEISGUI_HOME", str(stored / "home"))
    preferences = Preferences()
    assert (preferences.theme, preferences.arrangement("docks").data()) == ("dark", b"\0\1docks")
    assert preferences.recent == [Path("/surveys/Nordsjø, 3D.seisproj"), Path("/surveys/line.sgy")]
