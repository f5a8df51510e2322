"""Writes the grid as a NumPy or MATLAB array, a block at a time."""

import math
import zipfile
from collections.abc import Generator
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Indices, Mask, Samples
from seiscore.errors import InputError
from seiscore.export.arrangement import Role
from seiscore.export.mat73 import start_mat73
from seiscore.export.output import Output
from seiscore.io.arrays.variables import stored_shapes
from seiscore.io.words import Integers
from seiscore.messages import counted

_LARGEST_USUAL_V5 = 2**28  # bytes; this kind of file is built in memory
_LARGEST_V5 = 2**31 - 2**10


class ArrayCells:
    """Cells are flat. One that holds several recorded traces has their mean."""

    def __init__(self, output: Output) -> None:
        self._output, arrangement = output, output.arrangement
        if not arrangement.shape:
            raise InputError("These traces lie on no grid, so they cannot be an array. Write SEG-Y or SU.")
        self.shape, self.count = arrangement.shape, math.prod(arrangement.shape)
        cells, rows, filled = arrangement.cells, arrangement.rows, output.filled
        recorded = (arrangement.roles == Role.RECORDED) & (cells >= 0)
        self.recorded_row, self._new_row = np.full((2, self.count), -1, np.int32)
        for table, chosen in ((self.recorded_row, recorded), (self._new_row, filled & (cells >= 0))):
            table[cells[chosen][::-1]] = rows[chosen][::-1]
        behind = np.flatnonzero(recorded & (self.recorded_row[cells] != rows))
        behind = behind[np.argsort(cells[behind], kind="stable")]
        self._behind_cells, self._behind_rows = cells[behind], rows[behind]
        self.recorded: Mask = self.recorded_row >= 0
        self.replaced: Mask = self._new_row >= 0
        if output.survey.timing.varies:
            start = output.survey.start_time * 1e3
            output.notices.append(
                f"Recorded traces are moved to one time axis, which starts at {start:g} ms."
            )
        if unplaced := np.count_nonzero((cells < 0) & (filled | (arrangement.roles != Role.PADDING))):
            output.notices.append(f"{counted(unplaced, 'trace')} left out of the array: no cell in the grid.")

    def samples(self, cells: Indices) -> Samples:
        """The traces as they are to be written: zero where there is nothing."""
        traces, replaced = self._output.survey.traces, self.replaced[cells]
        samples = np.zeros((len(cells), traces.shape[1]), np.float32)
        if not self._output.only_values:
            kept = self.recorded[cells] & ~replaced
            samples[kept] = self._recorded(self.recorded_row[cells[kept]].astype(np.int64))
            first, stop = (np.searchsorted(self._behind_cells, cells, side) for side in ("left", "right"))
            for place in np.flatnonzero(kept & (stop > first)):
                rows = np.append(
                    self.recorded_row[cells[place]], self._behind_rows[first[place] : stop[place]]
                )
                samples[place] = traces[rows].mean(axis=0, dtype=np.float64)
        samples[replaced] = self._output.new_samples(self._new_row[cells[replaced]].astype(np.int64))
        return samples

    def _recorded(self, rows: Indices) -> Samples:
        """As stored, bad samples and all, unless they must be moved to the one time axis."""
        survey = self._output.survey
        if survey.timing.varies or not len(rows):
            return survey.traces[rows]
        with np.errstate(over="ignore", invalid="ignore"):
            return survey.file.read(rows).astype(np.float32, copy=False)

    def expected_snr(self) -> Samples:
        """In dB, and NaN where no trace was rebuilt."""
        snr, rebuilt = np.full(self.count, np.nan, np.float32), self.replaced & ~self.recorded
        snr[rebuilt] = self._output.expected_snr(self._new_row[rebuilt].astype(np.int64))
        return snr


class ArrayWriter:
    """An array keeps its name, its precision and its time axis; otherwise the format's custom holds."""

    def __init__(self, output: Output, file_format: str) -> None:
        self._output, self.cells, self._format = output, ArrayCells(output), file_format
        self.count, self.marker = self.cells.count, None if file_format == "npy" else "rebuilt"
        matlab = file_format == "mat"
        self._source = output.survey.array
        self.name, self._time_first = "data", matlab
        self._dtype: np.dtype[Any] = np.dtype(np.float32)
        before = after = 0
        if self._source is not None:
            stored = self._source.dtype
            if self._source.kind != "hdf5" and (self._source.kind == "mat") == matlab:
                before, after = self._source.unit_axes
                self._time_first = self._source.time_first
                self.name = self._source.variable if self._source.variable not in self._extras() else "data"
            self._dtype = np.promote_types(stored, np.float32) if stored.itemsize <= 8 else np.dtype(float)
            if stored.kind != "f":
                output.notices.append(
                    f"The samples were stored as {stored}, and are written as {self._dtype}."
                )
        grid, samples = self.cells.shape, output.survey.traces.shape[1]
        self.shape = (
            (1,) * before + ((samples, *grid) if self._time_first else (*grid, samples)) + (1,) * after
        )

    def shots(self) -> Integers:
        return np.zeros(len(self._output.arrangement), np.int32)

    def write(self, path: Path, part: Indices | None = None) -> Generator[int, None, None]:
        file_format = self._mat_format() if self._format == "mat" else self._format
        if file_format == "npy":
            with path.open("wb") as file:
                yield from self._write_npy(file)
        else:
            writers = {"npz": self._write_npz, "mat": self._write_mat, "mat73": self._write_mat73}
            yield from writers[file_format](path)
        if stored_shapes(path, file_format).get("data" if file_format == "npy" else self.name) != self.shape:
            raise OSError("the file does not read back as it was written")

    def notices(self) -> list[str]:
        notices = []
        if self._source is None:
            notices.append("An array has no trace headers. It holds one trace for each cell of the grid.")
        if self._output.options.snr_word:
            kept = "is not written" if self._format == "npy" else "is in the variable 'expected_snr_db'"
            notices.append(f"An array has no header words, so the expected SNR {kept}.")
        return notices

    def _extras(self) -> dict[str, NDArray[Any]]:
        dt, cells = self._output.survey.dt, self.cells
        tables: dict[str, NDArray[Any]] = {"live": cells.recorded | cells.replaced}
        tables["rebuilt"] = cells.replaced & ~cells.recorded
        if self._output.options.snr_word:
            tables["expected_snr_db"] = cells.expected_snr()
        by_cell = {name: values.reshape(cells.shape) for name, values in tables.items()}
        return by_cell | ({"dt": np.array(dt)} if dt else {})

    def _traces(self, cells: Indices) -> NDArray[Any]:
        traces = self.cells.samples(cells).astype(self._dtype, copy=False)
        if self._source is not None and self._dtype != np.float32 and not self._output.only_values:
            kept = self.cells.recorded[cells] & ~self.cells.replaced[cells]
            traces[kept] = self._source.read(self.cells.recorded_row[cells[kept]].astype(np.int64))
        return traces

    def _blocks(self, fortran: bool) -> Generator[tuple[slice, NDArray[Any]], None, None]:
        """Whole traces, with the last axis of the grid varying fastest, or else the first."""
        grid = self.cells.shape
        for first in range(0, math.prod(grid), self._output.block):
            block = slice(first, min(first + self._output.block, math.prod(grid)))
            index = np.unravel_index(np.arange(block.start, block.stop), grid, "F" if fortran else "C")
            yield block, self._traces(np.asarray(np.ravel_multi_index(index, grid)))

    def _write_npy(self, file: IO[bytes]) -> Generator[int, None, None]:
        # With time first, Fortran order keeps each trace in one piece.
        header = {"descr": self._dtype.str, "fortran_order": self._time_first, "shape": self.shape}
        np.lib.format.write_array_header_1_0(file, header)
        for _, traces in self._blocks(self._time_first):
            file.write(traces.tobytes())
            yield len(traces)

    def _write_npz(self, path: Path) -> Generator[int, None, None]:
        with zipfile.ZipFile(path, "w") as archive:
            with archive.open(zipfile.ZipInfo(f"{self.name}.npy"), "w", force_zip64=True) as file:
                yield from self._write_npy(file)
            for name, values in self._extras().items():
                with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as file:
                    np.lib.format.write_array(file, values)

    def _mat_format(self) -> str:
        size, version = math.prod(self.shape) * self._dtype.itemsize, self._output.options.mat_version
        if version == "5" and size > _LARGEST_V5:
            raise InputError("A version 5 .mat file holds up to 2 GB. Set --mat-version 7.3.")
        modern = size > _LARGEST_USUAL_V5 or (
            self._source is not None and self._source.file_format == "mat73"
        )
        return "mat73" if version == "7.3" or (version is None and modern) else "mat"

    def _write_mat(self, path: Path) -> Generator[int, None, None]:
        from scipy.io import savemat

        whole = np.empty((self.cells.count, self._output.survey.traces.shape[1]), self._dtype)
        for block, traces in self._blocks(fortran=False):
            whole[block] = traces
            yield len(traces)
        whole = whole.reshape(*self.cells.shape, -1)
        whole = (np.moveaxis(whole, -1, 0) if self._time_first else whole).reshape(self.shape)
        with path.open("wb") as file:
            savemat(file, {self.name: whole, **self._extras()})
            file.seek(0)
            file.write(b"MATLAB 5.0 MAT-file, written by seisgui".ljust(116))  # the date would vary

    def _write_mat73(self, path: Path) -> Generator[int, None, None]:
        count, width = self.cells.count, self._dtype.itemsize
        with path.open("wb") as file:
            start = start_mat73(file, self.name, self.shape, self._dtype, self._extras())
            for block, traces in self._blocks(fortran=True):
                for time, run in enumerate([traces] if self._time_first else traces.T):
                    file.seek(start + width * (block.start * (run.size // len(traces)) + time * count))
                    file.write(run.tobytes())
                yield len(traces)
