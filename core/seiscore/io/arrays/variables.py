"""Lists the arrays in NumPy and MATLAB files. Nothing is ever unpickled."""

import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from seiscore.errors import InputError, NotSeismicError
from seiscore.io.arrays.stored import Loaded, Mapped, Values
from seiscore.io.storage import FileStorage

MAX_UNPACKED_BYTES = 16 * 2**30
_LARGEST_LOADED_BYTES = 2**28  # a larger member of a .npz is mapped, which skips its checksum
_MATLAB_NUMBERS = {"double", "single", "logical", *(f"{u}int{n}" for u in ("", "u") for n in (8, 16, 32, 64))}


class Variable(NamedTuple):
    shape: tuple[int, ...]
    load: Callable[[], Values]


def variables_in(path: Path, file_format: str) -> dict[str, Variable]:
    return {"npy": _npy, "npz": _npz, "mat": _mat, "mat73": _mat73}[file_format](path)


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

    def loader(name: str) -> Callable[[], Values]:
        def load() -> Values:
            with h5py.File(path, "r") as file:
                stored = file[name]
                offset = stored.id.get_offset()  # None if it is chunked or compressed
                if offset is None or not stored.shape:
                    check_fits(stored.nbytes)
                    return Loaded(np.asarray(stored[()]).T)
                return Mapped(FileStorage(path), offset, stored.dtype, stored.shape[::-1], fortran=True)

        return load

    with h5py.File(path, "r") as file:
        own = {name: file[name] for name in file if isinstance(file.get(name, getlink=True), h5py.HardLink)}
        return {
            name: Variable(item.shape[::-1], loader(name))  # HDF5 lists MATLAB's axes backwards
            for name, item in own.items()
            if isinstance(item, h5py.Dataset)
            and item.dtype.kind in "biuf"
            and not (item.external or item.is_virtual)
            and np.bytes_(item.attrs.get("MATLAB_class", b"")) != b"char"
        }
