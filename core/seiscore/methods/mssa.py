"""Windowed damped multichannel singular spectrum analysis (Chen et al., 2016)."""

from dataclasses import dataclass, replace
from functools import partial

from seiscore.arrays import Mask
from seiscore.methods.base import Method, Problem, Steps
from seiscore.methods.iteration.cautions import decimation_caution, gap_caution
from seiscore.methods.iteration.slices import Projection, WindowedOptions, alternate
from seiscore.methods.iteration.stopping import converge, iteration_limit
from seiscore.parameters import parameter
from seiscore.priors.hankel import HankelReducer
from seiscore.quality.holes import off_lattice
from seiscore.transforms.patches import plain_patches

WIDTH_BY_AXES = {1: 32, 2: 16, 3: 8, 4: 6}


@dataclass(frozen=True)
class MssaOptions(WindowedOptions):
    iterations: int = iteration_limit(15)
    rank: int = parameter(3, "How many dips a window may hold at one frequency.", low=1, high=32)
    damping: float = parameter(
        4.0,
        "How sharply singular values near the noise are shrunk. Lower it for noisy data; "
        "100 is plain truncation.",
        low=1,
        high=100,
    )
    momentum: float = parameter(
        0.5, "The fraction of each update that is added to the next update.", low=0, high=0.9, advanced=True
    )

    def width(self, live: Mask) -> int:
        return self.window or WIDTH_BY_AXES[live.ndim]


def mssa(problem: Problem, options: MssaOptions) -> Steps:
    """x⁺ = y + (1 − U)·A(R(H(x))) in each window and at each frequency.

    H builds the block-Hankel matrix and A averages it back. R keeps the `rank` largest singular values, each
    scaled by 1 − (δ/σ)^damping, where δ is the largest one dropped.
    """
    # Between regularly spaced traces an event and its alias fit equally well. Truncation would pick one by
    # chance, which is worse than nothing, so those traces are held at zero.
    problem = replace(problem, live=problem.live | off_lattice(problem.live))
    # A matrix holds a patch's end trace once only, so without a margin it would be extrapolated unchecked.
    patches = plain_patches(problem.live.shape, options.width(problem.live), margin=True)
    lags = tuple(length - length // 2 for length in patches.width)

    def rank_reduction() -> Projection:
        return partial(HankelReducer(patches.width, lags, options.rank + 1).damp, exponent=options.damping)

    return converge(
        alternate(problem, patches, options.time_window, rank_reduction, options.momentum), options
    )


def _caution(live: Mask, options: MssaOptions) -> str | None:
    return decimation_caution(live, "Rank reduction") or gap_caution(live, options.width(live))


METHODS = (
    Method(
        "mssa",
        "Damped rank reduction",
        "Keeps a few dips in each window and frequency. Good for straight events, also in noise. It cannot "
        "fill regular decimation.",
        mssa,
        MssaOptions,
        {"paper": {"momentum": 0.0}},
        "Chen et al. (2016)",
        caution=_caution,
        bytes_per_sample=130,
    ),
)
