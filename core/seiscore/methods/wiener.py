"""`wiener`: the conditional mean of the missing traces, under a covariance learnt window by window."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from seiscore.methods.base import Method, Problem, Solved, Step, Steps
from seiscore.methods.local.designs import USUAL_RECORDED, design_for
from seiscore.methods.local.pilot import make_pilot, measure_pilot
from seiscore.methods.local.windows import solve_windows
from seiscore.parameters import parameter
from seiscore.processing.envelopes import dominant_period
from seiscore.work import part, reported

PILOT_SHARE = 0.15  # of the run's time


@dataclass(frozen=True)
class WienerOptions:
    window: int | None = parameter(
        None,
        "Recorded traces in each window. Raise it for noisy data or wide gaps. Lower it to keep detail.",
        low=2,
        high=128,
        unit="traces",
    )
    time_window: int | None = parameter(
        None, "The length of each window. Automatic: six dominant periods.", low=6, high=1024, unit="samples"
    )
    denoise: bool = parameter(False, "Also remove random noise from the recorded traces.")
    flatten: bool = parameter(True, "Shift each window's traces to follow its main event.", advanced=True)
    refits: int = parameter(
        2, "Steps that fit each window's spectrum to its recorded traces.", low=0, high=10, advanced=True
    )
    passes: int = parameter(1, "Each pass starts from the result of the last.", low=1, high=10, advanced=True)


def wiener(problem: Problem, options: WienerOptions) -> Steps:
    """x = C_ml·C_ll⁻¹·y for each window and frequency, over the missing (m) and live (l) traces.

    C is the transform of a wavenumber spectrum, which starts as that of `slope`'s result.
    """
    live, holes = problem.live, problem.holes
    period = dominant_period(problem.observed, live)
    size = options.window / USUAL_RECORDED[live.ndim] if options.window else 1
    design = design_for(live, holes, period, size)
    design = replace(
        design, frame=options.time_window or design.frame, refits=options.refits, flatten=options.flatten
    )
    estimate, spread = problem.observed.copy(), np.zeros_like(problem.observed)
    pilot = yield from reported(
        make_pilot(estimate, live, period),
        lambda done: Step(lambda: estimate, PILOT_SHARE * done, stage="Following slopes"),
    )

    def still(progress: float, _: float) -> Step:
        return Step(lambda: estimate, progress, stage="Following slopes")

    rounds = [holes] * (options.passes if holes.any() else 0) + [live] * options.denoise
    edges = np.linspace(PILOT_SHARE, 1, len(rounds) + 1)
    for cells, start, stop in zip(rounds, edges, edges[1:], strict=False):
        if start > PILOT_SHARE:
            pilot = yield from reported(measure_pilot(estimate, live, period), partial(still, start))
        mean, variance = yield from reported(
            part(solve_windows(pilot, cells, design), start, stop),
            lambda done: Step(lambda: estimate, done, stage="Solving windows"),
        )
        change = np.linalg.norm(mean - estimate[cells]) / (np.linalg.norm(mean) + 1e-20)
        estimate[cells], spread[cells] = mean, np.sqrt(variance)
        yield Step(lambda: estimate, stop, {"relative change": float(change)})
    return Solved(summary=f"Wiener interpolation in windows of {design} traces.", uncertainty=spread)


METHODS = (
    Method(
        name="wiener",
        title="Local Wiener interpolation",
        suits=(
            "For crossing events, noise, gaps and regular decimation. Much faster than auto. Its "
            "uncertainty is not calibrated on hidden traces."
        ),
        solve=wiener,
        options_type=WienerOptions,
        has_uncertainty=True,
        bytes_per_sample=100,
    ),
)
