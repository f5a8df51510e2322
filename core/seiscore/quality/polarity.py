"""Shots or channels with reversed polarity.

Some traces of each group are cross-correlated with the nearest traces of other groups, and the correlations
are stacked. A static moves the peak of that stack. Reversed polarity turns the peak into a trough.
"""

from collections.abc import Callable

import numpy as np

from seiscore.arrays import Floats, Indices, Points, Samples
from seiscore.work import Work

FEWEST_GROUPS = 5
FEWEST_TRACES, MOST_TRACES = 8, 16  # of a group
CANDIDATES, PARTNERS = 12, 3  # the nearest traces, and how many of those from other groups are used
OFFSET_WEIGHT = 2.0  # events move more with offset than with midpoint
WINDOWS = 8  # of a trace, which are scaled alike so that ground roll does not decide
COHERENT = 0.2  # the least correlation that shows a polarity
DOMINANT = 1.15  # the ratio of trough to peak, or of peak to trough, that shows it


def reversed_groups(
    read: Callable[[Indices], Samples], source: Points, receiver: Points, groups: Indices
) -> Work[list[int]]:
    """The numbers in `groups` that are reversed. None is, unless most groups clearly have normal polarity."""
    numbers, counts = np.unique(groups, return_counts=True)
    if np.count_nonzero(ample := counts >= FEWEST_TRACES) < FEWEST_GROUPS:
        return []
    from scipy.spatial import KDTree

    middle = (source + receiver) / 2
    points = np.stack([middle.real, middle.imag, OFFSET_WEIGHT * np.abs(receiver - source)], axis=1)
    tree, order = KDTree(points, balanced_tree=False), np.argsort(groups, kind="stable")
    members = dict(zip(numbers.tolist(), np.split(order, counts.cumsum()[:-1]), strict=True))

    def polarity(number: int, distrusted: list[int]) -> int:
        """1, -1, or 0 where it is not clear."""
        own = members[number][:: -(-len(members[number]) // MOST_TRACES)]
        near = tree.query(points[own], CANDIDATES)[1]
        foreign = ~np.isin(groups[near], [number, *distrusted])
        rows, columns = np.nonzero(foreign & (foreign.cumsum(axis=1) <= PARTNERS))
        if len(rows) < FEWEST_TRACES:
            return 0
        needed, pairs = np.unique([own[rows], near[rows, columns]], return_inverse=True)
        stack = _stacked_correlation(read(needed), *pairs.reshape(2, -1))
        peak, trough = stack.max(), -stack.min()
        return int(peak > max(COHERENT, DOMINANT * trough)) - int(trough > max(COHERENT, DOMINANT * peak))

    tested, signs = numbers[ample], np.zeros(np.count_nonzero(ample))
    for index, number in enumerate(tested.tolist()):
        signs[index] = polarity(number, [])
        yield index / len(tested)
    turned = tested[signs < 0].tolist() if np.mean(signs > 0) > 0.5 else []
    # A good group at the edge may have been compared with a reversed one alone.
    return [number for number in turned if polarity(number, turned) < 0]


def _stacked_correlation(traces: Samples, first: Indices, second: Indices) -> Floats:
    """The mean correlation coefficient of these pairs of traces, at every lag."""
    values = np.nan_to_num(traces.astype(np.float64), posinf=0, neginf=0)
    values -= values.mean(axis=1, keepdims=True)
    window = np.arange(values.shape[1]) * WINDOWS // values.shape[1]
    energy = np.square(values) @ (window[:, None] == np.arange(WINDOWS))
    values /= np.sqrt(energy + 1e-4 * energy.mean(axis=1, keepdims=True) + 1e-300)[:, window]
    values /= np.linalg.norm(values, axis=1, keepdims=True).clip(1e-300)
    spectra = np.fft.rfft(values, length := 1 << (values.shape[1] - 1).bit_length())
    return np.fft.irfft((spectra[first] * spectra[second].conj()).mean(axis=0), length)
