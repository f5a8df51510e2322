import sys
import threading
from typing import Annotated, Literal

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import seiscore
from seiscore import InputError
from seiscore.methods import registry
from seiscore.methods.solver import Solver

pytestmark = pytest.mark.usefixtures("plugins")
TRUTH = (40 * np.sin(np.arange(48) / 3 - np.arange(20)[:, None] / 9)).astype(np.float32)
LIVE = np.arange(20) % 5 != 2


def test_a_file_gives_a_method_with_curves_beside_one_that_is_broken():
    result = seiscore.reconstruct(TRUTH, LIVE, "smooth", iterations=30, blind_score=True)
    np.testing.assert_allclose(result.data[2], (TRUTH[1] + TRUTH[3]) / 2, atol=1e-3)  # the fixed point
    assert len(result.curves["relative change"]) == 30
    assert result.curves["SNR on hidden traces (dB)"][-1] == pytest.approx(result.estimated_snr_db, abs=0.01)
    (problem,) = registry.plugin_problems()
    assert "no_such_module" in problem
    assert "broken.py, line 2" in problem


def test_keywords_become_parameters_and_the_data_keeps_its_units():
    seen = {}

    def fill(
        data,
        live,
        dt,
        level: Annotated[float, "What fills a hole."] = 1.0,
        mode: Literal["a", "b"] = "a",
        rank: int | None = None,
        passes=2,
        model: object = np.pi,
    ):
        """Constant fill."""
        seen.update(dt=dt, data=data.copy(), rank=rank)
        data[~live], data[live] = level, 0
        return data

    seiscore.register_method("fill", fill)
    method = registry.find_method("fill")
    kinds = {name: one.kind for name, one in method.parameters.items()}
    assert kinds == {"level": "number", "mode": "text", "rank": "integer", "passes": "integer"}
    assert (method.title, method.parameters["mode"].choices) == ("Constant fill", ("a", "b"))
    result = seiscore.reconstruct(TRUTH, LIVE, "fill", dt=0.002, level="7.5", rank="auto")
    np.testing.assert_allclose(seen.pop("data"), TRUTH * LIVE[:, None], atol=1e-4)
    assert seen == {"dt": 0.002, "rank": None}
    np.testing.assert_allclose(result.data[~LIVE], 7.5, rtol=1e-5)
    np.testing.assert_array_equal(result.data[LIVE], TRUTH[LIVE])


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda data, live: 1 / 0, "ZeroDivisionError.*test_plugins.py, line"),
        (lambda data, live: sys.exit(3), "SystemExit"),
        (lambda data, live: data.T, "shape"),
        (lambda data, live: data * np.nan, "NaN"),
        (lambda data, live: None, "NoneType"),
        (lambda data, live: data * 1j, "complex"),
        (lambda data, live: iter(()), "no estimate"),
        (lambda data, live: iter((data, data[1:])), "shape"),
    ],
)
def test_a_bad_answer_names_the_plugin(function, cause):
    seiscore.register_method("mine", function)
    with pytest.raises(InputError, match=f"'mine'.*{cause}"):
        seiscore.reconstruct(TRUTH, LIVE, "mine")


@pytest.mark.parametrize(
    ("name", "function"),
    [("auto", np.add), ("a,b", np.add), ("mine", 3), ("mine", lambda data, live, rank: data)],
)
def test_a_bad_registration_changes_nothing(name, function):
    before = dict(registry.all_methods())
    with pytest.raises(InputError, match=name):
        seiscore.register_method(name, function)
    assert registry.all_methods() == before


def test_a_file_that_fails_half_way_registers_nothing(plugins):
    (plugins / "twin.py").write_text(
        "from seiscore import register_method as add\n"
        "fill = lambda data, live: data\nadd('twin', fill)\nadd('smooth', fill)"
    )
    registry.reload_plugins()
    assert "twin" not in registry.all_methods()
    assert "iterations" in registry.find_method("smooth").parameters
    assert "already used" in registry.plugin_problems()[-1]


def test_an_installed_package_is_found_by_its_entry_point(tmp_path, monkeypatch):
    (about := tmp_path / "pack-1.dist-info").mkdir()
    (about / "METADATA").write_text("Name: pack\nVersion: 1\n")
    (about / "entry_points.txt").write_text("[seisgui.plugins]\npack = pack_plugin:register\n")
    (tmp_path / "pack_plugin.py").write_text(
        "import seiscore\ndef register(): seiscore.register_method('packed', lambda data, live: data)"
    )
    monkeypatch.syspath_prepend(tmp_path)
    registry._load_installed()
    registry.reload_plugins()
    assert list(registry.all_methods())[-2:] == ["packed", "smooth"]
    registry._forget("pack = pack_plugin:register")


def test_stop_does_not_wait_for_a_function_that_never_yields():
    release = threading.Event()
    seiscore.register_method("slow", lambda data, live: release.wait() * data)
    steps = iter(Solver(TRUTH, LIVE, "slow", {}))
    assert next(steps).progress == 0
    steps.close()
    release.set()


@pytest.mark.parametrize(
    ("method", "settings"),
    [("pnp", {"denoiser": "blur"}), ("consensus", {"agents": "blur", "warm_start": False})],
)
def test_a_denoiser_is_an_agent(method, settings):
    levels = []
    seiscore.register_denoiser(
        "blur", lambda image, sigma: levels.append(sigma) or gaussian_filter(image, (1, 0))
    )
    result = seiscore.reconstruct(TRUTH, LIVE, method, flatten=False, **settings)
    assert np.abs(result.data - TRUTH).max() < 2
    assert levels == sorted(levels, reverse=True)
    seiscore.register_denoiser("blur", lambda image, sigma: image[1:])
    with pytest.raises(InputError, match="'blur' returned shape"):
        seiscore.reconstruct(TRUTH, LIVE, method, **settings)
