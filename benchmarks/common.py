"""Field cases, timing and tables for the benchmarks."""

import json
import os
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seiscore.arrays import Mask, Samples

DATA = Path(os.environ.get("SEISGUI_DATA", Path(__file__).resolve().parents[2] / "shared"))


@dataclass(frozen=True)
class Case:
    name: str
    truth: Samples
    live: Mask
    dt: float | None

    @property
    def observed(self) -> Samples:
        return self.truth * self.live[..., None]


def peer_scores() -> dict[str, dict[str, float]]:
    """Each peer's best SNR, by case."""
    table = DATA / "cases" / "peers.json"
    if not table.exists():
        sys.exit(f"No field cases in {DATA}. Set SEISGUI_DATA to the folder that holds cases/.")
    return json.loads(table.read_text())


def load_case(name: str) -> Case:
    with np.load(DATA / "cases" / f"{name}.npz") as stored:
        return Case(name, stored["data"], stored["live"], float(stored["dt"]) if "dt" in stored else None)


def all_cases() -> list[Case]:
    return [load_case(name) for name in peer_scores()]


def best_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest of several runs, which leaves out compilation and other programs' interference."""
    timings = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        timings.append(time.perf_counter() - started)
    return min(timings)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print Markdown, each row as soon as it is ready."""
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        cells = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row)
        print("| " + " | ".join(cells) + " |", flush=True)
