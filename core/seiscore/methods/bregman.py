"""Reconstruction and denoising together, with nothing to set (Meng, Shi, Ye & Wang, 2022)."""

from collections.abc import Generator
from dataclasses import replace
from functools import partial

import numpy as np

from seiscore.arrays import Floats, Indices, Mask, Samples
from seiscore.findings import Plot
from seiscore.methods.base import Method, Problem, Solved, Step, Steps
from seiscore.methods.iteration.cautions import frame_caution
from seiscore.methods.iteration.stopping import RESIDUAL, energy, relative_norm
from seiscore.methods.prestack.gather_fit import BregmanOptions, GatherFit
from seiscore.methods.prestack.sorting import common_offset_gathers, lines_along
from seiscore.methods.slope import SlopeOptions, slope
from seiscore.priors.sure import TRIAL_THRESHOLDS
from seiscore.quality.metrics import trace_energy
from seiscore.work import in_batches, reported

NOISE_LEVEL = "noise level"
SUSPECT_NOISE_SHARE = 1 / 3  # of the recorded energy
FEWEST_SHOTS = 12
FITTING_STARTS, FITTING_ENDS = 0.05, 0.9  # as shares of the run


def bregman(problem: Problem, options: BregmanOptions, *, low_rank: bool = False) -> Steps:
    """Sort to gathers, estimate their noise, fit each down to it, and with `low_rank` finish by SVT."""
    cells, sorting = _sort(problem, options)
    gathers = _Gathers(problem, cells)
    yield from gathers.estimate_noise(options)
    stop_reason = yield from gathers.fit(options.iterations)
    plots = [gathers.noise_plot()]
    if low_rank:
        plots.append((yield from gathers.threshold_singular_values()))
    notes = [sorting, _noise_note(problem, gathers.estimate(), options)]
    if not (reached := gathers.reached()).all():
        notes.append("Gathers with no recorded trace were filled from their neighbours, along local slopes.")
        filling = slope(replace(problem, observed=gathers.estimate(), live=reached), SlopeOptions())
        yield from reported(filling, lambda step: replace(step, progress=0.95 + 0.05 * step.progress))
    else:
        yield Step(gathers.estimate, 1.0)
    return Solved(stop_reason, " ".join(notes), plots=tuple(plots))


class _Gathers:
    """All the gathers, advanced together so that the curves describe the whole data."""

    def __init__(self, problem: Problem, cells: list[Indices]) -> None:
        self._problem = problem
        self._traces = problem.observed.reshape(problem.live.size, -1)
        self._live = problem.live.ravel()
        self._cells = [gather for gather in cells if self._traces[gather].any()]
        self._unrecorded = [gather for gather in cells if not self._live[gather].any()]
        self._fits: list[GatherFit] = []

    def estimate(self) -> Samples:
        traces = self._traces.copy()
        for cells, fit in zip(self._cells, self._fits, strict=False):
            traces[cells] = fit.estimate
        return traces.reshape(self._problem.observed.shape)

    def reached(self) -> Mask:
        """The cells whose gather has a recorded trace."""
        reached = np.ones_like(self._live)
        for cells in self._unrecorded:
            reached[cells] = False
        return reached.reshape(self._problem.live.shape)

    def estimate_noise(self, options: BregmanOptions) -> Generator[Step, None, None]:
        def begin(cells: Indices) -> GatherFit:
            return GatherFit(self._traces[cells], self._live[cells], options)

        for done, fits in in_batches(begin, self._cells):
            self._fits += fits
            yield Step(self.estimate, FITTING_STARTS * done, stage="Estimating noise")

    def fit(self, limit: int) -> Generator[Step, None, str]:
        recorded = energy(self._traces)
        noise = relative_norm(sum(fit.noise_energy for fit in self._fits), recorded)
        unfinished, progress = self._fits, FITTING_STARTS
        for count in range(1, limit + 1):
            for done, _ in in_batches(GatherFit.iterate, unfinished):
                if done < 1:
                    yield Step(self.estimate, progress, stage=f"iteration {count}")
            unfinished = [fit for fit in unfinished if not fit.at_noise_level]
            share = max(count / limit, 1 - len(unfinished) / len(self._fits))
            progress = FITTING_STARTS + share * (FITTING_ENDS - FITTING_STARTS)
            residual = relative_norm(sum(fit.residual_energy for fit in self._fits), recorded)
            yield Step(
                self.estimate, progress, {RESIDUAL: residual, NOISE_LEVEL: noise}, f"iteration {count}"
            )
            if not unfinished:
                return f"the data residual fell to the noise level at iteration {count}"
        return f"reached the iteration limit of {limit} in {len(unfinished)} of {len(self._fits)} gathers"

    def threshold_singular_values(self) -> Generator[Step, None, Plot]:
        curves: list[Floats] = []
        strips = [(fit, strip) for fit in self._fits for strip in fit.strips()]
        for _, risks in in_batches(lambda pair: GatherFit.threshold_singular_values(*pair), strips):
            curves += risks
            yield Step(self.estimate, FITTING_ENDS, stage="Thresholding singular values")
        total = np.sum(curves, axis=0)
        return Plot(
            "SURE, summed over the gathers",
            "Threshold, as a fraction of the noise's largest singular value",
            "Estimated error, relative to no thresholding",
            {"SURE": (TRIAL_THRESHOLDS, total / (total[0] or 1))},
            marked_x=float(TRIAL_THRESHOLDS[total.argmin()]),
        )

    def noise_plot(self) -> Plot:
        variances = np.zeros(self._live.size)
        for cells, fit in zip(self._cells, self._fits, strict=True):
            variances[cells[self._live[cells]]] = fit.variances
        powers = {"noise": variances, "recorded": trace_energy(self._traces) / self._traces.shape[1]}
        numbers = np.flatnonzero(self._live).astype(np.float64) + 1
        lines = {name: (numbers, self._problem.scale * np.sqrt(p[self._live])) for name, p in powers.items()}
        return Plot("Noise per trace", "Trace, in grid order", "RMS amplitude", lines)


def _sort(problem: Problem, options: BregmanOptions) -> tuple[list[Indices], str]:
    """The gathers, and a sentence on how they were formed."""
    shape = problem.live.shape
    if len(shape) == 1:
        return lines_along(shape, 0), "Treated the data as one gather."
    if options.gathers == "shot":
        return lines_along(shape, 1), f"Worked on {shape[0]} shot gathers."
    if problem.offsets is not None and (gathers := common_offset_gathers(problem.offsets)):
        return gathers, f"Sorted by offset into {len(gathers)} common-offset gathers."
    why = "The traces have no offsets" if problem.offsets is None else "The offsets do not form gathers"
    return lines_along(shape, 0), f"{why}. The {shape[1]} positions of the second axis were used as offsets."


def _noise_note(problem: Problem, estimate: Samples, options: BregmanOptions) -> str:
    share = energy((estimate - problem.observed)[problem.live]) / energy(problem.observed)
    note = (
        f"Recorded traces are changed: {share:.1%} of their energy was removed as noise."
        if options.denoise
        else f"Recorded traces are kept; {share:.1%} of their energy was left unfitted as noise."
    )
    if share > SUSPECT_NOISE_SHARE:
        note += " Steep events may have been removed as noise. To keep them, use auto."
    return note


def _caution(live: Mask, options: BregmanOptions) -> str | None:
    if live.ndim == 1:
        return frame_caution(live, options.transform) or (
            "This is a single gather, so it cannot be sorted to common offset. Unless its events are nearly "
            "flat, they will be removed as noise. For a shot gather, use auto or slope."
        )
    if options.gathers == "shot":
        return "In shot gathers, steep events are removed as noise. Set gathers to offset, or use auto."
    if len(live) < FEWEST_SHOTS:
        return (
            f"Common-offset gathers of {len(live)} traces are too short to tell signal from noise reliably. "
            "Use auto, or take more shots."
        )
    return frame_caution(np.asarray(live.any(axis=1)), options.transform)


_PAPER = {"transform": "fourier", "threshold": 1.0, "flatness": 0.0, "weigh_by_noise": False}
_method = partial(
    Method[BregmanOptions],
    options_type=BregmanOptions,
    presets={"paper": _PAPER},
    reference="Meng, Shi, Ye & Wang (2022)",
    spatial_axes=range(1, 3),
    caution=_caution,
    bytes_per_sample=80,
)

METHODS = (
    _method(
        "bregman",
        "Linearised Bregman",
        "Fills and denoises a noisy prestack line, offset by offset, with nothing to set. Recorded traces "
        "are changed. Steep events are removed as noise.",
        bregman,
    ),
    _method(
        "bregman-svt",
        "Linearised Bregman with SVT",
        "Linearised Bregman, then singular value thresholding of the noise that is left. For noisy prestack "
        "lines over gentle structure. Recorded traces are changed. Steep events are removed as noise.",
        partial(bregman, low_rank=True),
    ),
)
