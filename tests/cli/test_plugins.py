import csv
import json
from pathlib import Path

import pytest

from seiscore.methods.registry import reload_plugins


def test_a_plugin_runs_beside_broken_ones(plugins, seisgui):
    (plugins / "nan.py").write_text(
        "import seiscore\nseiscore.register_method('nan', lambda d, l: d + float('nan'))"
    )
    ended = seisgui("reconstruct line.sgy out.sgy --method smooth --set width=5 --save-recipe smooth.toml")
    assert (ended.status, "width=5" in ended.out) == (0, True)

    reload_plugins()
    outputs = "--report scores.json --curves curves.csv --figure figure.svg --figure-panels errors"
    ended = seisgui(f"compare line.sgy --recipe smooth.toml --methods smooth,nan,linear --trials 2 {outputs}")
    assert (ended.status, "'nan' returned NaN" in ended.err) == (1, True)
    smooth, _, linear = json.loads(Path("scores.json").read_text())["methods"].values()
    assert smooth["snr_by_iteration"][5] == pytest.approx(smooth["snr_db"])
    assert "snr_by_iteration" not in linear
    assert len(list(csv.DictReader(Path("curves.csv").read_text().splitlines()))) == 2 * 6
    assert "(a) Error: smooth" in Path("figure.svg").read_text(encoding="utf-8")
    assert seisgui("compare line.sgy --figure figure.jpg").status == 2
