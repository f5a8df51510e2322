"""Whole surveys with `auto`: the first run's compilation, resuming and Dask, and the seams between tiles.

python -m benchmarks.scale [first] [resume] [seams]
"""

import argparse
import filecmp
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import seiscore
from benchmarks import surveys
from benchmarks.common import load_case, print_table
from benchmarks.running import command, dask_cluster, python, warm
from seiscore.geometry.dataset import open_dataset
from seiscore.jobs.job import Job
from seiscore.jobs.options import Execution, TileOptions
from seiscore.jobs.recipe import Recipe
from seiscore.quality.metrics import snr_db

# Tiles far smaller than the default, so that small cases have seams at all.
SEAM_CASES = {"salt-stack": 200, "viking-4-shots": 300, "field-cube": 600, "marine-lost-shots": 1200}


def first(folder: Path) -> None:
    """With no compiled kernels, and then with them."""

    def rows() -> Iterator[list[object]]:
        for name, gathers in (("Stack", surveys.stack(24)), ("Land swath", surveys.land_swath(2))):
            arguments = command(surveys.write(folder / "in.sgy", gathers))
            runs = [python(*arguments, NUMBA_CACHE_DIR=str(folder / name)).cpu_seconds for _ in range(2)]
            yield [name, *runs, runs[0] - runs[1]]

    print_table(["Survey", "First run (processor s)", "Later run", "Difference"], rows())


def resume(folder: Path) -> None:
    source = surveys.write(folder / "in.sgy", surveys.stack(320))
    whole = python(*command(source, "--workers", 2, name="whole"))
    python(*command(source, name="resumed"), kill_after=0.6 * whole.cpu_seconds, check=False)
    assert not (folder / "resumed.sgy").exists()
    runs = {"whole": whole, "resumed": python(*command(source, "--workers", 2, name="resumed"))}
    with dask_cluster(folder, workers=2) as address:
        runs["dask"] = python(*command(source, "--scheduler", address, name="dask"))
    labels = "Two workers", "After a kill at 60%", "Two Dask workers"
    rows = (
        [label, run.seconds, filecmp.cmp(folder / f"{name}.sgy", folder / "whole.sgy", shallow=False)]
        for label, (name, run) in zip(labels, runs.items(), strict=True)
    )
    print_table(["Stack", "Seconds", "Same bytes"], rows)


def seams(folder: Path) -> None:
    def rows() -> Iterator[list[object]]:
        for name, tile_traces in SEAM_CASES.items():
            case = load_case(name)
            np.save(folder / f"{name}.npy", case.observed)
            dataset = open_dataset(seiscore.read(folder / f"{name}.npy", interval=case.dt and 1000 * case.dt))
            scores = []
            for most in (case.live.size, tile_traces):
                job = Job(dataset, Recipe(tiles=TileOptions(most)), Execution())
                for _ in job:
                    pass
                scores.append(snr_db(case.truth, job.outcome().read(dataset, job.region), ~case.live))
            yield [name, job.tiles, *scores, scores[1] - scores[0]]

    print_table(["Seams", "Tiles", "Untiled (dB)", "Tiled (dB)", "Change"], rows())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="all by default")
    parts = {part.__name__: part for part in (first, resume, seams)}
    with tempfile.TemporaryDirectory() as folder:
        warm(Path(folder))
        for name in parser.parse_args().parts or parts:
            parts[name](Path(folder))
            print()


if __name__ == "__main__":
    main()
