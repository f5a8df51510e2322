"""Whole surveys with `auto`, each figure beside its peer in the same run. Use a quiet computer.

Runs that are compared take turns, `--repeats` times, and the quickest of each stands.

python -m benchmarks.scale [land] [speed] [helpers] [growth] [first] [resume] [seams] [--released CHECKOUT]

To compare with version 0.1.0, first run ``git worktree add CHECKOUT 11e33fd``. `land` needs the generator and
the prototype in the `surveys` folder of SEISGUI_DATA.
"""

import argparse
import filecmp
import tempfile
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import seiscore
from benchmarks import surveys
from benchmarks.common import DATA, load_case, print_table
from benchmarks.running import Run, command, dask_cluster, python
from seiscore.geometry.dataset import open_dataset
from seiscore.jobs.job import Job
from seiscore.jobs.options import Execution, TileOptions
from seiscore.jobs.recipe import Recipe
from seiscore.quality.metrics import snr_db

# Tiles far smaller than the default, so that small cases have seams at all.
SEAM_CASES = {"salt-stack": 200, "viking-4-shots": 300, "field-cube": 600, "marine-lost-shots": 1200}
TIMES = ["Survey", "Run", "Seconds", "Processor seconds", "SNR (dB)", "Ratio"]
ONE, TWO, RELEASED = "One worker", "Two workers", "0.1.0, two workers"
APART = "Half of two separate runs at once"
WITH_A_HELPER = (
    "from seiscore.jobs.running import tile_run; tile_run.OWN_THREADS = 1; "
    "from seisgui.__main__ import main; raise SystemExit(main())"
)
Runner = Callable[..., Run]


class Timed(NamedTuple):
    seconds: float
    cpu_seconds: float
    snr_db: float


def warm(folder: Path) -> None:
    """Compile the kernels, so that no timed run does."""
    for gathers in (surveys.marine_line(4), surveys.stack(12), surveys.land_swath(1)):
        python(*command(surveys.write(folder / "warm.sgy", gathers)))


def timed(source: Path, truth: np.ndarray, runs: Mapping[str, Runner], repeats: int) -> dict[str, Timed]:
    """Each is scored on the traces that are dead in the source."""
    live, best = seiscore.read(source).traces[:].any(axis=1), dict[str, Timed]()
    for name, run in [*runs.items()] * repeats:
        took = run()
        if name not in best or took.seconds < best[name].seconds:
            rebuilt = seiscore.read(source.with_name("out.sgy")).traces[:]
            best[name] = Timed(took.seconds, took.cpu_seconds, snr_db(truth, rebuilt, ~live))
    return best


def by_workers(source: Path) -> dict[str, Runner]:
    return {
        ONE: partial(python, *command(source, "--workers", 1)),
        TWO: partial(python, *command(source, "--workers", 2)),
        APART: partial(side_by_side, source),
    }


def side_by_side(source: Path) -> Run:
    """Half of what two separate runs take: the best that two workers could do, where cores share hardware."""
    with ThreadPoolExecutor(2) as pool:
        runs = pool.map(lambda name: python(*command(source, "--workers", 1, name=name)), ("out", "other"))
        slower = max(runs, key=lambda run: run.seconds)
    return replace(slower, seconds=slower.seconds / 2, cpu_seconds=slower.cpu_seconds / 2)


def rows_of(survey: str, times: Mapping[str, Timed]) -> Iterator[list[object]]:
    for name, took in times.items():
        if name == RELEASED:
            ratio = f"{took.seconds / times[TWO].seconds:.2f} times as long as two workers"
        else:
            ratio = f"{times[ONE].seconds / took.seconds:.2f} times as fast as one" * (name != ONE)
        yield [survey, name, *took, ratio]


def with_truth(folder: Path, make: Callable[..., Iterator[surveys.Gather]]) -> tuple[Path, np.ndarray]:
    truth = np.concatenate([traces for traces, _ in make(dead=0)], dtype=np.float32)
    return surveys.write(folder / "in.sgy", make()), truth


def land(folder: Path, repeats: int) -> None:
    python(DATA / "surveys" / "earth.py", folder)
    source = folder / "land_3d.sgy"
    times = timed(source, np.load(folder / "land_3d.npz")["truth"], by_workers(source), repeats)
    printed = python(DATA / "surveys" / "prototype.py", "land", OPENBLAS_NUM_THREADS="1").printed.split()
    score, seconds = float(printed[1]), float(printed[4])
    ratio = f"{seconds / times[ONE].cpu_seconds:.2f} times one worker's processor time"
    print_table(
        TIMES, [*rows_of("Land", times), ["Land", "The prototype's solving", "", seconds, score, ratio]]
    )


def speed(folder: Path, repeats: int, released: Path | None) -> None:
    def rows() -> Iterator[list[object]]:
        for name, make in (
            ("Line", partial(surveys.marine_line, 120)),
            ("Stack", partial(surveys.stack, 320)),
        ):
            source, truth = with_truth(folder, make)
            runs = by_workers(source)
            if released:
                runs[RELEASED] = partial(runs[TWO], checkout=released)
            yield from rows_of(name, timed(source, truth, runs, repeats))

    if released:
        python(*command(surveys.write(folder / "warm.sgy", surveys.marine_line(4))), checkout=released)
        python(*command(surveys.write(folder / "warm.sgy", surveys.stack(12))), checkout=released)
    print_table(TIMES, rows())


def helpers(folder: Path, repeats: int) -> None:
    """What a helper process gains over a thread. A run starts none on two cores, so here it is made to."""
    source, truth = with_truth(folder, partial(surveys.stack, 1000))
    forced = partial(python, "-c", WITH_A_HELPER, *command(source, "--workers", 2)[2:])
    runs = by_workers(source) | {"One thread and one helper": forced}
    print_table(TIMES, rows_of("Longer stack", timed(source, truth, runs, repeats)))


def growth(folder: Path) -> None:
    def rows() -> Iterator[list[object]]:
        for name, make, size in (
            ("Stack", surveys.stack, 100),
            ("Land swath", partial(surveys.land_swath, dead=0.05), 5),
        ):
            runs = []
            for source in (surveys.write(folder / "in.sgy", make(times * size)) for times in (1, 10)):
                run = python(*command(source, "--workers", 2))
                figures = run.seconds, run.cpu_seconds, run.private_mb
                runs.append(np.array(figures))
                yield [name, len(seiscore.read(source).traces), *figures]
            yield [name, "Ratio", *(runs[1] / runs[0])]

    print_table(["Survey", "Traces", "Seconds", "Processor seconds", "Private memory (MB)"], rows())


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
    parser.add_argument("--released", type=lambda path: Path(path).resolve(), metavar="CHECKOUT")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    parts: dict[str, Callable[[Path], None]] = {
        "land": partial(land, repeats=arguments.repeats),
        "speed": partial(speed, repeats=arguments.repeats, released=arguments.released),
        "helpers": partial(helpers, repeats=arguments.repeats),
    }
    parts |= {part.__name__: part for part in (growth, first, resume, seams)}
    with tempfile.TemporaryDirectory() as folder:
        warm(Path(folder))
        for name in arguments.parts or parts:
            parts[name](Path(folder))
            print()


if __name__ == "__main__":
    main()
