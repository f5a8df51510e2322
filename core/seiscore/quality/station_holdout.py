"""Hides recorded traces as a survey's real holes lie: whole shots, whole stations, parts of spreads."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from seiscore.arrays import Floats, Indices, Mask, Points
from seiscore.nearby import as_pairs
from seiscore.processing.positions import Ends

HIDDEN_SHARE = 0.15  # of the candidates
SAME_STATION = 0.1  # of the distance between stations
FLANKING = (
    8  # recorded offset vectors: if they all lie farther out, a trace is extrapolated towards the source
)
REPEATS = 2.0  # traces for each place; the receivers of a feathered streamer have one
STATION_HOLES = ("traces within shots", "whole shots", "whole receivers", "near offsets")
NEAR_OFFSETS = STATION_HOLES.index("near offsets")


@dataclass(frozen=True)
class StationHoldout:
    sources: Points  # all of whose traces are hidden
    receivers: Points
    traces: Indices  # hidden besides

    def hides(self, source: Points, receiver: Points) -> Mask:
        """Which traces belong to the hidden stations."""
        return np.isin(source, self.sources) | np.isin(receiver, self.receivers)

    @property
    def description(self) -> str:
        kinds = {
            "whole shots": self.sources,
            "whole receivers": self.receivers,
            "groups of channels": self.traces,
        }
        *others, last = [name for name, members in kinds.items() if len(members)] or ["nothing"]
        return f"{', '.join(others)} and {last}" if others else last


def lottery(*places: Points) -> Floats:
    """A number from 0 to 1 that looks random, and depends on these places alone."""
    mixed = np.zeros(len(places[0]), np.uint64)
    for place in places:
        for part in (place.real, place.imag):
            mixed = (mixed ^ (part + 0.0).view(np.uint64)) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(1)
            mixed ^= mixed >> np.uint64(29)
    return np.asarray(mixed * np.uint64(0xBF58476D1CE4E5B9) / 2.0**64)


def hole_kinds(recorded: Ends, wanted: Ends) -> Indices:
    """Each wanted trace's place in `STATION_HOLES`."""
    # A streamer may pass over the same places shot after shot, but what it lacks is an offset.
    lost_channel = _repeats(recorded.vector) and ~_among(wanted.vector, recorded.vector)
    lost_station = _repeats(recorded.receiver) and ~_among(wanted.receiver, recorded.receiver)
    kinds = np.where(
        _among(wanted.source, recorded.source), 2 * (lost_station & ~np.asarray(lost_channel)), 1
    )
    vectors = np.unique(recorded.vector)
    distances, nearest = _tree(vectors).query(
        as_pairs(wanted.vector), range(1, min(FLANKING, len(vectors)) + 1)
    )
    inside = (np.abs(vectors)[nearest] - wanted.offset[:, None] > distances / 2).all(axis=1)
    return np.where(inside & (kinds != 1), NEAR_OFFSETS, kinds)


def hold_out(
    source: Points, receiver: Points, candidates: Indices, new_source: Points, new_receiver: Points
) -> StationHoldout:
    """Hide a share of the `candidates` among the recorded traces, in the kinds of hole that are wanted.

    New positions between recorded stations count as lost stations: the test's gap is then the wider one.
    """
    vector, new_vector = receiver - source, new_receiver - new_source
    lost_shot, lost_station = np.array([[1], [2]]) == hole_kinds(
        Ends(source, receiver), Ends(new_source, new_receiver)
    )
    rest = ~lost_shot & ~lost_station
    shots, stations, others = (
        HIDDEN_SHARE * len(candidates) * kind.sum() / max(len(kind), 1)
        for kind in (lost_shot, lost_station, rest)
    )
    whole = StationHoldout(
        _stations(source, candidates, shots), _stations(receiver, candidates, stations), candidates[:0]
    )
    left = candidates[~whole.hides(source[candidates], receiver[candidates])]
    traces = left[_copied(source[left], vector[left], new_source[rest], new_vector[rest], round(others))]
    if not len(traces) and len(left) == len(candidates):
        traces = left[np.argsort(lottery(source[left], receiver[left]))[: round(HIDDEN_SHARE * len(left))]]
    return StationHoldout(whole.sources, whole.receivers, np.sort(traces))


def _tree(places: Points) -> KDTree:
    return KDTree(as_pairs(places))


def _repeats(places: Points) -> bool:
    return len(places) >= REPEATS * len(np.unique(places.round(3)))


def _among(places: Points, recorded: Points) -> Mask:
    tree = _tree(np.unique(recorded))
    spacing = np.median(tree.query(tree.data, [2])[0]) if tree.n > 1 else 0.0
    return np.asarray(tree.query(as_pairs(places))[0] <= SAME_STATION * spacing)


def _stations(places: Points, candidates: Indices, wanted: float) -> Points:
    """Stations with about `wanted` of the candidates, none of them next to another."""
    every = np.unique(places)
    if len(every) < 3 or wanted < 1:
        return every[:0]
    counts = np.bincount(np.searchsorted(every, places[candidates]), minlength=len(every))
    tree = _tree(every)
    beside = tree.query(tree.data, [2, 3])[1]
    # A station at the end of a line has both of its neighbours on one side, and would test extrapolation.
    at_end = ((every[beside[:, 0]] - every) * np.conj(every[beside[:, 1]] - every)).real > 0
    chosen = np.zeros(len(every), bool)
    for station in np.argsort(lottery(every) + at_end):
        if (
            counts[station]
            and wanted > counts[station] / 2 * chosen.any()
            and not chosen[beside[station]].any()
        ):
            chosen[station] = True
            wanted -= counts[station]
    return every[chosen]


def _copied(source: Points, vector: Points, hole_source: Points, hole_vector: Points, wanted: int) -> Indices:
    """Gives some shots the holes of another shot nearby, so that runs stay runs and ends stay ends."""
    shots, patterns = np.unique(source), np.unique(hole_source)
    hidden: list[int] = []
    for shot in shots[np.argsort(lottery(shots, shots))] if len(patterns) else ():
        members = np.flatnonzero(source == shot)
        distances = np.abs(patterns - shot)
        holes = hole_vector[hole_source == patterns[np.where(distances > 0, distances, np.inf).argmin()]]
        # The holes nearest to these traces, and so few that neighbours remain.
        apart = np.abs(holes[:, None] - vector[members])
        room = min(max(1, len(members) // 3), wanted - len(hidden))
        if len(holes) > len(members) / 2:
            apart = apart[np.argsort(lottery(holes))[:room]]
        for hole in np.argsort(apart.min(axis=1), kind="stable")[:room]:
            nearest = apart[hole].argmin()
            hidden.append(members[nearest])
            apart[:, nearest] = np.inf
    return np.array(hidden, np.int64)
