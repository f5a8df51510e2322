"""Blind scores from the uncertainty of rebuilt traces: for each trace, in parts, and for many tiles together.

An estimate is uncorrelated with its error, so their energies add up to that of the true trace.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from seiscore.arrays import Floats, Indices, Samples
from seiscore.findings import Breakdown, Findings, Plot
from seiscore.processing.amplitudes import constant_bias
from seiscore.processing.envelopes import coarsened, dominant_period, refined
from seiscore.quality.metrics import decibels, trace_energy
from seiscore.quality.verdict import expectation

BEST_SNR_DB = 99.0
SCORED_SHARE = 0.5  # of the holes' energy, below which the scored tiles cannot speak for the rest
MOST_WARNINGS = 3
EMPTY = (
    2e-3  # of the median trace's energy: a time window with less, as before the first breaks, has no score
)
PARTS = 4  # of a breakdown by time, offset or frequency
MATCHING_PERIODS = 4.0  # the standard deviation of the window in which amplitudes are matched
MOST_LOCAL_GAIN = 3.0  # over the gain of the whole trace


@dataclass(frozen=True, eq=False)
class Scored:
    """Rebuilt traces as they will be written."""

    traces: Samples
    deviation: Samples | None
    snr_db: Samples | None  # expected, of each trace
    findings: Findings
    hole_energy: float  # that the missing traces are expected to hold


def trace_snr_db(traces: Samples, deviation: Samples) -> Samples:
    error = trace_energy(deviation)
    return _ratio_db(trace_energy(traces - np.float32(constant_bias(traces))) + error, error)


def scored(
    traces: Samples,
    deviation: Samples,
    findings: Findings,
    kinds: Indices,
    labels: Sequence[str],
    timing: tuple[float, float] | None,
    *,
    matched: bool,
) -> Scored:
    """Add the typical score and its parts to `findings`, after matching amplitudes if that is asked for.

    `kinds` numbers each trace's kind of hole among the `labels`, and is -1 for a recorded trace. `timing` is
    the start time and the interval, in seconds.
    """
    holes = kinds >= 0
    bias = np.float32(constant_bias(traces))
    centred = np.where(traces == 0, traces, traces - bias) if bias else traces
    power = np.square(centred, dtype=np.float64) + np.square(deviation, dtype=np.float64)
    signal = power.sum(axis=1)
    if matched and holes.any():
        change = (_matching_gain(centred, power) - 1) * centred * holes[:, None]
        traces, centred, deviation = traces + change, centred + change, np.hypot(deviation, change)
        if (total := findings.estimated_snr_db) is not None and signal[holes].any():
            share = 10 ** (-total / 10) + trace_energy(change).sum() / signal[holes].sum()
            findings = replace(findings, estimated_snr_db=decibels(1, share))
    snr_db = _ratio_db(signal, trace_energy(deviation))
    if holes.any():
        ratio = np.sqrt(np.median(trace_energy(centred)[holes] / (signal[holes] + 1e-300)))
        findings = replace(findings, amplitude_ratio=float(ratio))
    if holes.any() and findings.estimated_snr_db is not None:
        parts = [
            _by_hole(snr_db, kinds, labels),
            _by_time(power[holes], deviation[holes], timing),
            *findings.breakdown,
        ]
        findings = replace(
            findings, typical_snr_db=float(np.median(snr_db[holes])), breakdown=tuple(filter(None, parts))
        )
    return Scored(traces, deviation, snr_db, findings, float(signal[holes].sum()))


def with_expectation(findings: Findings) -> Findings:
    """The summary ends with what the blind score means."""
    score = findings.estimated_snr_db if findings.typical_snr_db is None else findings.typical_snr_db
    if score is None or not math.isfinite(score):
        return findings
    return replace(findings, summary=f"{findings.summary} {expectation(score)}".strip())


def by_offset(snr_db: Samples, offsets: Floats) -> Breakdown | None:
    """The nearest tenth of the traces has a part of its own, since it often differs most."""
    known = np.isfinite(offsets) & np.isfinite(snr_db)
    snr_db, offsets = snr_db[known], offsets[known]
    if len(offsets) < 4 * PARTS:
        return None
    edges = np.unique([float(f"{edge:.2g}") for edge in np.quantile(offsets, [0.1, 0.4, 0.7])])
    part = np.searchsorted(edges, offsets, side="right")
    labels, found = _range_labels(edges.tolist(), "m"), np.unique(part).tolist()
    centres, medians = (
        tuple(float(np.median(values[part == one])) for one in found) for values in (offsets, snr_db)
    )
    return (
        Breakdown("offset", tuple(labels[one] for one in found), centres, "m", medians)
        if len(found) > 1
        else None
    )


def hidden_spectra(truth: Samples, predicted: Samples, dt: float | None) -> tuple[Plot, Breakdown]:
    """The spectra of hidden traces and of their errors, and the median trace's score in each octave."""
    frequencies, unit = (
        np.fft.rfftfreq(truth.shape[1], dt or 1).astype(np.float64),
        "Hz" if dt else "cycles/sample",
    )
    signal, error = (np.abs(np.fft.rfft(one.astype(np.float64))) ** 2 for one in (truth, truth - predicted))
    weights = 1 / (signal.sum(axis=1) + 1e-300)
    lines = {
        name: (frequencies[1:], np.sqrt(weights @ power[:, 1:] / len(weights) + 1e-14))
        for name, power in (("recorded", signal), ("error", error))
    }
    plot = Plot(
        "Spectra of the hidden traces", f"Frequency ({unit})", "Relative amplitude", lines, log_y=True
    )
    dominant = 1 / (dominant_period(truth, np.ones(len(truth), bool)) * (dt or 1))
    base = 7.5 * 2.0 ** round(math.log2(dominant / 7.5))  # whole octaves, so that tiles mostly agree
    edges = [edge for edge in (base / 2, base, 2 * base) if frequencies[1:2].sum() < edge < frequencies[-1]]
    part = np.searchsorted(edges, frequencies, side="right")
    bands = [part == one for one in range(len(edges) + 1)]
    medians = (
        float(np.median(_ratio_db(signal[:, band].sum(axis=1), error[:, band].sum(axis=1)))) for band in bands
    )
    centres = [*(0.7 * edge for edge in edges), 1.4 * max(edges, default=dominant)]
    return plot, Breakdown(
        "frequency", tuple(_range_labels(edges, unit)), tuple(centres), unit, tuple(medians)
    )


def combined(tiles: Sequence[Findings], hole_energies: Sequence[float]) -> Findings:
    """One account of many tiles. The summary, curves and plots are those of the one with most to rebuild."""
    if not tiles:
        return Findings(estimate_basis="nothing was rebuilt", stop_reason="nothing to rebuild")
    if len(tiles) == 1:
        return tiles[0]
    pairs = zip(hole_energies, (tile.estimated_snr_db for tile in tiles), strict=True)
    known = [(energy, snr) for energy, snr in pairs if snr is not None]
    signal, error = (
        sum(energy for energy, _ in known),
        sum(energy * 10 ** (-snr / 10) for energy, snr in known),
    )
    enough = signal > SCORED_SHARE * sum(hole_energies)
    unscored = _commonest(tile.estimate_basis for tile in tiles if tile.estimated_snr_db is None)
    warnings = Counter(warning for tile in tiles for warning in tile.warnings)
    return replace(
        tiles[int(np.argmax(hole_energies))],
        estimated_snr_db=decibels(signal, error) if enough else None,
        typical_snr_db=_median(tile.typical_snr_db for tile in tiles) if enough else None,
        estimate_basis="recorded traces, hidden in patterns like the real holes" if enough else unscored,
        breakdown=_combined_parts([part for tile in tiles for part in tile.breakdown]) if enough else (),
        noise_share=_median(tile.noise_share for tile in tiles),
        amplitude_ratio=_median(tile.amplitude_ratio for tile in tiles),
        stop_reason=_commonest(tile.stop_reason for tile in tiles),
        warnings=tuple(warning for warning, _ in warnings.most_common(MOST_WARNINGS)),
    )


def _matching_gain(traces: Samples, expected: Floats) -> Samples:
    """Gives each trace its `expected` energy. Faded times are raised more, but only half as many decibels."""
    from scipy.ndimage import gaussian_filter1d

    window = round(dominant_period(traces, np.ones(len(traces), bool)))
    have, want = (
        gaussian_filter1d(coarsened(one, window), MATCHING_PERIODS) + 1e-300
        for one in (np.square(traces, dtype=np.float64), expected)
    )
    relative = want / have * (have.sum(axis=1) / want.sum(axis=1))[:, None]
    gain = refined(np.minimum(relative**0.25, MOST_LOCAL_GAIN), window, traces.shape[1])
    whole = np.sqrt(
        expected.sum(axis=1) / (np.square(gain * traces).sum(axis=1) + 1e-12 * expected.sum(axis=1) + 1e-300)
    )
    return np.asarray(gain * whole[:, None], np.float32)


def _by_hole(snr_db: Samples, kinds: Indices, labels: Sequence[str]) -> Breakdown:
    found = np.unique(kinds[kinds >= 0]).tolist()
    medians = tuple(float(np.median(snr_db[kinds == kind])) for kind in found)
    return Breakdown("hole", tuple(labels[kind] for kind in found), tuple(map(float, found)), "", medians)


def _by_time(power: Floats, deviation: Samples, timing: tuple[float, float] | None) -> Breakdown | None:
    if power.shape[1] < 8 * PARTS:
        return None
    (start, dt), unit = timing or (0, 1), "s" if timing else "samples"
    edges = start + dt * np.linspace(0, power.shape[1], PARTS + 1)
    edges = edges.round(-math.floor(math.log10(np.ptp(edges) / (2 * PARTS))))
    cuts = np.append(0, np.rint((edges[1:] - start) / dt)).astype(np.int64)
    signal, error = (
        np.add.reduceat(one, cuts[:-1], axis=1) for one in (power, np.square(deviation, dtype=np.float64))
    )
    parts = [
        (
            f"{first:g} to {last:g} {unit}",
            (first + last) / 2,
            float(np.median(_ratio_db(have, miss)[have > 0])),
        )
        for (first, last), have, miss in zip(pairwise(edges.tolist()), signal.T, error.T, strict=True)
        if np.median(have / signal.sum(axis=1).clip(1e-300)) > EMPTY
    ]
    labels, centres, medians = zip(*parts, strict=True) if parts else ((), (), ())
    return Breakdown("time", labels, centres, unit, medians)


def _combined_parts(parts: Sequence[Breakdown]) -> tuple[Breakdown, ...]:
    """The median over the tiles. Tiles may differ in their bands of frequency, and the commonest are kept."""
    whole = []
    for by in dict.fromkeys(part.by for part in parts):
        alike = [part for part in parts if part.by == by]
        usual = Counter(part.labels for part in alike).most_common(1)[0][0]
        values: dict[tuple[float, str], list[float]] = defaultdict(list)
        for part in alike:
            for centre, label, snr in zip(part.centres, part.labels, part.snr_db, strict=True):
                if by != "frequency" or part.labels == usual:
                    values[centre, label].append(snr)
        if keys := sorted(values):
            centres, labels = zip(*keys, strict=True)
            whole.append(
                Breakdown(
                    by, labels, centres, alike[0].unit, tuple(float(np.median(values[key])) for key in keys)
                )
            )
    return tuple(whole)


def _range_labels(edges: list[float], unit: str) -> list[str]:
    texts = [f"{edge:,.0f}" if edge >= 100 else f"{edge:.2g}" for edge in edges]
    inner = [f"{low} to {high} {unit}" for low, high in pairwise(texts)]
    return [f"under {texts[0]} {unit}", *inner, f"over {texts[-1]} {unit}"] if texts else ["all"]


def _ratio_db(signal: Floats, error: Floats) -> Samples:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(
            np.nan_to_num(10 * np.log10(signal / error)).clip(-BEST_SNR_DB, BEST_SNR_DB), np.float32
        )


def _median(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return float(np.median(known)) if known else None


def _commonest(texts: Iterable[str]) -> str:
    return next((text for text, _ in Counter(texts).most_common(1)), "")
