"""Opens NumPy and MATLAB files: which array holds the traces, and which of its axes is time."""

import errno
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from seiscore.arrays import MAX_SPATIAL_AXES, Mask
from seiscore.errors import InputError, UnreadableError, unknown_name
from seiscore.io.arrays.stored import StoredArray, Values, time_last
from seiscore.io.arrays.variables import Variable, check_fits, variables_in
from seiscore.io.formats import signed_as
from seiscore.io.header_layout import HeaderLayout
from seiscore.io.options import MAX_SAMPLES, MAX_TRACES, ReadOptions
from seiscore.io.several.combining import check_alike, check_intervals, merged_notes
from seiscore.io.storage import FileStorage, reason_of
from seiscore.io.survey import CHOSEN, Detection, Survey

_TITLES = {"npy": "NumPy .npy", "npz": "NumPy .npz", "mat": "MATLAB v5", "mat73": "MATLAB v7.3"}
_CORNER = 2048  # traces and samples that are looked at to find the time axis


def open_array(storage: FileStorage, options: ReadOptions) -> Survey:
    signed = signed_as(storage.view(0, 256).tobytes())
    kind = options.file_format or (signed.name if signed else "npy")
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
    return replace(parts[0], file=stacked, warnings=merged_notes(parts))


def _open(path: Path, file_format: str, options: ReadOptions) -> Survey:
    variables = variables_in(path, file_format)
    detections = [Detection("File format", _TITLES[file_format], "its first bytes")]
    warnings = []
    name = _choose_variable(path, variables, None if file_format == "npy" else options.variable)
    if file_format != "npy":
        reason = CHOSEN if options.variable else f"the largest of: {', '.join(variables)}"
        detections.append(Detection("Variable", name, reason))
    if file_format == "mat":
        check_fits(4 * math.prod(variables[name].shape))
    values = _checked(path, variables[name].load())

    time_first, reason = _time_comes_first(values, by_custom=file_format.startswith("mat"))
    if options.time_axis:
        time_first, reason = options.time_axis == "first", CHOSEN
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
    dt = _stored_interval(variables) if options.interval is None else options.interval / 1e3
    if dt is None:
        warnings.append("The file has no sample interval. Times are unknown until you set 'interval'.")
    else:
        detections.append(
            Detection("Interval", f"{dt * 1e3:g} ms", CHOSEN if options.interval else "variable dt")
        )
    array = StoredArray([values], file_format, name, time_first, live)
    survey = Survey(array, dt, options, HeaderLayout(last_byte=0), path.name, (options.start_time or 0) / 1e3)
    return survey.noting(*warnings, *detections)


def _choose_variable(path: Path, variables: dict[str, Variable], wanted: str | None) -> str:
    if not variables:
        raise InputError(
            f"{path.name} holds no array of numbers. Pickled objects, structures and cells are not read."
        )
    if wanted is not None and wanted not in variables:
        raise unknown_name("variable", wanted, variables)
    return wanted or max(variables, key=lambda name: (math.prod(variables[name].shape), name == "data"))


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


def _time_comes_first(values: Values, by_custom: bool) -> tuple[bool, str]:
    """Follow the format's custom unless the data clearly says otherwise."""
    first, inner = values.shape[0], math.prod(values.shape[1:-1])
    picks = np.unique(np.linspace(0, inner - 1, 5).astype(int))
    rows = inner * np.arange(min(first, _CORNER))
    with np.errstate(all="ignore"):
        planes = np.array([values.read(rows + pick, False, _CORNER) for pick in picks], np.float32)
    planes = np.nan_to_num(planes, posinf=0, neginf=0).astype(np.float64)
    usual, other = (1, 2) if by_custom else (2, 1)

    def has_dead_traces(time: int) -> bool:
        # Silence at either end could be a mute or padding, so only silence in between counts.
        return any(not np.trim_zeros(plane).all() for plane in np.asarray(planes.any(axis=time)))

    def bias(time: int) -> float:
        return float(np.sum(planes.sum(axis=time) ** 2) / max(np.sum(planes**2), 1e-300))

    if not has_dead_traces(usual):
        if has_dead_traces(other) and planes.shape[other] >= 16 and bias(other) < max(bias(usual), 0.5):
            return not by_custom, "the empty traces run along it"
        if bias(other) < 0.1 < 2 < bias(usual) and planes.shape[other] >= 32:
            return not by_custom, "the data swings about zero along it, and not along the other"
    return by_custom, f"the custom in {'MATLAB' if by_custom else 'NumPy'}"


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
