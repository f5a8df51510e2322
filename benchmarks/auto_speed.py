"""`auto` beside PyLops, and `slope` beside pyseistr: ``python -m benchmarks.auto_speed``.

See peers.py for installing pyseistr.
"""

import argparse
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from importlib.util import find_spec

import numpy as np

import seiscore
from benchmarks.common import Case, all_cases, best_seconds, load_case, print_table
from benchmarks.peers import pylops_fista, pyseistr_fill
from seiscore.arrays import Samples
from seiscore.quality.metrics import snr_db


def _row(method: str, peer: str, run_peer: Callable[[Case], Samples], cases: Sequence[Case]) -> list[object]:
    ours = theirs = 0.0
    our_scores, their_scores = [], []
    for case in cases:
        run = partial(seiscore.reconstruct, case.observed, case.live, method)
        our_scores.append(snr_db(case.truth, run().data, ~case.live))
        ours += best_seconds(run, repeats=2)
        started = time.process_time()
        filled = run_peer(case)
        theirs += time.process_time() - started
        their_scores.append(snr_db(case.truth, filled, ~case.live))
    where = cases[0].name if len(cases) == 1 else "all cases"
    medians = (float(np.median(scores)) for scores in (our_scores, their_scores))
    return [f"`{method}`, {where}", peer, ours, theirs, theirs / ours, *medians]


def rows(only: str | None) -> Iterator[list[object]]:
    if only != "slope":
        fista = partial(pylops_fista, iterations=60, share=0.003)
        yield _row("auto", "PyLops FISTA, 60 iterations", fista, [load_case("salt-stack")])
    if only != "auto":
        if find_spec("pyseistr"):
            yield _row("slope", "pyseistr", pyseistr_fill, all_cases())
        else:
            print("pyseistr is not installed: see benchmarks/peers.py.")


def main() -> None:
    parser = argparse.ArgumentParser(description="Time auto and slope beside their peers.")
    parser.add_argument("--only", choices=("auto", "slope"))
    header = ["Ours", "Beside", "Ours, s", "Theirs, s", "Times as fast", "Our median dB", "Their median dB"]
    print_table(header, rows(parser.parse_args().only))


if __name__ == "__main__":
    main()
