"""The trace headers of a survey, and its positions in metres, as complex numbers: east + i north."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from seiscore.arrays import Floats, Indices, Mask, Points
from seiscore.geometry.lattice import distinct
from seiscore.io.coordinates import METRES_PER_DEGREE
from seiscore.io.scan import Health
from seiscore.io.survey import Survey
from seiscore.io.words import Bytes, Integers, scale_factors
from seiscore.messages import Message

_AUXILIARY_CODES = (*range(4, 11), *range(18, 22))
_DEAD_CODES = (2, 3)
_PREVAILING = 0.7  # a code that this share of the live traces has cannot mark auxiliaries
NOWHERE = complex(np.nan, np.nan)
_AT_ONCE = 2**18
_ACROSS_SEAM = 0.9  # of a turn: no survey spans so much, so its longitudes wrap
_FAR = 30  # times the radius that holds most of a survey
_SAMPLE = 4000
_MOST_WITHOUT_FIX = 0.2
_RUN = 500  # neighbours in the file, among which rounding shows


class HeaderListing:
    """The survey's traces, and then those that its geometry file lists and the data lacks.

    Without `reads_codes`, every trace counts as seismic, whatever its trace code.
    """

    def __init__(self, survey: Survey, *, reads_codes: bool = True) -> None:
        self.survey, self.reads_codes, self.stored = survey, reads_codes, len(survey.traces)
        self.is_complete = survey.planned is not None  # a geometry file says which traces there are
        self._planned = survey.file.headers(np.arange(0)) if survey.planned is None else survey.planned
        self.count = self.stored + len(self._planned)
        self._words: dict[str, Integers] = {}
        self.live: Mask = np.pad(survey.scanned.health == Health.LIVE, (0, len(self._planned)))
        self.auxiliary = self._auxiliary() if reads_codes else np.zeros(self.count, bool)
        self.live &= ~self.auxiliary

    def word(self, name: str) -> Integers:
        stored = self.survey.word(name)
        if not len(self._planned):
            return stored
        if name not in self._words:
            planned = self.survey.layout[name].read(self._planned, self.survey.file.order)
            self._words[name] = np.concatenate([stored, planned], dtype=stored.dtype, casting="unsafe")
        return self._words[name]

    def coordinate(self, name: str, traces: Indices) -> Floats:
        """With each trace's scalar applied, and zero where there is no fix."""
        values = np.nan_to_num(self.survey.coordinate(name, np.minimum(traces, self.stored - 1)))
        if (planned := traces >= self.stored).any():
            values[planned] = self.survey.layout.decode(name, self._planned[traces[planned] - self.stored])
        return values

    def headers(self, traces: Indices) -> Bytes:
        headers = self.survey.file.headers(np.minimum(traces, self.stored - 1))
        planned = traces >= self.stored
        headers[planned] = self._planned[traces[planned] - self.stored]
        return headers

    def sample(self, most: int) -> Indices:
        """Live traces from all through the survey."""
        live = np.flatnonzero(self.live)
        return live[np.linspace(0, len(live) - 1, min(len(live), most)).astype(np.int64)]

    def with_headers(self, words: Sequence[str]) -> Indices:
        """The seismic traces that are live, or that have one of these words set."""
        kept, dead = self.live.copy(), np.flatnonzero(~self.live)
        for name in words:
            kept[dead[self.word(name)[dead] != 0]] = True
        return np.flatnonzero(kept & ~self.auxiliary)

    def _auxiliary(self) -> Mask:
        codes = self.word("trace_code")
        auxiliary = np.isin(codes, _AUXILIARY_CODES)
        if not auxiliary.any():
            return auxiliary
        usual, counts = np.unique(codes[self.live], return_counts=True)
        if auxiliary[self.live].all() or counts.max() >= _PREVAILING * counts.sum():
            auxiliary &= codes != usual[counts.argmax()]
        # One that was flagged dead has lost its code, and is known by its channel.
        channels, flagged = self.word("channel"), np.isin(codes, _DEAD_CODES)
        own = np.setdiff1d(distinct(channels[auxiliary]), [0, *distinct(channels[self.live & ~auxiliary])])
        auxiliary[flagged] = np.isin(channels[flagged], own)
        return auxiliary


class Positions:
    """Without `checked`, the headers of new traces are interpolated from all coordinates, even blank ones."""

    def __init__(self, listing: HeaderListing, *, checked: bool = True) -> None:
        self.listing, self._survey, self.checked = listing, listing.survey, checked
        self.has_source, self.has_receiver = self._has("source"), self._has("receiver")
        self.has_cdp = self._survey.layout.defines("cdp_x") and self._has("cdp")
        self.has_cdp &= not (self.holds_line_numbers("cdp_x") and self.holds_line_numbers("cdp_y"))
        self.known = self.has_source or self.has_receiver or self.has_cdp
        if checked and self.has_source != self.has_receiver and self.offset_is_distance:
            # One gather, measured from its own source or receiver.
            self.has_source = self.has_receiver = True

    def _has(self, what: str) -> bool:
        return bool(self.listing.word(f"{what}_x").any() or self.listing.word(f"{what}_y").any())

    def holds_line_numbers(self, name: str) -> bool:
        """Some vendors put inline and crossline in bytes 181-188, where they count in ones or twos."""
        if name not in ("cdp_x", "cdp_y"):
            return False
        values = self.listing.word(name)[self._sample]
        labels = np.unique(values)
        return bool(
            len(values) > len(labels) > 1 and labels[-1] < 100_000 and np.median(np.diff(labels)) <= 2
        )

    @cached_property
    def _unit(self) -> complex:
        """Metres per unit of x, and of y."""
        survey = self._survey
        if survey.unit_degrees is None:
            return complex(survey.unit_metres, survey.unit_metres)
        name = "source_y" if self._has("source") else "receiver_y" if self._has("receiver") else "cdp_y"
        one = np.array([np.argmax(self.listing.word(name) != 0)])
        latitude = np.radians(self.listing.coordinate(name, one)[0] * survey.unit_degrees)
        return complex(np.cos(latitude), 1) * survey.unit_degrees * METRES_PER_DEGREE

    @cached_property
    def _seam(self) -> tuple[float, float] | None:
        """If the survey crosses the meridian at which its longitudes start again: a turn, and their start."""
        if self._survey.unit_degrees is None:
            return None
        names = [name for name in ("source", "receiver", "cdp") if self._has(name)]
        east = np.ravel([self.listing.coordinate(f"{name}_x", self._sample) for name in names])
        east, turn = east[east != 0], 360 / self._survey.unit_degrees
        if not len(east) or np.ptp(east) < _ACROSS_SEAM * turn:
            return None
        return turn, -turn / 2 if east.min() < 0 else 0.0

    def continuous(self, x: Floats, y: Floats) -> Floats:
        """Longitudes that run on across that meridian. Blank ones stay zero."""
        if self._seam is None:
            return x
        turn, start = self._seam
        return np.where((x < start + turn / 2) & ((x != 0) | (y != 0)), x + turn, x)

    def as_stored(self, x: Floats) -> Floats:
        """The inverse of `continuous`."""
        return x if self._seam is None else np.where(x > sum(self._seam), x - self._seam[0], x)

    def to_metres(self, x: Floats, y: Floats) -> Points:
        return np.asarray(self.continuous(x, y) * self._unit.real + 1j * y * self._unit.imag, np.complex128)

    def from_metres(self, points: Points) -> tuple[Floats, Floats]:
        return self.as_stored(points.real / self._unit.real), points.imag / self._unit.imag

    def of(self, what: str, traces: Indices) -> Points:
        return self.to_metres(*(self.listing.coordinate(f"{what}_{axis}", traces) for axis in "xy"))

    def fix(self, what: str, traces: Indices) -> Points:
        """As `of`, or "midpoint", with NaN where a header is blank or wild."""
        points = self.midpoints(traces) if what == "midpoint" else self.of(what, traces)
        ends = [what] if what != "midpoint" else ["cdp"] if self.has_cdp else self.ends
        for end in ends:
            points[self._lacks_fix(points if len(ends) == 1 else self.of(end, traces), traces)] = NOWHERE
        return points

    def have_fix(self, traces: Indices) -> Mask:
        """Whether each trace has its midpoint, and whichever ends the survey's headers hold."""
        fixed = np.ones(len(traces), bool)
        for first in range(0, len(traces), _AT_ONCE):
            part = slice(first, first + _AT_ONCE)
            for what in self.ends + ["cdp"] * self.has_cdp:
                fixed[part] &= np.isfinite(self.fix(what, traces[part]))
        return fixed

    def _lacks_fix(self, points: Points, traces: Indices) -> Mask:
        centre, radius, origin_is_near = self._area
        lacking = ~(np.abs(points - centre) <= _FAR * radius)
        if (blank := np.flatnonzero(points == 0)).size:
            stated = np.abs(self.listing.word("offset")[traces[blank]]) * self._survey.unit_metres
            agrees = np.abs(np.abs(self.spreads(traces[blank])) - stated) <= 2 + 0.002 * stated
            real = np.where(stated > 0, agrees, origin_is_near) if len(self.ends) == 2 else origin_is_near
            lacking[blank] = ~np.asarray(real)
        return lacking

    @property
    def reaches_origin(self) -> bool:
        """Whether coordinates of zero are a place in the survey, and not a blank."""
        return self._area[2]

    @property
    def ends(self) -> list[str]:
        """Those of source and receiver that the headers hold."""
        return ["source"] * self.has_source + ["receiver"] * self.has_receiver

    @cached_property
    def _area(self) -> tuple[complex, float, bool]:
        """The survey's centre and radius, and whether zero is a place in it."""
        names = self.ends + ["cdp"] * self.has_cdp
        groups = [self.of(name, self._sample) for name in names]
        groups = [points[(points != 0) & np.isfinite(points)] for points in groups]
        if not sum(map(len, groups)):
            return 0j, np.inf, False
        points = np.concatenate(groups)
        centre = complex(np.median(points.real), np.median(points.imag))
        radius = max(float(np.quantile(np.abs(one - centre), 0.9)) for one in groups if len(one)) or np.inf
        return centre, radius, bool(np.abs(points).min() <= 0.5 * radius < np.inf)

    @cached_property
    def resolution(self) -> float:
        """The least distance that the coordinates can show."""
        places = np.concatenate([self.of(end, self._sample) for end in self.ends or ["cdp"]])
        steps = np.concatenate(
            [np.diff(np.unique(part[np.isfinite(part)])) for part in (places.real, places.imag)]
        )
        scalar = (
            self._survey.options.coordinate_scalar or self.listing.word("coordinate_scalar")[self._sample]
        )
        stored = float(np.median(scale_factors(scalar))) * self._unit.imag
        return min(stored, float(steps.min(initial=np.inf)))

    def stations(self, what: str, traces: Indices) -> tuple[Points, Indices, Indices]:
        """The distinct places of these traces, a trace at each, and each trace's place, or -1 with no fix."""
        x, y = (self._bits(f"{what}_{axis}", traces) for axis in "xy")
        _, first, number = np.unique((x.astype(np.int64) << 32) + y, return_index=True, return_inverse=True)
        found = self.fix(what, traces[first])
        fixed = np.flatnonzero(np.isfinite(found))
        # One place may be stored with several scalars.
        points, kept, merged = np.unique(np.round(found[fixed], 4), return_index=True, return_inverse=True)
        place = np.full(len(found), -1)
        place[fixed] = merged
        return points, traces[first[fixed[kept]]], place[number]

    def _bits(self, name: str, traces: Indices) -> Integers:
        if self._survey.layout[name].is_float:
            return self.listing.coordinate(name, traces).astype(np.float32).view(np.int32)
        return self.listing.word(name)[traces]

    def midpoints(self, traces: Indices) -> Points:
        if self.has_cdp:
            return self.of("cdp", traces)
        if self.has_source and self.has_receiver:
            return (self.of("source", traces) + self.of("receiver", traces)) / 2
        return self.of("source" if self.has_source else "receiver", traces)

    def spreads(self, traces: Indices) -> Points:
        """From source to receiver."""
        return self.of("receiver", traces) - self.of("source", traces)

    def moving(self, traces: Indices) -> Points:
        """Along one gather or line: the fix of the end that moves, or of the midpoint if both do."""
        return self.fix(self.moving_end, traces)

    @cached_property
    def moving_end(self) -> str:
        fixes = {end: self.fix(end, self._sample) for end in self.ends}
        moving = [end for end, points in fixes.items() if len(np.unique(points[np.isfinite(points)])) > 1]
        return moving[0] if len(moving) == 1 and (len(fixes) == 2 or not self.has_cdp) else "midpoint"

    @cached_property
    def spreads_vary(self) -> bool:
        """Whether the receivers lie at several distances from their sources, as a stack's do not."""
        if len(self.ends) < 2:
            return False
        distances = np.abs(self.fix("receiver", self._sample) - self.fix("source", self._sample))
        distances = distances[np.isfinite(distances)]
        return bool(len(distances) and np.ptp(distances) > max(0.1 * distances.mean(), 2 * self.resolution))

    @cached_property
    def _sample(self) -> Indices:
        return self.listing.sample(2000)

    @cached_property
    def offset_is_distance(self) -> bool:
        """Whether the offset word agrees with the coordinates."""
        stated = np.abs(self.listing.word("offset")[self._sample]) * self._survey.unit_metres
        errors = np.abs(np.abs(self.spreads(self._sample)) - stated)
        return bool(stated.any() and np.mean(errors <= 2 + 0.002 * stated) > 0.95)

    @cached_property
    def has_offsets(self) -> bool:
        return self.has_offset_word or (self.has_receiver and self.has_source and self._heading != 0)

    @cached_property
    def has_offset_word(self) -> bool:
        return bool(self.listing.word("offset").any())

    @cached_property
    def _heading(self) -> complex:
        """The mean of the spreads' doubled directions: of size 1 on a straight line."""
        spreads = self.spreads(self._sample)
        return complex(np.sum(spreads**2) / max(float(np.sum(np.abs(spreads) ** 2)), 1e-30))

    @property
    def is_straight(self) -> bool:
        return abs(self._heading) > 0.95

    @cached_property
    def offset_is_signed(self) -> bool:
        return bool(self.listing.word("offset").min(where=~self.listing.auxiliary, initial=0) < 0)

    @cached_property
    def _needs_sign(self) -> bool:
        """Whether unsigned offsets lie on both sides of the source, along a line."""
        if self.offset_is_signed or not self.is_straight:
            return False
        behind = (self.spreads(self._sample) / np.sqrt(self._heading)).real < 0
        return bool(behind.any() and not behind.all())

    def offsets(self, traces: Indices) -> Floats:
        """Signed offsets in metres."""
        if self.has_offset_word:
            offsets = self.listing.word("offset")[traces] * self._survey.unit_metres
        else:
            offsets = np.abs(self.spreads(traces))
        if self._needs_sign:
            offsets = np.copysign(offsets, (self.spreads(traces) / np.sqrt(self._heading)).real)
        return np.asarray(offsets, np.float64)


def why_unusable(positions: Positions, *, stacked: bool) -> Message | None:
    """A sentence that names the cause, or None if the positions will do."""
    listing = positions.listing
    if len(positions.ends) < 2:
        lacking = " and ".join(end for end in ("source", "receiver") if end not in positions.ends)
        return Message("no-coordinates", f"The headers hold no {lacking} coordinates (bytes 73-88).")
    if stacked:
        return Message("stacked", "The traces are stacked or migrated, and have no real source or receiver.")
    traces = listing.sample(_SAMPLE)
    source, receiver = positions.fix("source", traces), positions.fix("receiver", traces)
    fixed = np.isfinite(source + receiver)
    if (share := 1 - fixed.mean()) > _MOST_WITHOUT_FIX:
        return Message(
            "no-fixes",
            f"The source or receiver coordinates are zero, or far from all the others, in {share:.0%} of the "
            f"live traces, such as trace {traces[~fixed][0] + 1}.",
        )
    traces, source, receiver = traces[fixed], source[fixed], receiver[fixed]
    if (source == source[0]).all() and (receiver == receiver[0]).all():
        return Message("one-place", "Every trace has the same source and receiver coordinates.")
    distance = np.abs(receiver - source)
    stated = np.abs(listing.word("offset")[traces]) * listing.survey.unit_metres
    if not distance.any():
        return Message("stacked", "Every trace has its source and its receiver in one place, as in a stack.")
    if coarse := _why_coarse(listing, positions):
        return coarse
    if np.ptp(stated):
        # The word may hold only the part along the line, or be rounded to a class.
        errors = np.abs(distance - stated)
        if np.median(errors) > max(0.3 * np.median(stated), 2 * listing.survey.unit_metres):
            worst = np.argsort(errors)[len(errors) // 2]
            return Message(
                "offsets-disagree",
                f"The coordinates disagree with the offset word: trace {traces[worst] + 1} has "
                f"{distance[worst]:.6g} m between source and receiver, and an offset of "
                f"{stated[worst]:.6g} m. Check --coordinate-scalar.",
            )
    return None


def _why_coarse(listing: HeaderListing, positions: Positions) -> Message | None:
    run = np.flatnonzero(listing.live[: 4 * _RUN])[:_RUN]
    shots, channels, codes = (listing.word(name)[run] for name in ("shot", "channel", "trace_code"))
    linked = (np.diff(shots) == 0) & (np.diff(channels) != 0) & (np.diff(codes) == 0)
    moves: Points = np.diff(positions.fix("receiver", run) - positions.fix("source", run))[linked]
    moves = moves[np.isfinite(moves)]
    if len(moves) < 8:
        return None
    if not moves.any():
        return Message("one-receiver", "All the channels of a shot have the same receiver coordinates.")
    if np.mean(moves == 0) > 0.1 and np.median(np.abs(moves[moves != 0])) < 1.5 * positions.resolution:
        text = f"The coordinates are rounded to {positions.resolution:.3g} m, more than the channel spacing."
        return Message("coarse-coordinates", text)
    return None
