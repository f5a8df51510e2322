"""The table of file formats. Dialogs, help, batches, readers and writers take their lists from here.

A format names its code as entry points do, and that code is imported when a file needs it.
"""

import re
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

_ARRAYS = {
    "reader": "io.arrays.opening:open_array",
    "combiner": "io.arrays.opening:stack_arrays",
    "writer": "export.arrays:ArrayWriter",
}
_SEGY = {
    "reader": "io.segy.opening:open_segy",
    "combiner": "io.several.combining:combine",
    "writer": "export.segy.writer:TraceWriter",
}
_MATLAB = rb"MATLAB (5\.0|7\.3) MAT"
# A tape label; or a format code and then a day and an hour, all in binary-coded decimal.
_SEGD = rb"[ 0-9]{4}SD[0-3]\.[0-9]|..[\x80\x90][\x15\x22\x24\x36\x38\x42\x44\x48\x58\x80].{9}[\x00-\x23]"


@dataclass(frozen=True)
class FileFormat:
    name: str  # as --file-format takes it
    title: str
    suffixes: tuple[str, ...]
    signature: bytes | None  # a pattern for the first bytes. SEG-Y and SU have none, and are tried last
    has_headers: bool
    reader: str = ""  # a function (storage, options) -> Survey
    combiner: str = ""  # a function that makes one Survey of several files'
    writer: str = ""  # a class that follows `export.output.Writer`
    advice: str = ""  # what to do with a file that is recognised, and not read

    @property
    def readable(self) -> bool:
        return bool(self.reader)

    @property
    def writable(self) -> bool:
        return bool(self.writer)


def load(place: str) -> Any:
    """A format's reader, combiner or writer."""
    return resolve_name(f"seiscore.{place}")


FILE_FORMATS = {
    entry.name: entry
    for entry in (
        FileFormat("segy", "SEG-Y", (".sgy", ".segy", ".seg"), None, True, **_SEGY),
        FileFormat("su", "SU", (".su",), None, True, **_SEGY),
        FileFormat(
            "seg2",
            "SEG-2",
            (".sg2", ".seg2", ".dat"),
            rb"\x55\x3a[\0-\2]\0|\x3a\x55\0[\0-\2]",
            True,
            reader="io.seg2.opening:open_seg2",
            combiner="io.seg2.opening:combine_shots",
            writer="export.seg2:Seg2Writer",
        ),
        FileFormat("npy", "NumPy .npy", (".npy",), rb"\x93NUMPY", False, **_ARRAYS),
        FileFormat("npz", "NumPy .npz", (".npz",), rb"PK\x03\x04", False, **_ARRAYS),
        FileFormat("mat", "MATLAB", (".mat",), _MATLAB, False, **_ARRAYS),
        FileFormat("hdf5", "HDF5", (".h5", ".hdf5"), rb"\x89HDF\r\n", False, **(_ARRAYS | {"writer": ""})),
        FileFormat(
            "mseed",
            "miniSEED",
            (".mseed", ".miniseed", ".msd"),
            rb"[0-9]{6}[DRQMV][ \0]|MS\x03",
            True,
            advice="It holds continuous recordings. Cut them into shot gathers, for example with ObsPy, and "
            "save those as SEG-Y or .npy.",
        ),
        FileFormat(
            "tdms",
            "TDMS",
            (".tdms", ".tdms_index"),
            rb"TDS[mh]",
            False,
            advice="Convert it to HDF5 or .npy, for example with DASCore or npTDMS.",
        ),
        FileFormat(
            "radar",
            "ground-penetrating radar",
            (".dzt", ".dt1", ".rd3", ".rd7", ".iprb", ".dt"),
            rb"\xff[\0-\x0f].{4}[\x08\x10\x20]\0",  # GSSI's. The others are known only by their suffixes
            False,
            advice="Export it as SEG-Y from the radar's software, or save the profile as .npy.",
        ),
        FileFormat(
            "segd",
            "SEG-D",
            (".segd", ".sgd"),
            _SEGD,
            True,
            advice="Convert it to SEG-Y or SU with the recorder's software, or with Seismic Unix's segdread.",
        ),
    )
}
READABLE = tuple(name for name, entry in FILE_FORMATS.items() if entry.readable)
SUFFIXES = tuple(suffix for name in READABLE for suffix in FILE_FORMATS[name].suffixes)
OUTPUT_FORMATS = {suffix: f.name for f in FILE_FORMATS.values() if f.writable for suffix in f.suffixes}
ONE_SHOT_FORMATS = ("seg2",)  # a file holds one shot, so a survey is written as several
OUTPUT_ENDING = "_rebuilt"  # of the names that batches give their outputs


def titles(writable: bool = False) -> str:
    """The formats that can be read, or written, as words for a sentence."""
    *most, last = (f.title for f in FILE_FORMATS.values() if (f.writable if writable else f.readable))
    return f"{', '.join(most)} or {last}"


def signed_as(opening: bytes) -> FileFormat | None:
    """The format whose signature a file's first bytes bear."""
    signed = (f for f in FILE_FORMATS.values() if f.signature and re.match(f.signature, opening, re.DOTALL))
    return next(signed, None)
