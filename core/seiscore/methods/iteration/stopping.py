"""Turns a solver's iterates into steps with convergence curves, and decides when to stop."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Samples
from seiscore.methods.base import Solved, Step, Steps
from seiscore.methods.iteration.padding import Padded
from seiscore.parameters import parameter

RESIDUAL = "data residual"
CHANGE = "relative change"


def iteration_limit(default: int) -> int:
    """Declare `iterations` with a method's own default."""
    return parameter(default, "The maximum number of iterations.", low=1, high=100_000)


@dataclass(frozen=True)
class StoppingOptions:
    iterations: int = iteration_limit(60)
    tolerance: float = parameter(
        1e-6,
        "Stop when an iteration changes the estimate by less than this fraction of its norm.",
        low=0,
        high=1,
        advanced=True,
    )
    target_residual: float = parameter(
        0.0,
        "Stop when the misfit at the recorded traces falls below this fraction of their norm. Set it to the "
        "relative noise level to avoid fitting noise. 0 turns the rule off.",
        low=0,
        high=1,
        advanced=True,
    )


@dataclass(frozen=True)
class Iterate:
    """One finished iteration."""

    estimate: Callable[[], Samples]
    residual: float  # ‖Ux − y‖ / ‖y‖
    change: float  # ‖x − previous x‖ / ‖x‖


@dataclass(frozen=True)
class Pause:
    """A chance to stop in the middle of a long iteration."""

    estimate: Callable[[], Samples]


def energy(values: NDArray[Any]) -> float:
    return float(np.vdot(values, values).real)


def relative_norm(part_energy: float, whole_energy: float) -> float:
    """The ratio of two norms. Where the whole is still zero, nothing has converged, so it is one."""
    return math.sqrt(part_energy / whole_energy) if whole_energy > 0 else 1.0


def measured(estimates: Iterable[Samples], padded: Padded) -> Iterator[Iterate]:
    """The iterates of a solver that yields a new padded array each time."""
    previous = padded.observed
    recorded_energy = energy(padded.observed)
    for estimate in estimates:
        residual = relative_norm(energy(padded.misfit_gradient(estimate)), recorded_energy)
        change = relative_norm(energy(estimate - previous), energy(estimate))
        yield Iterate(partial(padded.crop, estimate), residual, change)
        previous = estimate


def converge(iterates: Iterable[Iterate | Pause], options: StoppingOptions, change: str = CHANGE) -> Steps:
    """Step until the change, the residual or the iteration count meets its limit, and say which.

    `change` is the method's own name for the change from one iteration to the next.
    """
    count = 0
    for iterate in iterates:
        if isinstance(iterate, Pause):
            yield Step(iterate.estimate, count / options.iterations, stage=f"iteration {count + 1}")
            continue
        count += 1
        curves = {RESIDUAL: iterate.residual, change: iterate.change}
        yield Step(iterate.estimate, count / options.iterations, curves, f"iteration {count}")
        if iterate.change < options.tolerance:
            return Solved(f"the {change} fell below {options.tolerance:g} at iteration {count}")
        if iterate.residual < options.target_residual:
            return Solved(f"the data residual fell below {options.target_residual:g} at iteration {count}")
        if count == options.iterations:
            break
    return Solved(f"reached the iteration limit of {options.iterations}")
