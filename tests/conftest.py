import os
import sys
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis.internal.conjecture import providers

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
# Hypothesis also draws on the constants of the modules that are loaded, which vary with the tests' order.
providers._get_local_constants = lambda: providers._local_constants

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of field data beside the checkout, which is not part of the project."""
    if not (SHARED / "cases").is_dir():
        pytest.skip("the field data in ../shared is not present")
    return SHARED


SMOOTH_PLUGIN = """
import numpy as np
import seiscore
from scipy.ndimage import uniform_filter1d

def smooth(data, live, iterations: int = 6, width: int = 3):
    for _ in range(iterations):
        data = np.where(live[..., None], data, uniform_filter1d(data, width, axis=-2))
        yield data

seiscore.register_method("smooth", smooth)
"""


@pytest.fixture
def plugins(tmp_path, monkeypatch):
    """The folder of SEISGUI_PLUGINS, with a method called smooth and a file that cannot be loaded."""
    from seiscore.methods import registry

    (folder := tmp_path / "plugins").mkdir()
    (folder / "smooth.py").write_text(SMOOTH_PLUGIN)
    (folder / "broken.py").write_text("import seiscore\nimport no_such_module\n")
    registry.all_methods()
    monkeypatch.setenv("SEISGUI_PLUGINS", str(folder))
    monkeypatch.setattr(sys, "path", [*sys.path])
    registry.reload_plugins()
    yield folder
    monkeypatch.delenv("SEISGUI_PLUGINS")
    registry.reload_plugins()
    registry._forget("")
