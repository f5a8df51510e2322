"""Chooses the keys of a grid when the user has not."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seiscore.arrays import Indices, Points
from seiscore.geometry.grid.keys import BIN_KEYS, KeyChoice, Keys
from seiscore.geometry.grid.layout import is_too_empty
from seiscore.geometry.grid.stacks import stale_words, suggest_keys
from seiscore.geometry.lattice import EVEN, Lattice, count_pairs, distinct
from seiscore.geometry.stations.tracks import is_design_stretch, is_graded, station_numbers, word_that_agrees

_MOST_DUPLICATES = 0.35
_GOOD_FIT = 0.6  # keys that fill this share of their grid need no rival
_MOST_AT_RESOLUTION = 3  # gaps that are believed where a step is the least that the coordinates can show
_STANDARD: tuple[tuple[str, ...], ...] = (
    ("inline", "crossline"),
    ("shot", "channel"),
    ("inline", "crossline", "offset"),
    ("source_point", "channel"),
    ("shot", "offset"),
    ("cdp", "offset"),
    ("crossline", "offset"),
    ("inline", "offset"),
    ("source_x", "offset"),
    ("source_y", "offset"),
    ("inline", "crossline", "offset", "cdp_trace"),
)
_TILES = ("inline", "crossline", "cdp_trace")
_LINE_WORDS = ("cdp", "shot", "source_point", "channel", "crossline", "inline")
_COUNTED_GATHERS = (("inline", "crossline", "position"), ("shot", "position"), ("cdp", "position"))


class KeyFit(NamedTuple):
    names: tuple[str, ...]
    duplicates: float  # the share of traces whose cell is taken already
    fill: float
    independent: bool  # False if one key just follows another, which gives a diagonal
    too_empty: bool

    @property
    def sound(self) -> bool:
        return self.independent and self.duplicates <= _MOST_DUPLICATES

    @property
    def merit(self) -> float:
        return self.fill * (1 - self.duplicates) ** 4 if self.sound and not self.too_empty else 0.0


def detect_keys(keys: Keys) -> KeyChoice:
    """The likeliest keys: a standard pair, a vendor's pair, bins, a single key, and at worst file order."""
    keys.stale = stale_words(keys)
    choice = _by_numbers(keys)
    if keys.stale:
        choice = choice._replace(
            reason=f"{choice.reason}; the shot and channel words are left from before the stack"
        )
    if len(choice.names) > 1 or not keys.positions.known or keys.components.count > 1:
        return choice
    return _by_positions(keys, choice)


def _by_positions(keys: Keys, choice: KeyChoice) -> KeyChoice:
    """A word that only counts the traces hides their gaps, which another word or the positions may show."""
    (name,), traces = choice.names, keys.traces
    index = keys.lattices(choice.names)[0].index
    order = np.argsort(index, kind="stable")
    points = keys.positions.moving(traces)[order]
    order, points = order[np.isfinite(points)], points[np.isfinite(points)]
    candidates = {word: keys.listing.word(word)[traces[order]] for word in _LINE_WORDS if keys.varies(word)}
    if better := word_that_agrees(points, index[order], candidates):
        return KeyChoice((better,), f"its gaps agree with the coordinates, and those of '{name}' do not")
    counts = (np.diff(index[order]) == 1).all()
    if not counts or name in ("offset", "shot", "source_point") or len(order) < len(traces):
        return choice
    stations = station_numbers(keys.positions.moving(traces))
    if stations is None:
        return choice
    gaps = np.diff(np.sort(stations)).astype(np.int64)
    hidden = (gaps > 1) & ~is_design_stretch(gaps)
    if keys.is_prestack and keys.positions.has_offsets:  # a split spread has a gap at its source
        sides = np.sign(keys.positions.offsets(traces[np.argsort(stations)]))
        hidden &= sides[:-1] * sides[1:] >= 0
    elif hidden.sum() > _MOST_AT_RESOLUTION and _is_coarse(keys, points):
        return choice
    if name == "trace":
        telling = hidden.mean() <= 0.6 and (hidden.any() or not _is_monotonic(stations))
    else:
        telling = 0 < hidden.mean() <= 0.3
    if telling and not is_graded(gaps):
        return KeyChoice(("station",), "the coordinates lie evenly along a line, and no word shows its gaps")
    return choice


def _is_coarse(keys: Keys, points: Points) -> bool:
    """Whether rounding alone could double a step. Geophones do stand on whole metres."""
    step = np.median(np.abs(np.diff(points)))
    return bool(step < 1.5 * keys.positions.resolution and keys.positions.moving_end != "receiver")


def _is_monotonic(numbers: Indices) -> bool:
    return bool(abs(np.sign(np.diff(numbers)).sum()) == len(numbers) - 1)


def _by_numbers(keys: Keys) -> KeyChoice:
    obvious, fits = standard_fits(keys)
    no_cdps = keys.varies("offset") and keys.varies("shot") and not keys.listing.word("cdp").any()
    return (
        obvious
        or _tiles(keys, fits)
        or best_standard(fits)
        or other_words(keys, _suggested(keys), fits)
        or (None if keys.is_prestack else binned_stack(keys))
        or single_key(keys, [*line_keys(keys), *["shot"] * no_cdps], fits)  # a receiver gather has no CDPs
    )


def standard_fits(keys: Keys) -> tuple[KeyChoice | None, list[KeyFit]]:
    """The keys, if they are obvious, and how well the standard ones fit."""
    fits = []
    for names in _STANDARD:
        if all(map(keys.varies, names)):
            fits.append(_fit(keys, names))
            if fits[-1].merit > 0.02 and names == ("inline", "crossline") and not keys.varies("offset"):
                return KeyChoice(names, "the standard line numbers of a stack"), fits
            if fits[-1].merit > 0.03 and names == ("shot", "channel") and _is_in_runs(keys, "shot"):
                return KeyChoice(names, "the file is sorted by shot and has channel numbers"), fits
            if fits[-1].merit > _GOOD_FIT:
                break
    return None, fits


def best_standard(fits: list[KeyFit]) -> KeyChoice | None:
    if (best := max((fit.merit for fit in fits), default=0)) <= 0.02:
        return None
    names = next(fit.names for fit in fits if fit.merit >= 0.6 * best)
    return KeyChoice(names, "the standard header words that best give each trace its own cell")


def other_words(keys: Keys, pairs: list[tuple[str, str]], fits: list[KeyFit]) -> KeyChoice | None:
    for pair in pairs[:3]:
        if _fit(keys, pair).merit > 0.1:
            return KeyChoice(pair, "a scan of the headers: these words count like inlines and crosslines")
    for fit in fits:
        if fit.sound and "offset" not in fit.names and _is_dense_but_for_gaps(keys, fit):
            return KeyChoice(fit.names, "the standard header words")  # the limits will name the outliers
    return None


def _tiles(keys: Keys, fits: list[KeyFit]) -> KeyChoice | None:
    """Tiles and sectors share their offsets, so only their numbers tell them apart."""
    if any(fit.merit > _GOOD_FIT for fit in fits) or not all(map(keys.varies, (*_TILES, "offset"))):
        return None
    numbers, offsets = (keys.listing.word(name)[keys.traces] for name in ("cdp_trace", "offset"))
    if count_pairs(numbers, offsets) > len(distinct(numbers)) or _fit(keys, _TILES).merit <= 0.3:
        return None
    return KeyChoice(_TILES, "each number within a bin has one offset, as offset-vector tiles do")


def _suggested(keys: Keys) -> list[tuple[str, str]]:
    """Neither stale words nor parts of the coordinates number lines."""
    layout, taken = keys.survey.layout, keys.stale + ("cdp_x", "cdp_y") * keys.positions.has_cdp

    def is_free(name: str) -> bool:
        return keys.positions.holds_line_numbers(name) or not any(
            layout[name].overlaps(layout[other]) for other in taken
        )

    return [pair for pair in suggest_keys(keys.survey) if all(map(is_free, pair))]


def _fit(keys: Keys, names: tuple[str, ...]) -> KeyFit:
    lattices = keys.lattices(names)
    parts = keys.components.count
    size = parts * math.prod(keys.span(lattice) for lattice in lattices)
    cells = keys.components.of[keys.traces].astype(np.int64)
    for lattice in lattices:
        cells = cells * lattice.length + lattice.index
    filled = len(distinct(cells))
    duplicates = 1 - filled / len(cells)
    # Uneven offsets can be binned on request, but their empty bins are not lost traces.
    uneven = duplicates > 0.02 and any(lattice.scatter > EVEN for lattice in lattices)
    independent = _are_independent(lattices, filled // parts) and not uneven
    return KeyFit(names, duplicates, filled / size, independent, is_too_empty(size, len(cells)))


def _are_independent(lattices: list[Lattice], filled: int) -> bool:
    most = max(len(lattice.positions) for lattice in lattices)
    if len(lattices) == 1 or filled >= 1.15 * most:
        return True
    # A few sparse gathers seldom repeat a value, but each spans the same range.
    slow, fast = lattices[0], lattices[-1]
    if filled == most or len(slow.positions) > min(8, filled // 4):
        return False
    return all(np.ptp(fast.index[slow.index == place]) > fast.length / 2 for place in slow.positions)


def _is_in_runs(keys: Keys, name: str) -> bool:
    lattice = keys.lattices((name,))[0]
    return bool(np.count_nonzero(np.diff(lattice.index)) < 1.5 * len(lattice.positions))


def _is_dense_but_for_gaps(keys: Keys, fit: KeyFit) -> bool:
    lattices = keys.lattices(fit.names)
    steady = all(np.median(np.diff(lattice.positions)) <= 2 for lattice in lattices)
    return steady and len(keys.traces) > 0.01 * math.prod(len(lattice.positions) for lattice in lattices)


def binned_stack(keys: Keys) -> KeyChoice | None:
    """A stack with no line numbers, whose coordinates cover an area."""
    if not keys.positions.known or len(keys.traces) < 9:
        return None
    points = keys.positions.midpoints(keys.traces)
    path = np.abs(np.diff(points))
    # A line, however crooked, never jumps back to start another, and its traces have only two neighbours.
    if not path.any() or np.linalg.matrix_rank(np.cov(points.real, points.imag), tol=1.0) < 2:
        return None
    fit = _fit(keys, BIN_KEYS)
    shortest = min(lattice.length for lattice in keys.lattices(BIN_KEYS))
    if fit.merit > 0.3 and fit.duplicates < 0.05 and len(points) * fit.fill > 2 * shortest > 4:
        return KeyChoice(BIN_KEYS, "there are no line numbers, and the coordinates form a lattice")
    return None


def single_key(keys: Keys, candidates: list[str], grids: list[KeyFit]) -> KeyChoice:
    fits = [_fit(keys, (name,)) for name in candidates if keys.varies(name)]
    for most_duplicates in (0.1, _MOST_DUPLICATES):
        for fit in fits:
            if fit.duplicates <= most_duplicates and fit.fill >= (0.1 if _is_sorted(keys, fit) else 0.5):
                return KeyChoice(fit.names, "the only key that differs from trace to trace")
    for fit in grids:
        if fit.independent and fit.fill > 0.1 and not keys.varies("offset"):
            return KeyChoice(fit.names, "the standard header words, though many traces share a cell")
    for names in _COUNTED_GATHERS:
        gathered = all(map(keys.varies, names[:-1])) and keys.lattices(names)[-1].length > 3
        if gathered and _fit(keys, names).merit > 0.1:
            return KeyChoice(names, "no key orders the traces within a gather, so they are counted")
    warning = ""
    if sparse := [fit for fit in fits if fit.sound and _is_dense_but_for_gaps(keys, fit)]:
        warning = (
            f"The traces are taken in file order, because {keys.lattices(sparse[0].names)[0].outliers()}."
        )
    return KeyChoice(("trace",), "no header word sorts the traces", warning)


def _is_sorted(keys: Keys, fit: KeyFit) -> bool:
    lattice = keys.lattices(fit.names)[0]
    return bool(np.abs(np.diff(lattice.index)).sum() < 2 * lattice.length)


def line_keys(keys: Keys) -> Iterator[str]:
    if keys.varies("offset"):
        one_midpoint = not keys.varies("cdp") and keys.varies("shot")
        if not one_midpoint:
            yield "channel"
        # Among uneven offsets, nothing can be called missing.
        if keys.lattices(("offset",))[0].scatter < EVEN:
            yield "offset"
        if one_midpoint:
            return
    yield "cdp"
    if keys.varies("inline") != keys.varies("crossline"):  # if both vary along a line, they are coordinates
        yield from ("crossline", "inline")
    yield from ("channel", "shot", "source_point")
