"""Opens any supported file, by its content and never by its name."""

import os
from pathlib import Path
from typing import Any

from seiscore.errors import InputError
from seiscore.io.array_files import open_array_file
from seiscore.io.options import ReadOptions
from seiscore.io.segy import open_trace_file
from seiscore.io.storage import FileStorage
from seiscore.io.survey import Survey
from seiscore.parameters import make_options

SUFFIXES = (".sgy", ".segy", ".seg", ".su", ".npy", ".npz", ".mat")

_ARRAY_SIGNATURES = {
    b"\x93NUMPY": "npy",
    b"PK\3\4": "npz",
    b"MATLAB 7.3 MAT": "mat73",
    b"\x89HDF\r\n": "mat73",
    b"MATLAB 5.0 MAT": "mat",
}
_IMPOSTORS = {
    (b"<!doctype", b"<html", b"<?xml", b"<head", b"<body"): "a web page (HTML). Download the file itself",
    (b"version https://git-lfs",): "a Git LFS pointer. Fetch the file with 'git lfs pull'",
    (b"\x1f\x8b\x08", b"bzh9", b"\xfd7zxz", b"7z\xbc\xaf", b"rar!"): "a compressed archive. Unpack it first",
    (b"%pdf",): "a PDF document",
    (b"\x89png", b"\xff\xd8\xff"): "a picture",
    (b"\x55\x3a\x01\x00", b"\x3a\x55\x00\x01"): "in SEG-2 format. Convert it to SEG-Y first",
}


def read(path: str | os.PathLike[str], **overrides: Any) -> Survey:
    """Open a SEG-Y, SU, .npy, .npz or .mat file. Samples are read when `traces` is indexed.

    Keywords override what is detected: `byte_order="little"`, `interval=2` (in ms), `whole_traces=True`...
    Raises `InputError`, whose text names the cause, if the file cannot be read.
    """
    return open_survey(Path(path), make_options(ReadOptions, overrides, "override"))


def open_survey(path: Path, options: ReadOptions) -> Survey:
    storage = FileStorage(path)
    if storage.size == 0:
        raise InputError(f"{path.name} is empty (0 bytes). Copy or download it again.")
    opening = storage.view(0, 256).tobytes()
    detected = next((kind for mark, kind in _ARRAY_SIGNATURES.items() if opening.startswith(mark)), None)
    file_format = detected if options.file_format == "mat" and detected == "mat73" else options.file_format
    file_format = file_format or detected
    if file_format not in (None, "segy", "su"):
        return open_array_file(path, file_format, options)
    try:
        return open_trace_file(storage, path, options)
    except InputError:
        start = opening.removeprefix(b"\xef\xbb\xbf").lstrip().lower()
        for marks, what in _IMPOSTORS.items():
            if start.startswith(marks):
                raise InputError(f"{path.name} is not a SEG-Y or other seismic file: it is {what}.") from None
        raise
