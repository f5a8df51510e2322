"""FISTA and its smoothed analysis form SFISTA, in any tight frame (Tian & Qin, 2023)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from seiscore.arrays import Mask, Samples
from seiscore.methods.base import Method, Problem, Steps
from seiscore.methods.iteration.cautions import frame_caution
from seiscore.methods.iteration.padding import Padded, pad_for
from seiscore.methods.iteration.schedules import cooled, nesterov_momentum
from seiscore.methods.iteration.stopping import StoppingOptions, converge, iteration_limit, measured
from seiscore.parameters import parameter
from seiscore.priors.thresholds import largest_coefficient, shrink, soft_threshold
from seiscore.transforms.catalogue import TRANSFORMS, unavailable_transforms
from seiscore.transforms.frame import Coefficients, Frame

FIRST_THRESHOLD = 0.3


@dataclass(frozen=True)
class FistaOptions(StoppingOptions):
    iterations: int = iteration_limit(40)
    transform: str = parameter(
        "curvelet",
        "The transform in which the data is assumed to be sparse.",
        choices=TRANSFORMS,
        unavailable=unavailable_transforms,
    )
    threshold: float = parameter(
        0.001,
        "λ, as a fraction of the recorded data's largest coefficient. Raise it for noisy data.",
        low=0,
        high=1,
    )
    cooling: bool = parameter(
        True, "Start with a high threshold and lower it, which takes far fewer iterations.", advanced=True
    )

    def thresholds(self, padded: Padded, frame: Frame) -> list[float]:
        largest = largest_coefficient(frame, padded.observed)
        first = FIRST_THRESHOLD if self.cooling else self.threshold
        return cooled(first * largest, self.threshold * largest, self.iterations)


@dataclass(frozen=True)
class SfistaOptions(FistaOptions):
    smoothing: float = parameter(
        1.0,
        "μ, the width of the ℓ₁ term's smoothing. Less is closer to ℓ₁.",
        low=0.01,
        high=100,
        advanced=True,
    )


def fista(padded: Padded, frame: Frame, options: FistaOptions) -> Iterator[Samples]:
    """Minimise ½‖y − UΨ*α‖² + λ‖α‖₁ over the coefficients α.

    α⁺ = T_λ(α̂ + ΨUᵀ(y − UΨ*α̂)), where α̂ is α carried on by Nesterov's momentum. Ψ*α̂ is carried on the
    same way, which saves a synthesis.
    """
    estimate = lookahead = np.zeros_like(padded.observed)
    coefficients = frame.analyse(estimate)
    ahead = coefficients.copy()
    for threshold, momentum in zip(options.thresholds(padded, frame), nesterov_momentum(), strict=False):
        descend = partial(_descend, threshold=threshold, momentum=momentum)
        updated = frame.filter(padded.misfit_gradient(lookahead), descend, coefficients, ahead)
        lookahead = _carried_on(updated, estimate, momentum)
        estimate = updated
        yield estimate


def _descend(
    gradient: Coefficients, current: Coefficients, ahead: Coefficients, threshold: float, momentum: float
) -> None:
    """FISTA's update of one piece, while it is in cache: `gradient` and `current` become α⁺, `ahead` α̂⁺."""
    updated = soft_threshold(np.subtract(ahead, gradient, out=gradient), threshold)
    _carried_on(updated.view(np.float32), current.view(np.float32), momentum, out=ahead.view(np.float32))
    np.copyto(current, updated)


def sfista(padded: Padded, frame: Frame, options: SfistaOptions) -> Iterator[Samples]:
    """Minimise ½‖y − Ux‖² + the Moreau envelope of λ‖Ψx‖₁ over the data x.

    x⁺ = x̂ − (γ/μ)(x̂ − Ψ*T_λμ(Ψx̂)) + γUᵀ(y − Ux̂), where γ = 1/(1 + 1/μ) and x̂ is x carried on by momentum.
    """
    mu = options.smoothing
    step = 1 / (1 + 1 / mu)
    estimate = lookahead = padded.observed
    for threshold, momentum in zip(options.thresholds(padded, frame), nesterov_momentum(), strict=False):
        roughness = lookahead - shrink(frame, lookahead, threshold * mu)
        updated = lookahead - step * (roughness / mu + padded.misfit_gradient(lookahead))
        lookahead = _carried_on(updated, estimate, momentum)
        estimate = updated
        yield estimate


def _carried_on(new: Samples, old: Samples, momentum: float, out: Samples | None = None) -> Samples:
    """new + momentum·(new − old)."""
    ahead: Samples = np.subtract(new, old, out=out)
    ahead *= momentum
    ahead += new
    return ahead


OptionsT = TypeVar("OptionsT", bound=FistaOptions)


def _in_frame(
    algorithm: Callable[[Padded, Frame, OptionsT], Iterator[Samples]],
) -> Callable[[Problem, OptionsT], Steps]:
    def solve(problem: Problem, options: OptionsT) -> Steps:
        padded, frame = pad_for(problem, options.transform)
        return converge(measured(algorithm(padded, frame, options), padded), options)

    return solve


def _caution(live: Mask, options: FistaOptions) -> str | None:
    return frame_caution(live, options.transform)


_REFERENCE = "Tian & Qin (2023)"
_PAPER = {"transform": "curvelet", "threshold": 1e-3, "cooling": False, "iterations": 500, "tolerance": 1e-6}
_PRESETS = {"paper": _PAPER, "paper-3d": _PAPER | {"iterations": 1000}}

METHODS = (
    Method(
        "fista",
        "FISTA",
        "Sparse inversion for curvelet or other coefficients (synthesis form). For traces missing at "
        "random. Poor on regular decimation and wide gaps.",
        _in_frame(fista),
        FistaOptions,
        _PRESETS,
        _REFERENCE,
        caution=_caution,
    ),
    Method(
        "sfista",
        "Smoothed FISTA",
        "Sparse inversion for the traces, with a curvelet or other transform (analysis form). For traces "
        "missing at random, and crossing events. Poor on regular decimation and wide gaps.",
        _in_frame(sfista),
        SfistaOptions,
        _PRESETS,
        _REFERENCE,
        caution=_caution,
    ),
)
