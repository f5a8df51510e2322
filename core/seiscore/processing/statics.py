"""Surface-consistent statics: a delay at each source and receiver station, and a guess at any other place."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from seiscore.arrays import Floats, Indices, Mask, Points
from seiscore.nearby import as_pairs
from seiscore.processing.positions import station_shares, station_spacing

SAME_STATION = 0.1  # of the usual distance between stations
LENDERS = 6  # of each kind
MOST_TESTED = 200
BATCH = 4096


@dataclass(frozen=True, eq=False)
class StationDelays:
    """The stations of one kind. A positive delay makes a station's traces late."""

    places: Points
    delays: Floats  # s
    errors: Floats  # s, one standard deviation

    @cached_property
    def spacing(self) -> float:
        """The usual distance from a station to the next; zero if there is no next."""
        return station_spacing(self.places) if len(self.places) else 0.0

    @cached_property
    def mean(self) -> float:
        return float(self.delays.mean()) if len(self.delays) else 0.0

    @cached_property
    def spread(self) -> float:
        return float(self.delays.std()) if len(self.delays) else 0.0

    def nearest(self, places: Points, count: int) -> tuple[Floats, Indices]:
        """Distances to up to `count` stations, and their indices."""
        count = min(count, len(self.places))
        if not count:
            return np.empty((len(places), 0)), np.empty((len(places), 0), np.int64)
        distance, index = self._tree.query(as_pairs(places), range(1, count + 1))
        return distance, index

    def lenders(self, places: Points, skip: int = 0) -> tuple[Indices, Floats]:
        """The nearest stations after the first `skip`, and weights that reach zero where one drops out."""
        distances, index = self.nearest(places, LENDERS + skip + 1)
        distances, index = distances[:, skip:], index[:, skip:]
        if index.shape[1] <= LENDERS:
            return index, np.ones(index.shape)
        return index[:, :-1], (1 - (distances[:, :-1] / distances[:, -1:]) ** 2) ** 2 + 1e-9

    def find(self, places: Points) -> Indices:
        """The station at each place, or -1."""
        found, known = np.full(len(places), -1), np.isfinite(places)
        if len(self.places):
            distance, index = self.nearest(places[known], 1)
            found[known] = np.where(distance[:, 0] <= SAME_STATION * self.spacing + 1e-6, index[:, 0], -1)
        return found

    def without(self, places: Points) -> "StationDelays":
        kept = ~np.isin(np.arange(len(self.places)), self.find(places))
        return StationDelays(self.places[kept], self.delays[kept], self.errors[kept])

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(as_pairs(self.places))


class Likeness(NamedTuple):
    """How the delays of two stations correlate."""

    share: float  # of the variance, that close neighbours of one kind have in common
    reach: float  # m, over which that falls by e
    across: float  # the factor between a source and a receiver


@dataclass(frozen=True, eq=False)
class Statics:
    sources: StationDelays
    receivers: StationDelays

    def at(self, source: Points, receiver: Points) -> tuple[Floats, Floats]:
        """Each trace's delay, and its standard deviation, in seconds."""
        (first, first_error), (second, second_error) = self.at_sources(source), self.at_receivers(receiver)
        return first + second, np.hypot(first_error, second_error)

    def at_sources(self, places: Points) -> tuple[Floats, Floats]:
        return self._lenders[0].at(places)

    def at_receivers(self, places: Points) -> tuple[Floats, Floats]:
        return self._lenders[1].at(places)

    def known(self, source: Points, receiver: Points) -> Mask:
        """The traces whose two stations both have a delay of their own."""
        return (self.sources.find(source) >= 0) & (self.receivers.find(receiver) >= 0)

    def forgetting(self, sources: Points, receivers: Points) -> "Statics":
        """As if the stations at these places had never been recorded."""
        return Statics(self.sources.without(sources), self.receivers.without(receivers))

    @cached_property
    def _lenders(self) -> tuple["_Lender", "_Lender"]:
        return _Lender(self.sources, self.receivers), _Lender(self.receivers, self.sources)


@dataclass(frozen=True, eq=False)
class _Lender:
    """Kriges the delay of an unrecorded station from its own kind and from the other kind."""

    own: StationDelays
    other: StationDelays

    def at(self, places: Points) -> tuple[Floats, Floats]:
        """A station's own delay gives way smoothly to the guess, so that the result is continuous."""
        own, shares = self.own, station_shares(self.own.places, places).astype(np.float64)
        delays, errors = np.full(len(places), own.mean), np.full(len(places), own.spread)
        guessed = (1 - shares.sum(axis=1)).clip(0)
        absent = np.flatnonzero((guessed > 1e-6) & np.isfinite(places) & (own.spread > 0))
        for start in range(0, len(absent), BATCH):
            batch = absent[start : start + BATCH]
            distinct, index = np.unique(places[batch], return_inverse=True)
            guess, variance = self._krige(distinct, self._likeness)
            delays[batch] += own.spread * guess[index]
            errors[batch] *= np.sqrt(variance[index])
        return guessed * delays + shares @ own.delays, np.sqrt(guessed * errors**2 + shares @ own.errors**2)

    @cached_property
    def _likeness(self) -> Likeness:
        """The model under which stations, left out in turn, are most likely. Each part must pay its way."""
        own, every = self.own, len(self.own.places) // MOST_TESTED + 1
        truth = (own.delays[::every] - own.mean) / own.spread

        def misfit(likeness: Likeness) -> float:
            guess, variance = self._krige(own.places[::every], likeness, skip=1)
            parts = (likeness.reach > own.spacing / 2) + (likeness.across > 0)
            return float(np.sum((truth - guess) ** 2 / variance + np.log(variance))) + 4 * parts

        reaches = [own.spacing * factor for factor in (0.2, 1.5, 6, 40)]
        return min(map(Likeness._make, product((0.5, 0.9, 0.99), reaches, (0, 0.6, 0.95))), key=misfit)

    def _krige(self, places: Points, likeness: Likeness, skip: int = 0) -> tuple[Floats, Floats]:
        """Delays and variances, in units of the spread about the mean."""
        kinds = (self.own, self.other)
        own, other = self.own.lenders(places, skip), self.other.lenders(places)
        chosen, tapers = (own[0], other[0]), (own[1], other[1])
        pairs = list(zip(kinds, chosen, strict=True))
        where = np.hstack([places[:, None], *(kind.places[index] for kind, index in pairs)])
        values = np.hstack([(kind.delays[index] - kind.mean) / (kind.spread or 1) for kind, index in pairs])
        foreign = np.arange(where.shape[1]) > chosen[0].shape[1]
        across = likeness.across if self.other.spread else 0
        covariance = likeness.share * np.exp(-np.abs(where[:, :, None] - where[:, None]) / likeness.reach)
        covariance *= np.where(foreign[:, None] == foreign, 1, across)
        # A station's noise grows without limit as it comes to be the farthest that is used.
        noise = 1 - likeness.share + 0.05 * (1 / np.hstack([np.ones((len(places), 1)), *tapers]) - 1)
        covariance += noise[..., None] * np.eye(len(foreign))
        weights = np.linalg.solve(covariance[:, 1:, 1:], covariance[:, 1:, :1])[..., 0]
        return (weights * values).sum(axis=1), 1 - (weights * covariance[:, 0, 1:]).sum(axis=1)
