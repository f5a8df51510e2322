"""Field cases, timing and tables for the benchmarks."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.cases import CASES
from seiscore.arrays import Mask, Samples

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("SEISGUI_DATA", ROOT.parent / "shared")).absolute()
_BUILD_THEM = "Run python -m benchmarks.build_cases, or set SEISGUI_DATA to the folder that holds cases/."


@dataclass(frozen=True)
class Case:
    name: str
    truth: Samples
    live: Mask
    dt: float | None

    @property
    def observed(self) -> Samples:
        return self.truth * self.live[..., None]


def built_cases() -> list[str]:
    names = [name for name in CASES if _file_of(name).exists()]
    if not names:
        sys.exit(f"No cases in {DATA}. {_BUILD_THEM}")
    return names


def peer_scores() -> dict[str, dict[str, float]]:
    """Each peer's best SNR, by case. The installed peers are run on any case that has no scores yet."""
    table = DATA / "cases" / "peers.json"
    scores = json.loads(table.read_text()) if table.exists() else {}
    if unscored := [name for name in built_cases() if name not in scores]:
        print(f"Scoring the peers that are installed, once, into {table}.", file=sys.stderr, flush=True)
        command = [sys.executable, "-m", "benchmarks.peers", "--save", "--cases", *unscored]
        settings = os.environ | {"SEISGUI_DATA": str(DATA)}
        subprocess.run(command, check=True, cwd=ROOT, env=settings, stdout=sys.stderr)
        scores = json.loads(table.read_text())
    return scores


def load_case(name: str) -> Case:
    if not _file_of(name).exists():
        sys.exit(f"There is no {_file_of(name)}. {_BUILD_THEM}")
    with np.load(_file_of(name)) as stored:
        return Case(name, stored["data"], stored["live"], float(stored["dt"]) if "dt" in stored else None)


def all_cases() -> list[Case]:
    return [load_case(name) for name in built_cases()]


def _file_of(name: str) -> Path:
    return DATA / "cases" / f"{name}.npz"


def best_seconds(
    work: Callable[[], object], repeats: int = 3, clock: Callable[[], float] = time.process_time
) -> float:
    """The shortest of several runs, which leaves out compilation. By default, in processor time."""
    timings = []
    for _ in range(repeats):
        started = clock()
        work()
        timings.append(clock() - started)
    return min(timings)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print Markdown, each row as soon as it is ready."""
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        cells = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row)
        print("| " + " | ".join(cells) + " |", flush=True)
