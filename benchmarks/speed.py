"""The speed targets, each as a ratio to its peer in the same run. Use a quiet computer.

python -m benchmarks.speed [ROW...] [--peer COMMIT_OR_CHECKOUT] [--size SHARE] [--repeats N]

Runs that are compared take turns, and the quickest of each stands. `raw` and `seg2` read raw/ in
SEISGUI_DATA, which cannot be fetched. `workers` needs the public cases. The rest is generated.
"""

import argparse
import io
import statistics
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np
from scipy.signal import resample

import seiscore
from benchmarks import surveys
from benchmarks.common import print_table
from benchmarks.running import HERE, Run, command, python, warm
from benchmarks.surveys import RawSurvey
from benchmarks.true_positions import counted_solves
from tests.io.seg2_files import seg2_bytes

PEER = "173fe52"
HEADER = ("Run", "Measure", "Ours", "Beside", "Its figure", "Ratio", "Target", "Met")
PROCESSOR, CLOCK = "processor s", "clock s"
LARGE_SURVEY = 15_000_000  # traces
# The shares of shots, of receiver stations and of single traces that are lost.
RAW_LOSSES = {
    "waves-land": (0.2, 0.04, 0.1),
    "waves-marine": (0.07, 0.0, 0.07),
    "soda": (0.15, 0.08, 0.15),
    "loma": (0.15, 0.08, 0.15),
}
Rows = Iterator[list[object]]


@dataclass
class Bench:
    folder: Path
    peer: str
    size: float
    repeats: int

    @cached_property
    def checkout(self) -> Path:
        """The peer's source, with its kernels compiled."""
        if not Path(self.peer).is_dir():
            archive = subprocess.run(
                ["git", "archive", self.peer], cwd=HERE, stdout=subprocess.PIPE, check=True
            )
            with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
                files.extractall(self.folder / "peer")
        found = Path(self.peer).resolve() if Path(self.peer).is_dir() else self.folder / "peer"
        warm(self.folder, found)
        return found

    def scaled(self, count: float) -> int:
        return max(1, round(self.size * count))

    def write(self, gathers: Iterable[surveys.Gather], dt: float = surveys.DT, name: str = "in") -> Path:
        return surveys.write(self.folder / f"{name}.sgy", gathers, dt)

    def quickest(self, *runs: Callable[[], Run]) -> list[Run]:
        rounds = [[run() for run in runs] for _ in range(self.repeats)]
        return [min(own, key=lambda run: run.seconds) for own in zip(*rounds, strict=True)]

    def beside_peer(self, source: Path, *flags: object, verb: str = "reconstruct") -> tuple[float, float]:
        """Our processor seconds and the peer's, with one worker."""
        run = partial(python, *command(source, "--workers", 1, *flags, verb=verb))
        theirs, ours = self.quickest(partial(run, checkout=self.checkout), run)
        return ours.cpu_seconds, theirs.cpu_seconds


def faster(run: str, measure: str, ours: float, peer: str, theirs: float, target: float) -> list[object]:
    met = "yes" if theirs / ours >= target else "no"
    return [
        run,
        measure,
        ours,
        peer,
        theirs,
        f"{theirs / ours:.2f} times as fast",
        f"{target:g} or more",
        met,
    ]


def at_most(run: str, measure: str, ours: float, peer: str, theirs: float, target: float) -> list[object]:
    met = "yes" if ours / theirs <= target else "no"
    return [
        run,
        measure,
        ours,
        peer,
        theirs,
        f"{ours / theirs:.2f} times as much",
        f"{target:g} or less",
        met,
    ]


def note(run: str, measure: str, figure: object) -> list[object]:
    return [run, measure, figure, *[""] * 5]


def raw(bench: Bench) -> Rows:
    times = []
    for name, losses in RAW_LOSSES.items():
        survey = RawSurvey.load(name, bench.size)
        times.append(bench.beside_peer(bench.write(survey.gathers(survey.lost(*losses)), survey.dt)))
        yield faster(f"`auto` on {name}", PROCESSOR, times[-1][0], bench.peer, times[-1][1], 1.2)
    ours, theirs = map(statistics.geometric_mean, zip(*times, strict=True))
    yield faster("Their geometric mean", PROCESSOR, ours, bench.peer, theirs, 2)


def seg2(bench: Bench) -> Rows:
    """The soda survey was recorded at 0.25 ms and is kept at 2 ms, so its samples are interpolated back."""
    survey, folder = RawSurvey.load("soda", bench.size), bench.folder / "shots"
    folder.mkdir()
    live, shots = ~survey.lost(0, 0, 0.03), np.unique(survey.shot)
    for shot in shots:
        own = survey.shot == shot
        traces = resample(survey.traces[own], 8 * survey.traces.shape[1], axis=1) * live[own, None]
        source, receiver = (
            [f"{at.real:.2f} {at.imag:.2f} 0" for at in end[own]] for end in (survey.source, survey.receiver)
        )
        content = seg2_bytes(
            traces,
            SAMPLE_INTERVAL=0.00025,
            SHOT_SEQUENCE_NUMBER=shot,
            SOURCE_LOCATION=source,
            RECEIVER_LOCATION=receiver,
        )
        (folder / f"{shot:05}.sg2").write_bytes(content)
    ours, theirs = bench.beside_peer(folder)
    yield faster(f"{len(shots)} SEG-2 shots at 0.25 ms, 3% dead", PROCESSOR, ours, bench.peer, theirs, 3)


def regularise(bench: Bench) -> Rows:
    """The estimates scale the piece's whole time, start-up and study included, so they are high."""
    source = bench.write(surveys.high_fold_piece(max(3, round(10 * bench.size**0.5))), 0.002)
    traces = len(seiscore.read(source).traces)
    design = "--bin-along", 25, "--bin-across", 25, "--offset-tiles", "400,400"
    ours, theirs = bench.beside_peer(source, *design, verb="regularise")
    title = f"`regularise`, {traces:,} traces of 2,000 samples, fold 150"
    yield faster(title, PROCESSOR, ours, bench.peer, theirs, 1.5)
    filling = python(*command(source, "--workers", 1)).cpu_seconds
    for verb, seconds in (("regularise", ours), ("fill a fifth of", filling)):
        yield note(
            f"Estimate to {verb} 15 million such traces", "core-hours", seconds / traces * LARGE_SURVEY / 3600
        )


def holes(bench: Bench) -> Rows:
    source = bench.write(surveys.long_swath(2e9 * bench.size, holes=10))
    ours, copy = bench.quickest(
        *(partial(python, *command(source, verb=verb)) for verb in ("reconstruct", "convert"))
    )
    title = f"Ten holes in {source.stat().st_size / 1e9:.2g} GB"
    yield at_most(title, CLOCK, ours.seconds, "`convert`", copy.seconds, 2)


def workers(bench: Bench) -> Rows:
    """Two separate runs at once show what the computer itself allows, where its cores share hardware."""

    def two_runs(source: Path) -> Run:
        with ThreadPoolExecutor(2) as pool:
            runs = pool.map(
                lambda name: python(*command(source, "--workers", 1, name=name)), ("out", "other")
            )
            slower = max(runs, key=lambda run: run.seconds)
        return replace(slower, seconds=slower.seconds / 2)

    for name, make, count in (
        ("a line", surveys.marine_line, 240),
        ("a stack", surveys.stack, 640),
        ("land", surveys.land_swath, 16),
    ):
        source = bench.write(make(bench.scaled(count)))
        runs = (partial(python, *command(source, "--workers", count)) for count in (1, 2))
        one, two, apart = bench.quickest(*runs, partial(two_runs, source))
        yield faster(f"Two workers, on {name}", CLOCK, two.seconds, "one worker", one.seconds, 1.75)
        yield note("The same, as half of two separate runs at once", CLOCK, apart.seconds)


def growth(bench: Bench) -> Rows:
    swath = partial(surveys.land_swath, dead=0.05)
    for name, make, count, samples in (("stack", surveys.stack, 100, 100), ("land", swath, 5, 225)):
        sizes = ((1, 1), (10, 1), (1, 10))
        sources = [bench.write(make(n * bench.scaled(count), m * samples), name=f"{n}-{m}") for n, m in sizes]
        small, *larger = bench.quickest(*(partial(python, *command(one, "--workers", 2)) for one in sources))
        for more, run in zip(("traces", "samples"), larger, strict=True):
            title, peer = f"Ten times the {more}, {name}", "the smaller survey"
            yield at_most(title, PROCESSOR, run.cpu_seconds, peer, small.cpu_seconds, 11)
            if more == "traces":
                yield at_most(title, "private MB", run.private_mb, peer, small.private_mb, 1.3)


def kriging(bench: Bench) -> Rows:
    source = bench.write(surveys.land_swath(bench.scaled(4)))
    with counted_solves() as counted:
        seiscore.reconstruct_file(
            source, bench.folder / "out.sgy", {"method": "kriging"}, overwrite=True, workers=1
        )
    rate, limit = counted.operations / counted.seconds / 1e9, counted.limit / 1e9
    yield [
        "Kriging's solves, on land",
        "GFLOP/s",
        rate,
        "a matrix product",
        limit,
        f"{rate / limit:.0%}",
        "",
        "",
    ]


ROWS = {row.__name__: row for row in (raw, seg2, regularise, holes, workers, growth, kriging)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of {', '.join(ROWS)}; by default all")
    parser.add_argument(
        "--peer", default=PEER, help="a commit of this repository, or a folder with its source"
    )
    parser.add_argument("--size", type=float, default=1.0, help="under 1 for a quick trial of the script")
    parser.add_argument("--repeats", type=int, default=1)
    arguments = parser.parse_args()
    if unknown := set(arguments.rows) - set(ROWS):
        parser.error(f"There is no row {', '.join(sorted(unknown))}.")

    def rows(bench: Bench) -> Rows:
        for name in arguments.rows or ROWS:
            try:
                yield from ROWS[name](bench)
            except FileNotFoundError as error:
                print(f"{name} was skipped: {error}.", file=sys.stderr)

    with tempfile.TemporaryDirectory() as folder:
        warm(Path(folder))
        print_table(HEADER, rows(Bench(Path(folder), arguments.peer, arguments.size, arguments.repeats)))


if __name__ == "__main__":
    main()
