"""Linearised Bregman iteration on one gather, and the singular value thresholding that may follow it."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import fft

from seiscore.arrays import Floats, Mask, Samples
from seiscore.methods.iteration.padding import with_margins
from seiscore.methods.iteration.stopping import energy, iteration_limit
from seiscore.parameters import parameter
from seiscore.priors.noise import noise_variances
from seiscore.priors.sure import TRIAL_THRESHOLDS, noise_edge, sure
from seiscore.priors.thresholds import soft_threshold
from seiscore.quality.metrics import trace_energy
from seiscore.transforms.catalogue import make_frame
from seiscore.transforms.frame import Coefficients

LEAST_WEIGHT = 0.2  # of a noisy trace; any less, and it would take too long to fit
QUIETEST = 1e-4  # share of its energy that a gather is fitted down to, if it has less noise than that
WIDEST_STRIP = 128


@dataclass(frozen=True)
class BregmanOptions:
    denoise: bool = parameter(True, "Also remove noise from the recorded traces.")
    transform: str = parameter(
        "fourier",
        "The transform in which each gather is assumed to be sparse.",
        choices=("fourier", "curvelet"),
    )
    gathers: str = parameter(
        "offset",
        "Work on common-offset gathers, where events are flat, or on shot gathers.",
        choices=("offset", "shot"),
    )
    iterations: int = iteration_limit(300)
    threshold: float = parameter(
        1.5,
        "τ, as a multiple of each gather's largest coefficient. Higher is sparser, and slower.",
        low=0.01,
        high=100,
        advanced=True,
    )
    flatness: float = parameter(
        2.0,
        "The preference for flat events, with the Fourier transform. The threshold rises from τ at zero "
        "wavenumber to (1 + flatness) τ at Nyquist.",
        low=0,
        high=100,
        advanced=True,
    )
    weigh_by_noise: bool = parameter(True, "Give noisy traces less weight.", advanced=True)


class GatherFit:
    """Approaches min τ‖m‖₁ + ½‖m‖² subject to UΨ*m = y, and stops when only noise is left unfitted.

    v⁺ = v + W(y − UΨ*m),  m⁺ = T_τ(ΨUᵀv⁺),  where W weighs each recorded trace by its inverse noise variance.
    """

    def __init__(self, gather: Samples, live: Mask, options: BregmanOptions) -> None:
        self.estimate = gather
        self._rows = np.flatnonzero(live)
        self._recorded = gather[live]
        self._frame = make_frame(options.transform, with_margins(gather.shape, 2), 2)
        self.variances = noise_variances(self._recorded)
        self._weights = (
            _trust(self.variances) if options.weigh_by_noise else np.ones(len(self._rows), np.float32)
        )
        self._allowed = np.maximum(gather.shape[1] * self.variances, QUIETEST * trace_energy(self._recorded))
        self.noise_energy = float(self._allowed.sum())
        self.residual_energy = energy(self._recorded)
        self.at_noise_level = False
        self._kept = 0

        wavenumbers = np.abs(fft.fftfreq(self._frame.shape[0], 0.5))[:, None]
        self._dip_penalty = (
            (1 + options.flatness * wavenumbers).astype(np.float32)
            if options.transform == "fourier"
            else np.float32(1)
        )
        # Until a coefficient passes τ, every iteration only adds Wy to v: start where that ends.
        weighted = self._weights[:, None] * self._recorded
        self._threshold = options.threshold * float(np.abs(self._analyse(self._recorded)).max())
        self._dual = weighted * (self._threshold / float(np.abs(self._analyse(weighted)).max()))

    def iterate(self) -> None:
        traces, samples = self.estimate.shape
        coefficients = soft_threshold(self._analyse(self._dual), self._threshold)
        coefficients *= self._dip_penalty
        self.estimate = self._frame.synthesise(coefficients)[:traces, :samples]
        residual = self._recorded - self.estimate[self._rows]
        self._dual += self._weights[:, None] * residual

        misfits = trace_energy(residual)
        self.residual_energy = float(misfits.sum())
        self.at_noise_level = bool(self._weights @ (misfits - self._allowed) <= 0)
        self._kept = int(np.count_nonzero(coefficients.view(np.float32) != 0))

    def strips(self) -> list[slice]:
        """Runs of traces, each few enough for its SVD to be quick."""
        traces = len(self.estimate)
        edges = np.linspace(0, traces, -(-traces // WIDEST_STRIP) + 1).astype(int)
        return [slice(start, stop) for start, stop in pairwise(edges)]

    def threshold_singular_values(self, strip: slice) -> Floats:
        """Soft-threshold a strip's Fourier matrix where SURE is least. Returns SURE at each trial threshold.

        The noise still there is the recorded noise times the share of degrees of freedom that were kept.
        """
        variance = float(self.variances.mean()) * min(self._kept / self._recorded.size, 1) / 2
        traces = self.estimate[strip]
        matrix = fft.rfft2(traces.astype(np.float64), norm="ortho")
        left, values, right = np.linalg.svd(matrix, full_matrices=False)
        thresholds = TRIAL_THRESHOLDS * noise_edge(matrix.shape, variance)
        risks = np.array([sure(values, matrix.shape, variance, threshold) for threshold in thresholds])
        matrix = (left * np.maximum(values - thresholds[risks.argmin()], 0)) @ right
        traces[...] = fft.irfft2(matrix, traces.shape, norm="ortho")
        return risks

    def _analyse(self, traces: Samples) -> Coefficients:
        """ΨUᵀ, over the dip penalty: one threshold on the result is a higher one on steep events."""
        padded = np.zeros(self._frame.shape, np.float32)
        padded[self._rows, : traces.shape[1]] = traces
        coefficients = self._frame.analyse(padded)
        coefficients *= 1 / self._dip_penalty
        return coefficients


def _trust(variances: Floats) -> Samples:
    """Inverse variances, scaled so that the quietest fifth of the traces take a whole step."""
    quiet = np.quantile(variances, 0.2)
    if quiet == 0:
        return np.ones(len(variances), np.float32)
    return np.asarray(np.maximum(quiet / np.maximum(variances, quiet), LEAST_WEIGHT), dtype=np.float32)
