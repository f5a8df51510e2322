"""Lists the arrays in NumPy, MATLAB and HDF5 files. Nothing is ever unpickled."""

import re
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from seiscore.errors import InputError, NotSeismicError
from seiscore.io.arrays.stored import Loaded, Mapped, Values
from seiscore.io.storage import FileStorage

MAX_UNPACKED_BYTES = 16 * 2**30
_LARGEST_LOADED_BYTES = 2**28  # a larger member of a .npz is mapped, which skips its checksum
_MATLAB_NUMBERS = {"double", "single", "logical", *(f"{u}int{n}" for u in ("", "u") for n in (8, 16, 32, 64))}
# Attributes of HDF5 files, in lower case and without underscores. PRODML has OutputDataRate.
_AXIS_NAMES = ("dimensions", "dims", "dimensionlabels", "axes")
_RATES = ("outputdatarate", "samplingrate", "samplerate", "samplingfrequency", "fs")


class Variable(NamedTuple):
    shape: tuple[int, ...]
    load: Callable[[], Values]
    time_axis: int | None = None  # if its attributes name its axes
    dt: float | None = None  # in seconds, if its attributes or those of its groups state it


def variables_in(path: Path, file_format: str) -> dict[str, Variable]:
    return {"npy": _npy, "npz": _npz, "mat": _mat, "mat73": _mat73, "hdf5": _hdf5}[file_format](path)


def stored_shapes(path: Path, file_format: str) -> dict[str, tuple[int, ...]]:
    """The shape of each variable, without loading any."""
    return {name: tuple(variable.shape) for name, variable in variables_in(path, file_format).items()}


def _npy_header(file: Any) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    if np.lib.format.read_magic(file) == (1, 0):
        return np.lib.format.read_array_header_1_0(file)
    return np.lib.format.read_array_header_2_0(file)


def _npy(path: Path) -> dict[str, Variable]:
    with path.open("rb") as file:
        shape, fortran, dtype = _npy_header(file)
        start = file.tell()
    if dtype.hasobject:
        raise InputError(f"{path.name} holds pickled Python objects, which are never loaded. Save numbers.")
    return {"data": Variable(shape, lambda: Mapped(FileStorage(path), start, dtype, shape, fortran))}


def _npz(path: Path) -> dict[str, Variable]:
    def loader(member: str) -> Callable[[], Values]:
        def load() -> Values:
            with zipfile.ZipFile(path) as archive, archive.open(member) as file:
                entry = archive.getinfo(member)
                if entry.compress_type == zipfile.ZIP_STORED and entry.file_size > _LARGEST_LOADED_BYTES:
                    shape, fortran, dtype = _npy_header(file)
                    start = _member_start(path, entry) + file.tell()
                    return Mapped(FileStorage(path), start, dtype, shape, fortran)
                check_fits(entry.file_size)
                return Loaded(np.lib.format.read_array(file, allow_pickle=False))

        return load

    variables = {}
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.namelist() if member.endswith(".npy")]
        if not members:
            raise NotSeismicError(f"{path.name} is a zip archive with no NumPy array in it. Unpack it first.")
        for member in members:
            with archive.open(member) as file:
                shape, _, dtype = _npy_header(file)
            if dtype.kind in "biufc":
                variables[member.removesuffix(".npy")] = Variable(shape, loader(member))
    return variables


def _member_start(path: Path, entry: zipfile.ZipInfo) -> int:
    with path.open("rb") as file:
        file.seek(entry.header_offset + 26)  # the lengths of its name and of its extra field
        return entry.header_offset + 30 + int(np.frombuffer(file.read(4), "<u2").sum())


def check_fits(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise MemoryError


def _mat(path: Path) -> dict[str, Variable]:
    from scipy.io import loadmat, whosmat

    def loader(name: str) -> Callable[[], Values]:
        return lambda: Loaded(np.asarray(loadmat(path, appendmat=False, variable_names=[name])[name]))

    listed = whosmat(path, appendmat=False)
    return {name: Variable(shape, loader(name)) for name, shape, kind in listed if kind in _MATLAB_NUMBERS}


def _mat73(path: Path) -> dict[str, Variable]:
    import h5py

    with h5py.File(path, "r") as file:
        own = {name: file[name] for name in file if isinstance(file.get(name, getlink=True), h5py.HardLink)}
        return {
            name: Variable(item.shape[::-1], partial(_load_hdf5, path, name, True))  # HDF5 reverses the axes
            for name, item in own.items()
            if _holds_numbers(item) and np.bytes_(item.attrs.get("MATLAB_class", b"")) != b"char"
        }


def _hdf5(path: Path) -> dict[str, Variable]:
    """Every array in every group, by its path. Links to other files are not followed."""
    import h5py

    variables = {}

    def visit(name: str, item: Any) -> None:
        if _holds_numbers(item):
            load = partial(_load_hdf5, path, name, False)
            variables[name] = Variable(item.shape, load, *(_stated_timing(item) if item.ndim > 1 else ()))

    with h5py.File(path, "r") as file:
        file.visititems(visit)
    return variables


def _holds_numbers(item: Any) -> bool:
    import h5py

    stored = isinstance(item, h5py.Dataset) and item.shape is not None
    return stored and item.dtype.kind in "biuf" and not (item.external or item.is_virtual)


def _load_hdf5(path: Path, name: str, reversed_axes: bool) -> Values:
    import h5py

    with h5py.File(path, "r") as file:
        stored = file[name]
        offset = stored.id.get_offset()  # None if it is chunked or compressed
        if offset is None or not stored.shape:
            check_fits(stored.nbytes)
            return Loaded(np.asarray(stored[()]).T if reversed_axes else np.asarray(stored[()]))
        shape = stored.shape[::-1] if reversed_axes else stored.shape
        return Mapped(FileStorage(path), offset, stored.dtype, shape, fortran=reversed_axes)


def _stated_timing(array: Any) -> tuple[int | None, float | None]:
    """The time axis and the interval, from the attributes of the array or of the nearest group above it."""
    stated: dict[str, Any] = {}
    parts = array.name.split("/")
    for item in (array.file["/".join(parts[:depth]) or "/"] for depth in range(len(parts), 0, -1)):
        for name in item.attrs:
            if (key := name.lower().replace("_", "")) in (*_AXIS_NAMES, *_RATES):
                stated.setdefault(key, np.ravel(item.attrs[name]))
    texts = (text for key in _AXIS_NAMES for text in stated.get(key, ()))
    axes = re.findall(
        r"\w+", " ".join(t.decode("latin-1") if isinstance(t, bytes) else str(t) for t in texts)
    )
    times = [n for n, axis in enumerate(axes[: array.ndim]) if re.fullmatch("t|time.*", axis.lower())]
    rates = [stated[key][0] for key in _RATES if len(stated.get(key, ())) == 1]
    rate = next((float(rate) for rate in rates if isinstance(rate, np.number) and 0 < rate < 1e15), None)
    return times[0] if len(times) == 1 and len(axes) >= array.ndim else None, rate and 1 / rate
