"""Low rank and curvelet sparsity together by three-operator splitting, and each alone (Wang et al., 2017)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seiscore.arrays import Floats, Mask, Samples
from seiscore.methods.base import Method, Problem, Steps
from seiscore.methods.iteration.cautions import decimation_caution, frame_caution, has_empty_lines
from seiscore.methods.iteration.padding import Padded, pad_for
from seiscore.methods.iteration.schedules import cooled
from seiscore.methods.iteration.splitting import FIXED_POINT, Proximal, SplittingOptions, split, unconstrained
from seiscore.methods.iteration.stopping import converge
from seiscore.parallel import serial_blas
from seiscore.parameters import parameter
from seiscore.priors.low_rank import HankelRank, LowRank, SliceRank
from seiscore.priors.thresholds import shrink
from seiscore.transforms.frame import Frame

FIRST_THRESHOLD = 0.1
MOST_SORTED = 2**17  # larger sets of coefficients are sampled


@dataclass(frozen=True)
class RankOptions(SplittingOptions):
    keep_singular_values: float = parameter(
        80.0,
        "Sets the threshold ω₂: this percentage of the recorded data's singular values lies above it. Lower "
        "it for noisy data.",
        low=0,
        high=100,
        unit="%",
    )
    matrices: str = parameter(
        "hankel",
        "The matrices that are assumed to have low rank. hankel: block-Hankel matrices of each window and "
        "frequency. slices: a cube's whole frequency slices, which is quicker. A section, or a cube with an "
        "empty line, still uses hankel.",
        choices=("hankel", "slices"),
        advanced=True,
    )


@dataclass(frozen=True)
class CurveletOptions(SplittingOptions):
    keep_curvelets: float = parameter(
        90.0,
        "Sets the threshold ω₁: this percentage of the recorded data's curvelet coefficients lies above it. "
        "Lower it for noisy data.",
        low=0,
        high=100,
        unit="%",
    )


@dataclass(frozen=True)
class TopsOptions(CurveletOptions, RankOptions):
    """Both priors' settings."""


def tops(problem: Problem, options: TopsOptions) -> Steps:
    """Minimise ω₁‖Ψx‖₁ + ω₂‖x‖* + ½‖Ux − y‖².

    a = SVT_sω₂(z);  b = Ψ*T_sω₁(Ψ(2a − z − sUᵀ(Ua − y)));  z⁺ = z + r(b − a).
    """
    padded, frame = pad_for(problem, "curvelet")
    priors = _low_rank(problem, padded, options), _sparsity(padded, frame, options)
    return converge(split(padded, *priors, options), options, FIXED_POINT)


def fbs_svd(problem: Problem, options: RankOptions) -> Steps:
    """Minimise ω₂‖x‖* + ½‖Ux − y‖²:  x⁺ = SVT_sω₂(x − sUᵀ(Ux − y))."""
    padded = Padded(problem, problem.observed.shape)
    iterates = split(padded, unconstrained, _low_rank(problem, padded, options), options)
    return converge(iterates, options, FIXED_POINT)


def fbs_curvelet(problem: Problem, options: CurveletOptions) -> Steps:
    """Minimise ω₁‖Ψx‖₁ + ½‖Ux − y‖²:  x⁺ = Ψ*T_sω₁(Ψ(x − sUᵀ(Ux − y)))."""
    padded, frame = pad_for(problem, "curvelet")
    iterates = split(padded, unconstrained, _sparsity(padded, frame, options), options)
    return converge(iterates, options, FIXED_POINT)


def coefficient_curves(data: Samples, live: Mask, matrices: str = "hankel") -> dict[str, Floats]:
    """What each percentage parameter picks its threshold from: magnitudes, largest first, the largest 1.

    To keep p% is to threshold at the value p% of the way along the curve.
    """
    shape = tuple(length for length in live.shape if length > 1) or (1,)
    observed = np.where(live[..., None], data, 0).reshape(*shape, -1)
    problem = Problem((observed / (np.abs(observed).max() or 1)).astype(np.float32), live.reshape(shape))
    padded, frame = pad_for(problem, "curvelet")
    with serial_blas:
        curves = {
            "keep_singular_values": _descending(
                _matrices(problem, matrices).singular_values(problem.observed)
            ),
            "keep_curvelets": _descending(np.abs(frame.analyse(padded.observed))),
        }
    return {name: curve / (curve[0] or 1) for name, curve in curves.items()}


def _low_rank(problem: Problem, padded: Padded, options: RankOptions) -> Proximal:
    matrices = _matrices(problem, options.matrices)
    thresholds = _thresholds(
        matrices.singular_values(problem.observed), options.keep_singular_values, options
    )

    def threshold_singular_values(samples: Samples, step: float) -> Samples:
        shrunk = samples.copy()  # the padding is left to the other prior
        padded.crop(shrunk)[...] = matrices.shrink(padded.crop(samples), step * next(thresholds))
        return shrunk

    return threshold_singular_values


def _sparsity(padded: Padded, frame: Frame, options: CurveletOptions) -> Proximal:
    thresholds = _thresholds(np.abs(frame.analyse(padded.observed)), options.keep_curvelets, options)
    return lambda samples, step: shrink(frame, samples, step * next(thresholds))


def _matrices(problem: Problem, kind: str) -> LowRank:
    slices_can_fill = problem.live.ndim > 1 and not has_empty_lines(problem.live)
    return (SliceRank if kind == "slices" and slices_can_fill else HankelRank)(problem.observed.shape)


def _thresholds(magnitudes: Samples, keep: float, options: SplittingOptions) -> Iterator[float]:
    curve = _descending(magnitudes)
    last = float(curve[round(keep / 100 * (len(curve) - 1))])
    return iter(cooled(FIRST_THRESHOLD * curve[0] if options.cooling else last, last, options.iterations))


def _descending(magnitudes: Samples) -> Floats:
    flat = magnitudes.reshape(-1)
    largest = flat.max()
    if len(flat) > MOST_SORTED:
        flat = np.append(np.random.default_rng(0).choice(flat, MOST_SORTED - 1), largest)
    # Muted and empty windows give zeros, which say nothing of where a threshold belongs.
    return np.sort(flat[flat >= 1e-6 * largest])[::-1].astype(np.float64)


_REFERENCE = "Wang et al. (2017)"
_PAPER = {"cooling": False, "momentum": 0.0, "iterations": 200}
_PAPER_RANK = _PAPER | {"keep_singular_values": 50.0, "matrices": "slices"}
_PAPER_CURVELETS = _PAPER | {"keep_curvelets": 50.0}

METHODS = (
    Method(
        "fbs-svd",
        "Low rank (FBS)",
        "Shrinks the singular values of each frequency. For traces missing at random. It cannot fill "
        "regular decimation.",
        fbs_svd,
        RankOptions,
        {"paper": _PAPER_RANK},
        _REFERENCE,
        caution=lambda live, _: decimation_caution(live, "Low rank"),
    ),
    Method(
        "fbs-curvelet",
        "Curvelet sparsity (FBS)",
        "Shrinks curvelet coefficients. For traces missing at random. Poor on regular decimation and wide "
        "gaps.",
        fbs_curvelet,
        CurveletOptions,
        {"paper": _PAPER_CURVELETS},
        _REFERENCE,
        caution=lambda live, _: frame_caution(live, "curvelet"),
    ),
    Method(
        "tops",
        "Low rank and curvelets (TOPS)",
        "Combines low rank and curvelet sparsity. For stacked cubes with traces missing at random. Poor on "
        "regular decimation and wide gaps.",
        tops,
        TopsOptions,
        {"paper": _PAPER_RANK | _PAPER_CURVELETS},
        _REFERENCE,
        caution=lambda live, _: frame_caution(live, "curvelet"),
    ),
)
