"""Curvelets, `fista` and `mssa` beside their peers, in one run. See peers.py for installing pydrr."""

import argparse
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from importlib.util import find_spec

import numpy as np
from curvelets.numpy import UDCT
from scipy import fft

import seiscore
from benchmarks import peers
from benchmarks.common import Case, best_seconds, built_cases, load_case, print_table
from seiscore.arrays import Samples
from seiscore.methods.mssa import MssaOptions
from seiscore.parallel import thread_count
from seiscore.priors.thresholds import largest_coefficient, shrink
from seiscore.quality.metrics import snr_db
from seiscore.transforms.curvelet import curvelet_frame

Row = list[object]

FISTA_ITERATIONS = 60
PYLOPS_THRESHOLDS = (0.003, 0.02)


def curvelet_rows() -> Iterator[Row]:
    """Analysis, soft threshold and synthesis, with the package's own scales, wedges and overlap."""
    for name, scales in (("salt-stack", 4), ("planes-cube", 3)):
        data = load_case(name).truth
        package = UDCT(data.shape, num_scales=scales, wedges_per_direction=3)
        frame = curvelet_frame(data.shape, data.ndim, scales, package.parameters.window_overlap)
        threshold = 0.02 * largest_coefficient(frame, data)
        ours = partial(shrink, frame, data, threshold)
        theirs = partial(peers.package_shrink, package, data, threshold)
        with fft.set_workers(thread_count()):  # as in a solver
            our_seconds = best_seconds(ours, 30)
        their_seconds = best_seconds(theirs, 30)
        difference = np.linalg.norm(ours() - theirs()) / np.linalg.norm(theirs())
        title = f"curvelet shrinkage, {' × '.join(map(str, data.shape))}"
        yield _row(title, "curvelets", our_seconds, their_seconds, f"results differ by {difference:.0e}")


def fista_rows() -> Iterator[Row]:
    """PyLops gets the better of two thresholds, and the quicker of its two runs."""
    case = load_case("salt-stack")
    runs = [_scored(case, partial(peers.pylops_fista, case, FISTA_ITERATIONS, t)) for t in PYLOPS_THRESHOLDS]
    theirs = max(snr for snr, _ in runs), min(seconds for _, seconds in runs)
    yield _beside(case, "PyLops", theirs, "fista", iterations=FISTA_ITERATIONS, tolerance=0)


def mssa_rows(cases: Sequence[str]) -> Iterator[Row]:
    """pydrr gets the windows, rank, damping and iterations that are our defaults."""
    if not find_spec("pydrr"):
        yield ["`mssa`", "pydrr", "", "", "", "pydrr is not installed: see benchmarks/peers.py"]
        return
    options = MssaOptions()
    settings = options.time_window, options.rank, options.damping, options.iterations
    for case in map(load_case, cases):
        theirs = _scored(case, partial(peers.pydrr_mssa, case, options.width(case.live), *settings))
        yield _beside(case, "pydrr", theirs, "mssa", tolerance=0)


def _scored(case: Case, solve: Callable[[], Samples]) -> tuple[float, float]:
    """The SNR of one run, and its seconds."""
    started = time.process_time()
    estimate = solve()
    seconds = time.process_time() - started
    return snr_db(case.truth, estimate, ~case.live), seconds


def _beside(case: Case, peer: str, theirs: tuple[float, float], method: str, **settings: float) -> Row:
    def solve() -> Samples:
        return seiscore.reconstruct(case.observed, case.live, method, **settings).data

    accuracy = f"{snr_db(case.truth, solve(), ~case.live):z.2f} dB against {theirs[0]:z.2f}"
    return _row(f"`{method}`, {case.name}", peer, best_seconds(solve), theirs[1], accuracy)


def _row(title: str, peer: str, ours: float, theirs: float, result: str) -> Row:
    return [title, peer, f"{ours:.3g}", f"{theirs:.3g}", f"{theirs / ours:.1f}", result]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("curvelet", "fista", "mssa"))
    parser.add_argument("--mssa-cases", nargs="+", choices=built_cases(), default=["viking-shot"])
    arguments = parser.parse_args()
    parts = {"curvelet": curvelet_rows(), "fista": fista_rows(), "mssa": mssa_rows(arguments.mssa_cases)}
    rows = (row for name, part in parts.items() if arguments.only in (None, name) for row in part)
    print_table(["Ours", "Beside", "Our seconds", "Its seconds", "Times as fast", "Result"], rows)


if __name__ == "__main__":
    main()
