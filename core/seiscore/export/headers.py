"""Whole headers for the rows of a trace table that have none of their own."""

import numpy as np

from seiscore.arrays import Floats, Indices
from seiscore.geometry.dataset import Dataset
from seiscore.geometry.grid.computed_words import key_words, unscaled_words
from seiscore.geometry.table import whole_numbers
from seiscore.io.header_layout import SCALAR_OF
from seiscore.io.words import Bytes, scale_factors

_NUMBERS = {"shot", "source_point", "cdp", "inline", "crossline"}
_COARSENED = ("coordinate_scalar", "elevation_scalar")


class HeaderMaker:
    def __init__(self, dataset: Dataset) -> None:
        self._table, self._survey = dataset.table, dataset.survey
        self._unscaled = unscaled_words(dataset.axes)
        densified = any(axis.factor > 1 for axis in dataset.axes)
        keys = {word.name for word in key_words(dataset.axes, dataset.survey.layout).values()}
        self._densified_numbers = _NUMBERS - keys if densified else set()
        self.rounded: set[str] = set()  # numbers that fell between whole ones

    def headers(self, rows: Indices) -> Bytes:
        """In the input's byte order. None of `rows` may have a header of its own."""
        headers = np.zeros((len(rows), self._survey.file.header_bytes), np.uint8)
        for places, placement, numbers in self._table.placed(rows):
            headers[places] = self._with_words(placement.templates(numbers), placement.words(numbers))
        return headers

    def _with_words(self, headers: Bytes, values: dict[str, Floats]) -> Bytes:
        layout = self._survey.layout
        scaled = {
            name: SCALAR_OF[name] for name in values if name in SCALAR_OF and name not in self._unscaled
        }
        for scalar in _COARSENED:
            sizes = [
                np.abs(values[name])
                for name in scaled
                if scaled[name] == scalar and not layout[name].is_float
            ]
            self._make_room(headers, scalar, np.max(sizes, axis=0, initial=0))
        for name, value in values.items():
            if name in self._densified_numbers and (np.abs(value % 1 - 0.5) < 0.3).any():
                self.rounded.add(name)
            if name not in scaled:
                word = layout[name]
                word.write(
                    headers,
                    layout.order,
                    value if word.is_float and name == "offset" else whole_numbers(value),
                )
            elif layout[name].is_float:
                layout.encode(name, headers, value)
            else:  # halves all round one way, here too
                layout.encode(name, headers, value + 1e-6 * self._factors(headers, scaled[name]))
        return headers

    def _make_room(self, headers: Bytes, scalar: str, largest: Floats) -> None:
        """Coarsen the scalar where a value would overflow its word."""
        word, order = self._survey.layout[scalar], self._survey.file.order
        for _ in range(4):
            stored = word.read(headers, order)
            overflows = largest / self._factors(headers, scalar) >= 2**31
            coarser = np.where(stored <= -10, stored // 10, np.maximum(stored, 1) * 10)
            word.write(headers, order, np.where(overflows, coarser, stored))

    def _factors(self, headers: Bytes, scalar: str) -> Floats:
        layout = self._survey.layout
        chosen = layout.coordinate_scalar if scalar == "coordinate_scalar" else None
        return scale_factors(layout[scalar].read(headers, layout.order) if chosen is None else chosen)
