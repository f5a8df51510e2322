"""Accuracy and processor time of kriging at true positions, beside a NumPy prototype of the method.

    python -m benchmarks.true_positions [FOLDER [SURVEY...]] [--effort EFFORT]

With no FOLDER, it generates a land swath. FOLDER holds earth.py, prototype.py and score.py, which are not
part of the project.
"""

import argparse
import importlib
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar
from unittest import mock

import numpy as np

from benchmarks import surveys
from benchmarks.common import print_table
from seiscore import reconstruct_at
from seiscore.demos.synthesis import ORIGIN
from seiscore.methods.kriging import spectrum, systems
from seiscore.methods.kriging.model import EFFORTS
from seiscore.nearby import as_pairs
from seiscore.parallel import limited_threads, serial_blas
from seiscore.quality.metrics import snr_db

T = TypeVar("T")

GENERATED = ("land", "statics", "marine")  # the prototype suits these only
HEADER = ("Survey", "SNR", "Against recorded", "Blind", "Seconds", "Prototype SNR", "Prototype seconds")


class Arithmetic:
    """Stands in for `systems.solve`, and counts its real operations and its time."""

    def __init__(self) -> None:
        self.operations = self.seconds = 0.0
        self.limit = multiply_rate()

    def __call__(self, *arguments: Any) -> systems.Solution:
        waves, _, _, power, _, data, sizes, probes = arguments
        solution, seconds = timed(lambda: systems.solve(*arguments))
        dips, targets = np.count_nonzero(power, axis=1), waves.shape[1] - data.shape[1]
        sides = targets + 1 + (len(probes) + 1 if len(probes) else 0)
        covariances = dips * sizes * (4 * sizes + 8 * targets)
        self.operations += float((covariances + 4 / 3 * sizes**3 + 4 * sides * sizes**2).sum())
        self.seconds += seconds
        return solution


@contextmanager
def counted_solves() -> Iterator[Arithmetic]:
    with limited_threads(1), serial_blas:
        warm_up()
        with mock.patch.object(spectrum, "solve", counted := Arithmetic()):
            yield counted


def timed(work: Callable[[], T]) -> tuple[T, float]:
    started = time.process_time()
    return work(), time.process_time() - started


def multiply_rate(size: int = 1024) -> float:
    """Real operations a second, in a product of single-precision complex matrices."""
    matrix = np.ones((size, size), np.complex64)
    return 8 * size**3 / min(timed(lambda: matrix @ matrix)[1] for _ in range(3))


def row(name: str, effort: str, with_prototype: bool) -> list[object]:
    earth, prototype, score = map(importlib.import_module, ("earth", "prototype", "score"))
    survey = score.SURVEYS[name]()
    (source, receiver), lost, scored = earth.positions(survey.words), survey.lost, survey.scored
    data, ends = survey.recorded[~lost], [end[which] for which in (~lost, lost) for end in (source, receiver)]
    result, seconds = timed(lambda: reconstruct_at(data, *map(as_pairs, ends), dt=survey.dt, effort=effort))
    snr = earth.snr(survey.truth[scored], result.data[scored[lost]])
    ours = [name, snr, earth.snr(survey.recorded[lost], result.data), result.estimated_snr_db, seconds]
    if name not in GENERATED or not with_prototype:
        return [*ours, "", ""]
    wanted = source[scored], receiver[scored]
    theirs, seconds = timed(lambda: prototype.predict(data, *ends[:2], *wanted, name == "statics"))
    return [*ours, earth.snr(survey.truth[scored], theirs), seconds]


def swath_row(effort: str) -> list[object]:
    gathers = list(surveys.land_swath(5, dead=0))
    recorded = np.concatenate([traces for traces, _ in gathers])
    source, receiver = (
        np.concatenate(
            [np.broadcast_to(words[f"{end}_x"] + 1j * words[f"{end}_y"], 120) for _, words in gathers]
        )
        / 100
        - complex(*ORIGIN)
        for end in ("source", "receiver")
    )
    random = np.random.default_rng(0)
    lost = (random.random(len(gathers)) < 0.2).repeat(120) | (random.random(len(recorded)) < 0.1)
    ends = [as_pairs(end[which]) for which in (~lost, lost) for end in (source, receiver)]
    result, seconds = timed(lambda: reconstruct_at(recorded[~lost], *ends, dt=surveys.DT, effort=effort))
    truth = surveys.reflected(source[lost], receiver[lost], recorded.shape[1])
    scores = (snr_db(known, result.data) for known in (truth, recorded[lost]))
    return ["land swath", *scores, result.estimated_snr_db, seconds, "", ""]


def warm_up() -> None:
    """Compiles the kernels, or loads them."""
    rng = np.random.default_rng(0)
    places: Iterator[Any] = iter(rng.random((4, 200, 2)))
    reconstruct_at(np.sin(np.arange(64)) + rng.random((200, 64)), *places, dt=0.004)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?")
    parser.add_argument("surveys", nargs="*", default=[*GENERATED, "texas", "soda"])
    parser.add_argument("--effort", choices=EFFORTS, default="standard")
    parser.add_argument("--no-prototype", action="store_true")
    arguments = parser.parse_args()
    if arguments.folder:
        sys.path.insert(0, arguments.folder)
    rows = (row(name, arguments.effort, not arguments.no_prototype) for name in arguments.surveys)
    with counted_solves() as counted:
        print_table(HEADER, rows if arguments.folder else [swath_row(arguments.effort)])
    rate, limit = counted.operations / counted.seconds, counted.limit
    print(
        f"\nThe solves did {counted.operations / 1e9:,.0f} GFLOP in {counted.seconds:.1f} s: "
        f"{rate / 1e9:.0f} GFLOP/s, {rate / limit:.0%} of a matrix product's {limit / 1e9:.0f}."
    )


if __name__ == "__main__":
    main()
