"""Opens NumPy, MATLAB and HDF5 files: which array holds the traces, and which of its axes is time."""

import errno
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from seiscore.arrays import MAX_SPATIAL_AXES, Mask
from seiscore.errors import MOST_LISTED, InputError, UnreadableError, unknown_name
from seiscore.io.arrays.stored import StoredArray, Values, time_last
from seiscore.io.arrays.variables import Variable, check_fits, variables_in
from seiscore.io.formats import signed_as
from seiscore.io.header_layout import HeaderLayout
from seiscore.io.options import MAX_SAMPLES, MAX_TRACES, ReadOptions
from seiscore.io.several.combining import check_alike, check_intervals, merged_warnings
from seiscore.io.storage import FileStorage, reason_of
from seiscore.io.survey import CHOSEN, Detection, Survey
from seiscore.messages import Message

_TITLES = {
    "npy": "NumPy .npy",
    "npz": "NumPy .npz",
    "mat": "MATLAB v5",
    "mat73": "MATLAB v7.3",
    "hdf5": "HDF5",
}
_CORNER = 2048  # traces and samples that are looked at to find the time axis


def open_array(storage: FileStorage, options: ReadOptions) -> Survey:
    signed = signed_as(storage.view(0, 256).tobytes())
    kind = options.file_format or (signed.name if signed else "npy")
    # Octave writes a .mat file as plain HDF5, and earlier releases read every HDF5 file as one.
    if kind == "hdf5" and not options.file_format:
        kind = (
            "mat" if storage.path.suffix.lower() == ".mat" or options.as_released or options.literal else kind
        )
    in_hdf5 = storage.view(0, 10).tobytes().startswith((b"MATLAB 7.3", b"\x89HDF"))
    path, file_format = storage.path, "mat73" if kind == "mat" and in_hdf5 else kind
    try:
        return _open(path, file_format, options)
    except InputError:
        raise
    except ImportError as error:  # as when a memory cap leaves no room for the library
        raise UnreadableError(
            f"Cannot load the library that reads {path.name}: {reason_of(error)}."
        ) from None
    except Exception as error:  # these parsers raise nearly anything on damaged input
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            advice = "Allow more memory" if kind == "npy" else "Save it as .npy, which is read lazily"
            raise UnreadableError(f"{path.name} does not fit in memory. {advice}.") from None
        raise InputError(
            f"{path.name} is damaged or truncated, or is not a {_TITLES[file_format]} file: "
            f"{reason_of(error)}."
        ) from None


def stack_arrays(parts: Sequence[Survey]) -> Survey:
    """Arrays of one shape, such as a shot in each file, along a new first axis."""
    arrays = [part.array for part in parts if part.array is not None]
    check_intervals(parts)
    check_alike(parts, "time axis", ["first" if a.time_first else "last" for a in arrays], "Set --time-axis.")
    check_alike(parts, "shape", [" × ".join(map(str, array.shape)) for array in arrays])
    first = arrays[0]
    if len(first.shape) > MAX_SPATIAL_AXES:
        raise InputError(
            f"{parts[0].name} has {MAX_SPATIAL_AXES} spatial axes, and several files would add one."
        )
    live = np.stack([np.ones(a.shape[:-1], bool) if a.live is None else a.live for a in arrays])
    values = [array.parts[0] for array in arrays]
    stacked = StoredArray(values, first.file_format, first.variable, first.time_first, live)
    return replace(parts[0], file=stacked, warnings=merged_warnings(parts))


def _open(path: Path, file_format: str, options: ReadOptions) -> Survey:
    variables = variables_in(path, file_format)
    detections = [Detection("File format", _TITLES[file_format], "its first bytes")]
    name = _choose_variable(path, variables, None if file_format == "npy" else options.variable)
    if file_format != "npy":
        reason = CHOSEN if options.variable else f"the largest of: {', '.join(list(variables)[:MOST_LISTED])}"
        detections.append(Detection("Variable", name, reason))
    if file_format == "mat":
        check_fits(4 * math.prod(variables[name].shape))
    values = _checked(path, variables[name].load())
    matlab, variable, unit_axes = file_format.startswith("mat"), variables[name], (0, 0)
    if not (options.as_released or options.literal):
        values, unit_axes = _without_unit_axes(values, leading=matlab)
    time_first, reason, warnings = _time_axis(path, values, file_format, variable, options)
    shape = " × ".join(map(str, values.shape))
    detections.append(Detection("Time axis", f"{'first' if time_first else 'last'} of {shape}", reason))
    *cells, samples = time_last(values.shape, time_first)
    if samples > MAX_SAMPLES:
        raise InputError(f"{path.name} has {samples} samples per trace; the limit is {MAX_SAMPLES}.")
    if math.prod(cells) > MAX_TRACES:
        raise InputError(f"{path.name} has more than the limit of {MAX_TRACES:,} traces.")

    live = _mask(variables, options.mask, tuple(cells))
    if live is not None:
        detections.append(
            Detection("Recorded traces", f"{live.sum()} of {live.size}", options.mask or "live")
        )
    dt, origin = (
        (variable.dt, "its attributes") if variable.dt else (_stored_interval(variables), "variable dt")
    )
    if options.interval is not None:
        dt, origin = options.interval / 1e3, CHOSEN
    if dt is None:
        text = "The file has no sample interval. Times are unknown until you set --interval."
        warnings.append(Message("no-interval", text))
    else:
        detections.append(Detection("Interval", f"{dt * 1e3:g} ms", origin))
    array = StoredArray([values], file_format, name, time_first, live)
    array.unit_axes = unit_axes
    survey = Survey(array, dt, options, HeaderLayout(last_byte=0), path.name, (options.start_time or 0) / 1e3)
    return survey.noting(*warnings, *detections)


def _choose_variable(path: Path, variables: dict[str, Variable], wanted: str | None) -> str:
    if not variables:
        raise InputError(
            f"{path.name} holds no array of numbers. Pickled objects, structures, cells and links are not "
            "read."
        )
    wanted = wanted and wanted.lstrip("/")
    if wanted is not None and wanted not in variables:
        raise unknown_name("variable", wanted, variables)
    sizes = {
        name: (len(one.shape) > 1, math.prod(one.shape), name == "data") for name, one in variables.items()
    }
    return wanted or max(sizes, key=sizes.__getitem__)


def _checked(path: Path, values: Values) -> Values:
    if values.dtype.kind not in "iuf":
        raise InputError(f"{path.name} holds values of type {values.dtype}; traces must be real numbers.")
    if 0 in values.shape:
        raise InputError(f"{path.name} holds an empty array of shape {values.shape}: there are no traces.")
    if not 2 <= len(values.shape) <= MAX_SPATIAL_AXES + 1:
        raise InputError(
            f"{path.name} holds an array of shape {values.shape}. It needs time and 1 to {MAX_SPATIAL_AXES} "
            "spatial axes."
        )
    return values


def _without_unit_axes(values: Values, *, leading: bool) -> tuple[Values, tuple[int, int]]:
    """Programs for 3D data store a gather with an axis of length 1. At the usual end, it is not time."""
    shape, end = list(values.shape), 0 if leading else -1
    while len(shape) > 2 and shape[end] == 1:
        del shape[end]
    dropped = len(values.shape) - len(shape)
    return values.reshaped(tuple(shape)), (dropped, 0) if leading else (0, dropped)


def _time_axis(
    path: Path, values: Values, file_format: str, variable: Variable, options: ReadOptions
) -> tuple[bool, str, list[Message]]:
    """Whether time comes first, the reason, and a warning if that is a guess."""
    if options.time_axis:
        return options.time_axis == "first", CHOSEN, []
    if variable.time_axis is not None:
        if variable.time_axis not in (0, len(values.shape) - 1):
            raise InputError(f"{path.name} has time as a middle axis. Save it with time first or last.")
        return variable.time_axis == 0, "its attributes", []
    matlab, hdf5 = file_format.startswith("mat"), file_format == "hdf5"
    usual = values.shape[0] > values.shape[-1] if hdf5 else matlab
    if evidence := _against_usual_axis(values, usual):
        return not usual, evidence, []
    reason = "the longer axis" if hdf5 else f"the custom in {'MATLAB' if matlab else 'NumPy'}"
    text = (
        f"The file does not say which axis is time. The {'first' if usual else 'last'} axis is used, with "
        f"{values.shape[0 if usual else -1]:,} samples. If that is wrong, set --time-axis."
    )
    return usual, reason, [Message("time-axis-in-doubt", text)] * (hdf5 or values.shape != variable.shape)


def _against_usual_axis(values: Values, usually_first: bool) -> str:
    """What shows that time runs along the other end of the array. Empty if nothing does."""
    first, inner = values.shape[0], math.prod(values.shape[1:-1])
    picks = np.unique(np.linspace(0, inner - 1, 5).astype(int))
    rows = inner * np.arange(min(first, _CORNER))
    with np.errstate(all="ignore"):
        planes = np.array([values.read(rows + pick, False, _CORNER) for pick in picks], np.float32)
    planes = np.nan_to_num(planes, posinf=0, neginf=0).astype(np.float64)
    usual, other = (1, 2) if usually_first else (2, 1)

    def has_dead_traces(time: int) -> bool:
        # Silence at either end could be a mute or padding, so only silence in between counts.
        return any(not np.trim_zeros(plane).all() for plane in np.asarray(planes.any(axis=time)))

    def bias(time: int) -> float:
        return float(np.sum(planes.sum(axis=time) ** 2) / max(np.sum(planes**2), 1e-300))

    if not has_dead_traces(usual):
        if has_dead_traces(other) and planes.shape[other] >= 16 and bias(other) < max(bias(usual), 0.5):
            return "the empty traces run along it"
        if bias(other) < 0.1 < 2 < bias(usual) and planes.shape[other] >= 32:
            return "the data oscillates about zero along it, and not along the other"
    return ""


def _mask(variables: dict[str, Variable], name: str | None, shape: tuple[int, ...]) -> Mask | None:
    def fits(variable: Variable) -> bool:
        return [n for n in variable.shape if n > 1] == [n for n in shape if n > 1]

    if name == "none" or (name is None and not ("live" in variables and fits(variables["live"]))):
        return None
    if name is not None and name not in variables:
        raise unknown_name("mask", name, variables)
    variable = variables[name or "live"]
    if not fits(variable):
        raise InputError(f"The mask '{name}' has shape {variable.shape}, but the traces form {shape}.")
    return np.asarray(variable.load().whole() != 0).reshape(shape)


def _stored_interval(variables: dict[str, Variable]) -> float | None:
    if "dt" not in variables or math.prod(variables["dt"].shape) != 1:
        return None
    seconds = float(f"{variables['dt'].load().whole().real.item():.7g}")  # drops the noise of a float32
    return seconds if 0 < seconds < math.inf else None
