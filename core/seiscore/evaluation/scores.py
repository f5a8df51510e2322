"""Scores of rebuilt traces against traces that are known, gather by gather."""

import math
from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import numpy as np

from seiscore.arrays import Mask, Region, Samples
from seiscore.geometry.dataset import Dataset
from seiscore.quality.metrics import (
    decibels,
    fk_psnr_db,
    median_snr_db,
    psnr_db,
    snr_by_trace_db,
    ssim,
    trace_energy,
)

METRICS = {
    "snr_db": "SNR (dB)",
    "typical_snr_db": "Median trace (dB)",
    "psnr_db": "PSNR (dB)",
    "fk_psnr_db": "FK-PSNR (dB)",
    "ssim": "SSIM",
    "mse": "MSE",
}


@dataclass(frozen=True, kw_only=True)
class Metrics:
    """SNR, PSNR and MSE are of the hidden traces alone. FK-PSNR and SSIM need their whole gathers."""

    snr_db: float = math.nan
    typical_snr_db: float = math.nan  # of the median trace
    psnr_db: float = math.nan
    fk_psnr_db: float = math.nan
    ssim: float = math.nan
    mse: float = math.nan


@dataclass(frozen=True, kw_only=True)
class Part(Metrics):
    """One gather of a test, or one trace if the test covers a single gather."""

    position: str


@dataclass(frozen=True, kw_only=True)
class Score(Metrics):
    """One run of one candidate. Over several gathers, PSNR, FK-PSNR and SSIM are means."""

    label: str
    share: float
    trial: int  # from 1
    seconds: float = math.nan
    error: str = ""  # why it did not run
    parts: Sequence[Part] = ()
    snr_by_iteration: Sequence[float] = ()  # empty unless the method iterates
    seconds_by_iteration: Sequence[float] = ()
    curve_region: str = ""  # the part that those two are for, if the run had several tiles


@dataclass(frozen=True, kw_only=True)
class Summary(Metrics):
    """The means of one candidate's trials at one share."""

    label: str
    share: float
    trials: int  # that ran
    seconds: float
    snr_spread_db: float  # standard deviation over the trials
    error: str


def summarise(scores: Iterable[Score]) -> list[Summary]:
    groups: dict[tuple[str, float], list[Score]] = {}
    for score in scores:
        groups.setdefault((score.label, score.share), []).append(score)
    summaries = []
    for (label, share), trials in groups.items():
        ran = [score for score in trials if not score.error]
        finite = [score.snr_db for score in ran if math.isfinite(score.snr_db)]
        summaries.append(
            Summary(
                label=label,
                share=share,
                trials=len(ran),
                snr_spread_db=float(np.std(finite, ddof=1)) if len(finite) > 1 else 0.0,
                error=next((score.error for score in trials if score.error), ""),
                **{name: _mean([getattr(score, name) for score in ran]) for name in (*METRICS, "seconds")},
            )
        )
    return summaries


def mean_curves(scores: Iterable[Score]) -> tuple[list[float], list[float]]:
    """The SNR and the seconds after each iteration. A run that ended early keeps its last values."""
    curves = [np.array([s.snr_by_iteration, s.seconds_by_iteration]) for s in scores if s.snr_by_iteration]
    if not curves:
        return [], []
    longest = max(curve.shape[1] for curve in curves)
    snr, seconds = np.mean([np.pad(c, ((0, 0), (0, longest - c.shape[1])), "edge") for c in curves], axis=0)
    return snr.tolist(), seconds.tolist()


def score_gathers(
    dataset: Dataset, estimate: Callable[[Region], Samples], hidden: Mask, region: Region
) -> Generator[float, None, tuple[dict[str, Any], list[Part]]]:
    """Overall metrics and their parts. It reads a gather at a time, and can be stopped after each."""
    gathers = [gather for gather in _gathers(region) if hidden[gather].any()]
    parts: list[Part] = []
    each: list[dict[str, float]] = []
    by_trace: list[float] = []
    signal = error = 0.0
    for gather in gathers:
        where = hidden[gather].ravel()
        truth = dataset.read(gather)[0].reshape(where.size, -1)
        # The file's own holes stay empty on both sides: nothing is known there.
        found = np.where(where[:, None], estimate(gather).reshape(truth.shape), truth)
        signal += trace_energy(truth[where]).sum()
        error += trace_energy(found - truth).sum()
        by_trace += snr_by_trace_db(truth, found, where).tolist()
        each.append(_measure(truth, found, where))
        if len(gathers) > 1:
            parts.append(Part(position=dataset.position_of(gather, brief=True), **each[-1]))
        else:
            corner = [side.start for side in gather]
            for row, cell in zip(np.flatnonzero(where), np.argwhere(hidden[gather]) + corner, strict=True):
                position = dataset.position_of(tuple(slice(index, index + 1) for index in cell))
                parts.append(Part(position=position, **_measure(truth[[row]], found[[row]], where[[row]])))
        yield 1.0
    overall = {name: _mean([metrics[name] for metrics in each]) for name in METRICS}
    overall["typical_snr_db"] = float(np.median(by_trace)) if by_trace else math.nan
    samples = np.count_nonzero(hidden[region]) * dataset.samples
    return overall | {"snr_db": decibels(signal, error), "mse": float(error / samples)}, parts


def _gathers(region: Region) -> list[Region]:
    """The rows of `region` along its last axis that is longer than one cell."""
    lengths = [side.stop - side.start for side in region]
    along = max((axis for axis, length in enumerate(lengths) if length > 1), default=0)
    return [
        (*(slice(s.start + i, s.start + i + 1) for s, i in zip(region, index, strict=False)), *region[along:])
        for index in np.ndindex(*lengths[:along])
    ]


def _measure(truth: Samples, found: Samples, where: Mask) -> dict[str, float]:
    error = float(trace_energy(found - truth).sum())
    return {
        "snr_db": decibels(trace_energy(truth[where]).sum(), error),
        "typical_snr_db": median_snr_db(truth, found, where),
        "psnr_db": psnr_db(truth[where], found[where]),
        "fk_psnr_db": fk_psnr_db(truth, found),
        "ssim": ssim(truth, found),
        "mse": error / truth[where].size,
    }


def _mean(values: Sequence[float]) -> float:
    """Of the finite values, if any: one perfect gather must not make the mean infinite."""
    finite = [value for value in values if math.isfinite(value)]
    return fmean(finite) if finite else next(iter(values), math.nan)
