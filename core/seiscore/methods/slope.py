"""`slope`: interpolation along the local slopes of events."""

from dataclasses import dataclass

from seiscore.methods.base import Method, Problem, Solved, Step, Steps
from seiscore.methods.local.slope_scan import SlopeScan, fill_along_slopes
from seiscore.parameters import parameter
from seiscore.processing.envelopes import dominant_period


@dataclass(frozen=True)
class SlopeOptions:
    steepest_slope: float | None = parameter(
        None,
        "The steepest event to look for. Automatic: a little over one dominant period per trace.",
        low=0,
        high=200,
        unit="samples a trace",
    )
    smoothing: int | None = parameter(
        None,
        "The time window in which a slope is measured. Raise it for noisy data. Lower it to separate close "
        "events.",
        low=1,
        high=500,
        unit="samples",
    )
    slopes: int = parameter(51, "How many slopes to try.", low=3, high=501, advanced=True)
    neighbours: int = parameter(
        3, "Recorded traces used on each side of a hole.", low=1, high=8, unit="traces", advanced=True
    )


def slope(problem: Problem, options: SlopeOptions) -> Steps:
    """x = Σₚ wₚ·xₚ / Σₚ wₚ, where xₚ is kriged from the nearest live traces along slope p.

    The weight wₚ is the −6th power of the relative error with which the same slope predicts those live
    traces from their own neighbours. That error is broadband, so an alias of the true slope fits badly.
    """
    automatic = SlopeScan.for_period(dominant_period(problem.observed, problem.live))
    scan = SlopeScan(
        steepest=automatic.steepest if options.steepest_slope is None else options.steepest_slope,
        smoothing=options.smoothing or automatic.smoothing,
        slopes=options.slopes,
        per_side=options.neighbours,
    )
    estimate = problem.observed.copy()
    for done in fill_along_slopes(estimate, problem.live, scan):
        yield Step(lambda: estimate, done, stage="Following slopes")
    return Solved(summary=f"Interpolated along local slopes of up to {scan.steepest:.1f} samples per trace.")


METHODS = (
    Method(
        name="slope",
        title="Slope-guided interpolation",
        suits="Fast, and fills regular decimation and aliased events. It follows one slope at each point, "
        "so it blurs crossing events.",
        solve=slope,
        options_type=SlopeOptions,
        bytes_per_sample=60,
    ),
)
