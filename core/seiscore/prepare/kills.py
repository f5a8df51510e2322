"""Kills by header, such as `channel=85`, and the search for traces that should be killed."""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Floats, Indices, Mask
from seiscore.errors import InputError
from seiscore.geometry.dataset import Dataset
from seiscore.geometry.table import Kind, TraceTable
from seiscore.io.survey import Survey
from seiscore.messages import as_ranges, counted
from seiscore.prepare.lines import receiver_lines
from seiscore.quality.polarity import reversed_groups
from seiscore.quality.suspects import REASONS, Fault, Verdicts, judge_traces, measure_traces, weak_shots
from seiscore.work import Work, part

AUTO = "auto"
REVERSED = "reversed polarity"
FEWEST_REPEATS = 3  # bad traces of one channel, to be listed as one
SHORTEST_STRETCH = 400  # traces
SAMPLES_PER_BLOCK = 2**20
_NEXT_RULE = re.compile(rf",(?=\s*(?:(?:[A-Za-z]\w*|\d+:\d+)\s*=|{AUTO}\b))|(?<={AUTO}),")
_NUMBER = r"\s*(-?\d+(?:\.\d+)?)\s*"
_RANGE = re.compile(f"{_NUMBER}(?:-{_NUMBER})?")


class Suspect(NamedTuple):
    subject: str  # shot, channel, station, spell (a channel in some shots) or trace
    name: str  # such as "channel 85"
    kill: str  # the rule, or the trace number, that kills it
    traces: Indices  # the worst first
    reason: str


def split_kills(texts: Iterable[object]) -> tuple[list[str], tuple[str, ...]]:
    """What was typed, as lists of trace numbers and as rules. Raises `InputError` for a malformed rule."""
    pieces = [piece.strip() for text in texts for piece in _NEXT_RULE.split(str(text))]
    rules = [piece.replace(" ", "") for piece in pieces if piece == AUTO or "=" in piece]
    for rule in rules:
        if rule != AUTO:
            _conditions(rule)
    return [piece for piece in pieces if piece != AUTO and "=" not in piece], tuple(dict.fromkeys(rules))


def traces_matching(dataset: Dataset, rule: str) -> Indices:
    """The seismic traces, counted from 0, that a rule other than `auto` names."""
    table = dataset.table
    chosen: Mask = table.kind[: table.stored] == Kind.SEISMIC
    for key, ranges in _conditions(rule):
        try:
            values = _key_values(dataset, key)
        except InputError as error:
            raise InputError(f"Cannot kill {rule}. {error}") from None
        within = np.zeros(table.stored, bool)
        for low, high in ranges:
            within |= (values >= low - 1e-6) & (values <= high + 1e-6)
        if not within.any():
            span = f"{np.nanmin(values):.10g} to {np.nanmax(values):.10g}"
            raise InputError(
                f"Cannot kill {rule}: no trace matches. In {dataset.survey.name}, {key} runs from {span}."
            )
        chosen = chosen & within
    if not chosen.any():
        raise InputError(f"Cannot kill {rule}: no seismic trace of {dataset.survey.name} matches.")
    return np.flatnonzero(chosen)


def _conditions(rule: str) -> list[tuple[str, list[tuple[float, float]]]]:
    conditions = []
    for condition in rule.split("/"):
        key, _, values = condition.partition("=")
        found = [_RANGE.fullmatch(value) for value in values.split(",")]
        ranges = [(float(one[1]), float(one[2] or one[1])) for one in found if one]
        if not key or len(ranges) < len(found) or any(low > high for low, high in ranges):
            raise InputError(
                f"Cannot kill {rule}. Write KEY=VALUES, such as channel=85,90 or shot=7/channel=3-9."
            )
        conditions.append((key, ranges))
    return conditions


def _key_values(dataset: Dataset, key: str) -> Floats:
    """A header word with its scalar applied, or else a key of the grid."""
    survey, names = dataset.survey, [axis.name for axis in dataset.axes]
    if key not in names or (survey.has_headers and key in survey.layout.words):
        if not survey.has_headers:
            raise InputError(f"{survey.name} has no trace headers. Its keys are: {', '.join(names)}.")
        return np.asarray(survey.coordinate(key), np.float64)
    cells, axis = dataset.cell_of[: dataset.table.stored], names.index(key)
    return np.where(
        cells >= 0, dataset.axes[axis].values[np.unravel_index(cells.clip(0), dataset.shape)[axis]], np.nan
    )


def find_suspects(dataset: Dataset, most_samples: int | None = None) -> Work[list[Suspect]]:
    """Bad shots, channels and stations, and then the bad traces that belong to none of those.

    With `most_samples`, only a few stretches of a larger survey are read.
    """
    table = dataset.table
    traces = np.flatnonzero(table.live[: table.stored])
    if most_samples and len(traces) > (most := max(most_samples // table.samples, SHORTEST_STRETCH)):
        count = max(most // SHORTEST_STRETCH, 1)
        firsts = np.linspace(0, len(traces) - most // count, count).astype(np.int64)
        traces = traces[(firsts[:, None] + np.arange(most // count)).ravel()]
    lines = receiver_lines(dataset, traces)
    if not len(traces := lines.traces):
        return []
    measures, step = np.empty((4, len(traces))), max(1, SAMPLES_PER_BLOCK // table.samples)
    for first in range(0, len(traces), step):
        measures[:, first : first + step] = measure_traces(table.read(traces[first : first + step]))
        yield min((first + step) / len(traces), 1.0)
    verdicts = judge_traces(measures, lines.starts, lines.offset)
    grouping = _Grouping(dataset.survey, traces, verdicts)
    if dataset.survey.has_headers and not table.stacked:
        for group in (grouping.by_shot, grouping.by_channel, grouping.by_station, grouping.by_spell):
            group()
    grouping.singly()
    sound = np.setdiff1d(traces, np.concatenate([traces[:0], *(one.traces for one in grouping.found)]))
    return [*grouping.found, *(yield from _reversed(table, sound))]


def _reversed(table: TraceTable, traces: Indices) -> Work[list[Suspect]]:
    """Shots and channels of the main component whose polarity is opposite to their neighbours'."""
    if table.why_no_positions or not len(traces):
        return []
    traces = traces[table.component[traces] == np.bincount(table.component[traces]).argmax()]
    source, receiver = table.ends(traces)
    placed = np.isfinite(source - receiver)
    traces, source, receiver, found = traces[placed], source[placed], receiver[placed], []
    for word in ("shot", "channel"):
        numbers = table.survey.word(word)[traces]
        search = reversed_groups(lambda some: table.read(traces[some]), source, receiver, numbers)
        for number in (yield from part(search, 1, 1)):
            members = traces[numbers == number]
            found.append(Suspect(word, f"{word} {number}", f"{word}={number}", members, REVERSED))
    return found


class _Grouping:
    """Lists each bad trace once, under the first shot, channel or station that explains it."""

    def __init__(self, survey: Survey, traces: Indices, verdicts: Verdicts) -> None:
        self._survey, self._traces, self._verdicts = survey, traces, verdicts
        self._left = verdicts.faults != Fault.NONE
        self.found: list[Suspect] = []

    def by_shot(self) -> None:
        shots = _groups(self._survey.word("shot")[self._traces])
        levels = np.array([np.median(self._verdicts.level[members]) for members in shots.values()])
        for (shot, members), weaker in zip(shots.items(), weak_shots(levels), strict=True):
            if weaker:
                self._add("shot", f"shot {shot}", f"shot={shot}", members, REASONS[Fault.WEAK].format(weaker))

    def by_channel(self) -> None:
        """A channel or a station is bad if at least half of its traces are."""
        fewest = 2 if np.ptp(self._survey.word("shot")[self._traces]) else 1
        for channel, members in self._channels.items():
            if self._left[members].sum() >= max(len(members) / 2, fewest):
                self._add("channel", f"channel {channel}", f"channel={channel}", members)

    def by_station(self) -> None:
        east, north = (self._survey.coordinate(f"receiver_{axis}", self._traces) for axis in "xy")
        places = east + 1j * north
        suspected = np.flatnonzero(np.isin(places, places[self._left]) & (places != places[0]).any())
        for place, some in _groups(places[suspected]).items():
            if self._left[members := suspected[some]].sum() >= max(len(members) / 2, 2):
                x, y = (np.format_float_positional(value, 7, trim="-") for value in (place.real, place.imag))
                self._add("station", f"station at {x}, {y}", f"receiver_x={x}/receiver_y={y}", members)

    def by_spell(self) -> None:
        """Channels that are bad in some shots."""
        for channel, members in self._channels.items():
            shots = self._survey.word("shot")[self._traces[bad := members[self._left[members]]]]
            if len(np.unique(shots)) == len(bad) >= FEWEST_REPEATS and shots.min() >= 0:
                rule = f"channel={channel}/shot={as_ranges(shots, len(bad)).replace(' ', '')}"
                self._add("spell", f"channel {channel} in {len(bad)} shots", rule, bad)

    def singly(self) -> None:
        for at in sorted(np.flatnonzero(self._left), key=self._traces.__getitem__):
            self._add("trace", f"trace {self._traces[at] + 1}", str(self._traces[at] + 1), np.array([at]))

    @cached_property
    def _channels(self) -> dict[complex, Indices]:
        channels = _groups(self._survey.word("channel")[self._traces])
        return channels if len(channels) > 1 else {}

    def _add(self, subject: str, name: str, kill: str, members: Indices, reason: str = "") -> None:
        faults, excess = self._verdicts.faults[members], self._verdicts.excess[members]
        if not reason:
            commonest = Fault(int(np.bincount(faults)[1:].argmax()) + 1)
            reason = REASONS[commonest].format(np.median(excess[faults == commonest]))
        self.found.append(Suspect(subject, name, kill, self._traces[members[np.argsort(-excess)]], reason))
        self._left[members] = False


def _groups(keys: NDArray[Any]) -> dict[complex, Indices]:
    """The places of each value, the values ascending."""
    order = np.argsort(keys, kind="stable")
    values, firsts = np.unique(keys[order], return_index=True)
    return dict(zip(values.tolist(), np.split(order, firsts[1:]), strict=False))


def describe_suspects(suspects: Sequence[Suspect]) -> str:
    """Such as 'channels 7, 17-32; shot 1004; 3 single traces'."""
    parts = []
    for subject in ("channel", "shot"):
        for turned in (False, True):
            some = [one for one in suspects if one.subject == subject and (one.reason == REVERSED) == turned]
            if numbers := [int(one.name.split()[1]) for one in some]:
                listed = f"{subject}{'s' * (len(numbers) > 1)} {as_ranges(numbers, most=24)}"
                parts.append(listed + f" ({REVERSED})" * turned)
    for subject, noun in (
        ("spell", "intermittent channel"),
        ("station", "receiver station"),
        ("trace", "single trace"),
    ):
        if names := [one.name for one in suspects if one.subject == subject]:
            parts.append(", ".join(names) if len(names) <= 3 else counted(len(names), noun))
    return "; ".join(parts)
