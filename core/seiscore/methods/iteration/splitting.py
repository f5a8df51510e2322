"""Davis–Yin splitting of a data misfit and two priors."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

from seiscore.arrays import Samples
from seiscore.errors import InputError
from seiscore.methods.iteration.padding import Padded
from seiscore.methods.iteration.stopping import (
    Iterate,
    Pause,
    StoppingOptions,
    energy,
    iteration_limit,
    relative_norm,
)
from seiscore.parameters import parameter

FIXED_POINT = "fixed-point residual"

# A prior's proximal operator: it takes data and the step, and moves on to its next threshold at each call.
Proximal: TypeAlias = Callable[[Samples, float], Samples]


@dataclass(frozen=True)
class SplittingOptions(StoppingOptions):
    iterations: int = iteration_limit(30)
    cooling: bool = parameter(
        True, "Start with high thresholds and lower them, which takes far fewer iterations.", advanced=True
    )
    step: float = parameter(1.0, "s, the step on the data misfit.", low=0.01, high=1.99, advanced=True)
    relaxation: float = parameter(
        1.0, "r, the fraction of each update that is applied.", low=0.01, high=1.99, advanced=True
    )
    momentum: float = parameter(
        0.6, "The fraction of each update that is added to the next update.", low=0, high=0.9, advanced=True
    )

    def __post_init__(self) -> None:
        # Momentum m is stable while the plain iteration's eigenvalues stay above −1/(1 + 2m).
        most = min(2 - self.step / 2, (1 + 1 / (1 + 2 * self.momentum)) / max(self.step, 1))
        if self.relaxation >= most:
            raise InputError(
                f"With step {self.step:g} and momentum {self.momentum:g}, relaxation must be below "
                f"{most:.2f} or the run diverges. Lower one of the three."
            )


def unconstrained(samples: Samples, step: float) -> Samples:
    """No prior. With it in first place, the splitting is forward-backward."""
    return samples


def split(
    padded: Padded, first: Proximal, second: Proximal, options: SplittingOptions
) -> Iterator[Iterate | Pause]:
    """a = first(z);  b = second(2a − z − sUᵀ(Ua − y));  z⁺ = z + r(b − a). The estimate is b.

    The priors agree when a = b, so ‖b − a‖/‖b‖ is the fixed-point residual. z is carried on by momentum.
    """
    step, recorded_energy = options.step, energy(padded.observed)
    z = previous = b = padded.observed
    while True:
        a = first(z, step)
        if first is not unconstrained:
            yield Pause(partial(padded.crop, b))
        b = second(2 * a - z - step * padded.misfit_gradient(a), step)
        disagreement = b - a
        updated = z + options.relaxation * disagreement
        z, previous = updated + options.momentum * (updated - previous), updated
        misfit = energy(padded.misfit_gradient(b))
        yield Iterate(
            partial(padded.crop, b),
            relative_norm(misfit, recorded_energy),
            relative_norm(energy(disagreement), energy(b)),
        )
