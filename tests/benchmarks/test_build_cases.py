"""The cases are built from a server on this computer, which holds sources that the test makes."""

import shutil
import threading
from dataclasses import replace
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from benchmarks import build_cases, common
from benchmarks.cases import CASES, fingerprint


class Files(SimpleHTTPRequestHandler):
    def copyfile(self, source, output):
        content = source.read()
        output.write(content[:100] if self.server.drops else content)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")

    def place(name):
        source = CASES[name].source
        path = tmp_path / "served" / source.repository / source.commit / source.path
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    with HTTPServer(("127.0.0.1", 0), partial(Files, directory=tmp_path / "served")) as server:
        address = f"http://127.0.0.1:{server.server_port}"
        server.drops, server.place = False, place
        server.build = lambda *names: build_cases.main([*names, "--server", address], tmp_path / "data")
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        yield server
        server.shutdown()
        thread.join()


@pytest.fixture
def small_case(server, monkeypatch):
    """Stands in for stratton-shot, whose source has time first."""
    truth = np.random.default_rng(0).normal(size=(10, 40)).astype(np.float32)
    live = np.ones(10, bool)
    live[np.random.default_rng(3).permutation(10)[:3]] = False
    case = replace(CASES["stratton-shot"], fingerprint=fingerprint(truth, live))
    monkeypatch.setitem(CASES, "stratton-shot", case)
    np.save(server.place("stratton-shot"), truth.T)
    return truth


def test_all_ten_come_out_as_they_were_measured(server, shared, tmp_path):
    known = {name: dict(np.load(shared / "cases" / f"{name}.npz").items()) for name in CASES}
    truth = {name: case["data"] for name, case in known.items()}
    shutil.copyfile(shared / "field/viking_small.segy", server.place("viking-shot"))
    shutil.copyfile(shared / "field/gom_cdp_nmo.su", server.place("gulf-cmp-gaps"))
    np.save(server.place("marine-lost-shots"), truth["marine-lost-shots"].T.astype(float) + 2.0**-10)
    np.save(server.place("stratton-shot"), truth["stratton-shot"].T)
    truth["field-cube"].tofile(server.place("field-cube"))
    savemat(server.place("salt-stack"), {"X_elf3D": truth["salt-stack"].T.astype(float)})
    savemat(
        server.place("hyperbolas-aliased"), {"D": np.pad(truth["hyperbolas-aliased"].T, ((0, 0), (0, 1)))}
    )
    with h5py.File(server.place("planes-cube"), "w", userblock_size=512) as file:
        file["X_3D"] = truth["planes-cube"]

    assert server.build() == 0
    assert {path.name for path in (tmp_path / "data/field").iterdir()} == {
        "viking_small.segy",
        "gom_cdp_nmo.su",
    }
    for name, case in known.items():
        with np.load(tmp_path / "data/cases" / f"{name}.npz") as built:
            np.testing.assert_equal(dict(built), case)


def test_a_source_is_fetched_once_and_never_kept_in_part(server, small_case, tmp_path, capsys):
    server.drops = True
    assert server.build("stratton-shot") == 1
    assert "cut short" in capsys.readouterr().err
    assert not list((tmp_path / "data/sources").iterdir())
    server.drops = False
    assert server.build("stratton-shot") == 0
    server.place("stratton-shot").unlink()
    assert server.build("stratton-shot") == 0


def test_one_lost_source_leaves_the_others_to_be_built(server, small_case, tmp_path, capsys):
    assert server.build("field-cube", "stratton-shot") == 1
    assert "404" in capsys.readouterr().err
    assert [path.name for path in (tmp_path / "data/cases").iterdir()] == ["stratton-shot.npz"]


@pytest.mark.parametrize("change", ["one sample", "a web page"])
def test_a_changed_source_makes_no_case(server, small_case, tmp_path, capsys, change):
    small_case[4, 7] = np.nextafter(small_case[4, 7], np.float32(9))
    np.save(server.place("stratton-shot"), small_case.T)
    if change == "a web page":
        server.place("stratton-shot").write_text("<html>Sign in</html>")
    assert server.build("stratton-shot") == 1
    assert "is not the file that this case was made from" in capsys.readouterr().err
    assert not list((tmp_path / "data/cases").iterdir())


def test_the_benchmarks_read_what_is_built(server, small_case, tmp_path, monkeypatch):
    monkeypatch.setattr(common, "DATA", tmp_path / "data")
    with pytest.raises(SystemExit, match="build_cases"):
        common.all_cases()
    server.build("stratton-shot")
    (case,) = common.all_cases()
    assert (case.name, case.dt, case.live.sum()) == ("stratton-shot", 0.003, 7)
    assert np.array_equal(case.truth, small_case)
