"""Windowed Fourier POCS (Abma & Kabir, 2006)."""

from collections.abc import Iterable
from dataclasses import dataclass

from scipy import fft

from seiscore.arrays import Mask, Samples, Spectrum, whole
from seiscore.methods.base import Method, Problem, Steps
from seiscore.methods.iteration.cautions import decimation_caution, gap_caution
from seiscore.methods.iteration.schedules import cooled
from seiscore.methods.iteration.slices import WindowedOptions, alternate
from seiscore.methods.iteration.stopping import converge, iteration_limit
from seiscore.parameters import parameter
from seiscore.priors.thresholds import garrotte
from seiscore.transforms.patches import tapered_patches

FIRST_THRESHOLD = 0.9
WIDTH_BY_AXES = {1: 24, 2: 16, 3: 12, 4: 12}


@dataclass(frozen=True)
class PocsOptions(WindowedOptions):
    iterations: int = iteration_limit(40)
    threshold: float = parameter(
        0.01,
        "The last threshold, as a fraction of each window's largest coefficient. Raise it for noisy data.",
        low=0,
        high=1,
    )
    thresholding: str = parameter(
        "garrotte",
        "hard keeps or drops each coefficient; garrotte also shrinks those just above the threshold.",
        choices=("garrotte", "hard"),
        advanced=True,
    )
    momentum: float = parameter(
        0.6, "The fraction of each update that is added to the next update.", low=0, high=0.9, advanced=True
    )

    def width(self, live: Mask) -> int:
        return self.window or WIDTH_BY_AXES[live.ndim]


def pocs(problem: Problem, options: PocsOptions) -> Steps:
    """x⁺ = y + (1 − U)·F*T(Fx), where F is the Fourier transform of overlapping windows and T's level falls.

    The windows are joined after every iteration, so that each gains from its neighbours' progress.
    """
    patches = tapered_patches(problem.live.shape, options.width(problem.live))
    shares = cooled(FIRST_THRESHOLD, options.threshold, options.iterations)
    hard = options.thresholding == "hard"
    iterates = alternate(
        problem, patches, options.time_window, lambda: _FallingThreshold(shares, hard), options.momentum
    )
    return converge(iterates, options)


class _FallingThreshold:
    """Thresholds each window's f-k spectrum against its own first peak, so weak arrivals are filled too."""

    def __init__(self, shares: Iterable[float], hard: bool) -> None:
        self._shares = iter(shares)
        self._hard = hard
        self._peak_power: Samples | None = None

    def __call__(self, patches: Spectrum) -> Spectrum:
        space = tuple(range(1, patches.ndim - 2))
        # Finer wavenumbers help a little, and are cheap only along a single axis.
        lengths = [2 * patches.shape[1]] if len(space) == 1 else None
        spectra = fft.fftn(patches, lengths, space, overwrite_x=True, workers=1)
        power = spectra.real**2 + spectra.imag**2
        if self._peak_power is None:
            self._peak_power = power.max(axis=(*space, -1), keepdims=True)
        level = self._peak_power * next(self._shares) ** 2
        if self._hard:
            spectra *= power > level
        else:
            garrotte(spectra, power, level)
        filtered: Spectrum = fft.ifftn(spectra, axes=space, overwrite_x=True, workers=1)
        return filtered[whole(patches.shape)]


def _caution(live: Mask, options: PocsOptions) -> str | None:
    return decimation_caution(live, "Fourier sparsity") or gap_caution(live, options.width(live))


METHODS = (
    Method(
        "pocs",
        "Windowed Fourier POCS",
        "Keeps the strongest plane waves of each window. Quick and dependable for traces missing at random. "
        "It cannot fill regular decimation.",
        pocs,
        PocsOptions,
        {"paper": {"thresholding": "hard", "momentum": 0.0, "iterations": 100}},
        "Abma & Kabir (2006)",
        caution=_caution,
        bytes_per_sample=90,
    ),
)
