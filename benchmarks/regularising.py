"""Accuracy of `seisgui regularise`: against the truth of generated surveys, and its own tests on real ones.

    python -m benchmarks.regularising [FOLDER]

With no FOLDER, it generates a land swath. FOLDER holds earth.py, which is not part of the project.
"""

import argparse
import importlib
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import seiscore
from benchmarks import surveys
from benchmarks.common import DATA, print_table
from seiscore.arrays import Mask, Samples
from seiscore.demos.synthesis import ORIGIN
from seiscore.quality.metrics import snr_db

CENTRE = 300  # metres
REAL = ("viking_small.segy", "texas_land_2d.sgy")


def written(path: Path, earth: Any) -> tuple[Samples, Samples, Mask, Any, Any]:
    """The truth at the output's coordinates, its traces, which are live, and their midpoints and offsets."""
    output = seiscore.read(path)
    source, receiver = (
        output.coordinate(f"{end}_x") + 1j * output.coordinate(f"{end}_y") - earth.ORIGIN
        for end in ("source", "receiver")
    )
    truth, live = earth.Earth().traces(source, receiver), output.word("trace_code") == 1
    return truth, output.traces[:], live, (source + receiver) / 2, output.word("offset")


def swath(folder: Path) -> Iterator[list[object]]:
    result = seiscore.regularise_file(
        surveys.write(folder / "in.sgy", surveys.land_swath(5)), folder / "out.sgy"
    )
    output = seiscore.read(folder / "out.sgy")
    live = output.word("trace_code") == 1
    ends = (
        output.coordinate(f"{end}_x") + 1j * output.coordinate(f"{end}_y") for end in ("source", "receiver")
    )
    found = output.traces[live]
    truth = surveys.reflected(*(end[live] - complex(*ORIGIN) for end in ends), found.shape[1])
    amplitude = float(np.vdot(truth, found) / np.vdot(truth, truth))
    yield ["land swath", len(found), snr_db(truth, found), f"{amplitude:.1%}", result.estimated_snr_db]


def generated(earth: Any, folder: Path) -> Iterator[list[object]]:
    given, out, table = folder / "in.sgy", folder / "out.sgy", folder / "targets.csv"
    words, traces, lost = earth.land()
    earth.write(given, words, earth.recorded(traces, lost), keep=~lost)
    result = seiscore.regularise_file(given, out)
    truth, found, live, midpoint, offset = written(out, earth)
    parts = {"all live traces": live, f"within {CENTRE} m of the centre": np.abs(midpoint) < CENTRE}
    parts |= {
        "nearest offsets": live & (offset == offset.min()),
        "farthest offsets": live & (offset == offset.max()),
    }
    for name, chosen in parts.items():
        amplitude = float(np.vdot(truth[chosen], found[chosen]) / np.vdot(truth[chosen], truth[chosen]))
        yield [
            f"land, {name}",
            int(chosen.sum()),
            snr_db(truth, found, chosen),
            f"{amplitude:.1%}",
            result.estimated_snr_db,
        ]

    words, traces, lost = earth.marine()
    earth.write(given, words, earth.recorded(traces, lost), keep=~lost)
    columns = {name: words[name][lost] / 10 for name in ("source_x", "source_y", "receiver_x", "receiver_y")}
    np.savetxt(
        table, np.column_stack(list(columns.values())), "%.2f", ",", header=",".join(columns), comments=""
    )
    result = seiscore.regularise_file(given, out, {"design": {"targets": str(table)}}, overwrite=True)
    truth, found, *_ = written(out, earth)
    amplitude = float(np.vdot(truth, found) / np.vdot(truth, truth))
    yield [
        "marine, at the lost positions",
        len(found),
        snr_db(truth, found),
        f"{amplitude:.1%}",
        result.estimated_snr_db,
    ]


def real(folder: Path) -> Iterator[list[object]]:
    for name in (name for name in REAL if (DATA / "field" / name).exists()):
        out, leakage = folder / "real.sgy", folder / "leakage.sgy"
        result = seiscore.regularise_file(DATA / "field" / name, out, leakage=leakage, overwrite=True)
        yield [name, result.rebuilt, result.estimated_snr_db, result.leakage_snr_db]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?")
    if given := parser.parse_args().folder:
        sys.path.insert(0, given)
    with tempfile.TemporaryDirectory() as folder:
        rows = generated(importlib.import_module("earth"), Path(folder)) if given else swath(Path(folder))
        print_table(("Generated", "Traces", "SNR", "Amplitude kept", "Blind score"), rows)
        print()
        print_table(("Real", "Live traces", "Blind score", "Leakage test"), real(Path(folder)))


if __name__ == "__main__":
    main()
