"""FK and amplitude spectra of what is visible in the TX views."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from seiscore.arrays import Floats, Samples
from seiscore.quality.spectra import FkSpectrum, amplitude_spectrum, fk_spectrum, relative_db
from seisgui.model.coverage import Mark
from seisgui.model.scene import Picture

Window = tuple[slice, slice]

SIGNAL_DB = 40  # below the peak; what is weaker does not widen the band
BAND_PIECES = 64
MOST_LINES = 16  # that one FK spectrum is the mean of


@dataclass(frozen=True)
class Spectra:
    """Levels are in dB below the strongest of the pictures that were analysed together."""

    title: str
    dt: float | None
    spacing: float | None
    wavenumbers: Floats
    frequencies: Floats
    fk_db: Samples
    average_db: Samples
    lines: int = 1  # cables, lines or gathers, each of which had a transform of its own
    band: float = 1.0  # the share of the frequencies that is worth showing; 0 if all is blank


def visible_spectra(windows: Sequence[tuple[Picture, Window]]) -> list[Spectra | None]:
    """None for a picture that has no spectrum: a time slice, an uncertainty, a sliver."""
    measured = {}
    for index, (picture, window) in enumerate(windows):
        plane = picture.plane
        if plane.in_time and picture.layer.signed and min(picture.raw[window].shape) >= 2:
            lines = unbroken(window[0].indices(len(picture.raw))[:2], (*plane.breaks, *plane.seams))
            if lines[0].stop - lines[0].start >= 2:
                measured[index] = _mean_fk(picture, lines, window[1]), _average(picture, window), len(lines)
    crossing = len({id(picture.plane) for picture, _ in windows}) > 1
    found: list[Spectra | None] = [None] * len(windows)
    for index, (fk, average, count) in measured.items():
        picture = windows[index][0]
        alike = [
            one for n, one in measured.items() if windows[n][0].layer.own_scale == picture.layer.own_scale
        ]
        fk_peak, average_peak = np.max(
            [(one[0].amplitude.max(), one[1].max()) for one in alike], axis=0
        ).tolist()
        title = f"Along {picture.plane.rulers[0].name}" if crossing else picture.layer.short_title
        units = picture.plane.dataset.survey.dt, picture.plane.spacing
        levels = relative_db(fk.amplitude, fk_peak), relative_db(average, average_peak)
        found[index] = Spectra(title, *units, fk.wavenumbers, fk.frequencies, *levels, count)
    band = _band([one.fk_db for one in found if one])
    return [one and replace(one, band=band) for one in found]


def _band(levels: Sequence[Samples]) -> float:
    """All, unless the data is sampled so finely that it would be a sliver, as near-surface records are."""
    # The median of each piece, so that a line of hum does not count.
    pieces = (np.array_split(one.max(axis=0), min(BAND_PIECES, one.shape[1])) for one in levels)
    medians = [np.array([np.median(piece) for piece in own]) for own in pieces]
    held = [(np.flatnonzero(one > -SIGNAL_DB) + 1) / len(one) for one in medians]
    highest = max((float(shares[-1]) for shares in held if len(shares)), default=0.0)
    return next((band for band in (0.0, 1 / 16, 1 / 8, 1 / 4) if highest <= band), 1.0)


def unbroken(span: tuple[int, int], breaks: Sequence[int]) -> list[slice]:
    """Equally long runs of traces, from the longer of the pieces into which `breaks` cut a span."""
    pieces = list(pairwise(sorted({*span, *(place for place in breaks if span[0] < place < span[1])})))
    longest = max(stop - start for start, stop in pieces)
    pieces = [(start, stop) for start, stop in pieces if stop - start >= 0.75 * longest][:MOST_LINES]
    length = min(stop - start for start, stop in pieces)
    return [slice(start, start + length) for start, _ in pieces]


def _mean_fk(picture: Picture, lines: Sequence[slice], times: slice) -> FkSpectrum:
    dt, spacing = picture.plane.dataset.survey.dt, picture.plane.spacing
    each = [fk_spectrum(picture.raw[line, times], dt, spacing) for line in lines]
    power = np.mean([np.square(one.amplitude, dtype=np.float64) for one in each], axis=0)
    return replace(each[0], amplitude=np.sqrt(power).astype(np.float32))


def _average(picture: Picture, window: Window) -> Floats:
    """An empty trace is a hole, and is left out. In a difference it is a trace that agrees, and counts."""
    gather = picture.raw[window]
    average = amplitude_spectrum(gather, picture.plane.dataset.survey.dt)[1]
    if picture.layer.less is None:
        return average
    changed = gather.any(axis=-1)
    present = np.isin(picture.marks[window[0]], (Mark.RECORDED, Mark.DUPLICATE, Mark.REBUILT)) | changed
    return np.asarray(average * np.sqrt(changed.sum() / max(present.sum(), 1)))
