"""One account of a run, from those of its tiles."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from seiscore.arrays import Floats, Samples
from seiscore.findings import Findings
from seiscore.processing.bias import constant_bias
from seiscore.quality.metrics import decibels, trace_energy
from seiscore.quality.verdict import expectation, poor_warnings

SCORED_SHARE = 0.5  # of the holes' energy, below which the scored tiles cannot speak for the rest
MOST_WARNINGS = 3
BEST_SNR_DB = 99.0


def expected_energies(values: Samples, uncertainty: Samples) -> tuple[Floats, Floats]:
    """Of each true trace, and of its error. An estimate and its error add up to the truth in energy."""
    error = trace_energy(uncertainty)
    return trace_energy(values - np.float32(constant_bias(values))) + error, error


def trace_snr_db(values: Samples, uncertainty: Samples) -> Samples:
    """What each trace can be expected to score."""
    signal, error = expected_energies(values, uncertainty)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.nan_to_num(10 * np.log10(signal / error)).clip(max=BEST_SNR_DB), np.float32)


def with_verdict(findings: Findings) -> Findings:
    """The summary ends with what the blind score means, and a poor score draws a warning."""
    score = findings.estimated_snr_db if findings.typical_snr_db is None else findings.typical_snr_db
    if score is None:
        return findings
    if expectation(score) not in findings.summary:
        findings = replace(findings, summary=f"{findings.summary} {expectation(score)}".strip())
    return replace(findings, warnings=(*findings.warnings, *poor_warnings(score, findings.noise_share)))


def combined(tiles: Sequence[Findings], hole_energies: Sequence[float]) -> Findings:
    """The summary, curves and plots are those of the tile with most to rebuild."""
    if len(tiles) <= 1:
        return (
            tiles[0]
            if tiles
            else Findings(estimate_basis="nothing was rebuilt", stop_reason="nothing to rebuild")
        )
    score, basis = combined_score(tiles, hole_energies)
    warnings = Counter(warning for tile in tiles for warning in tile.warnings)
    largest = tiles[int(np.argmax(hole_energies))]
    own_verdict = "" if largest.estimated_snr_db is None else expectation(largest.estimated_snr_db)
    return replace(
        largest,
        summary=" ".join(largest.summary.replace(own_verdict, "").split()),
        estimated_snr_db=score,
        estimate_basis=basis,
        stop_reason=_commonest(tile.stop_reason for tile in tiles),
        warnings=tuple(warning for warning, _ in warnings.most_common(MOST_WARNINGS)),
    )


def combined_score(tiles: Sequence[Findings], hole_energies: Sequence[float]) -> tuple[float | None, str]:
    """One blind score for all tiles, and its basis: their summed signal energy over their summed error."""
    pairs = zip(hole_energies, (tile.estimated_snr_db for tile in tiles), strict=True)
    scored = [(energy, snr) for energy, snr in pairs if snr is not None]
    signal = sum(energy for energy, _ in scored)
    if signal <= SCORED_SHARE * sum(hole_energies):
        return None, _commonest(tile.estimate_basis for tile in tiles if tile.estimated_snr_db is None)
    error = sum(energy * 10 ** (-snr / 10) for energy, snr in scored)
    return decibels(signal, error), "from recorded traces, hidden in patterns like the real holes"


def _commonest(texts: Iterable[str]) -> str:
    return next((text for text, _ in Counter(texts).most_common(1)), "")
