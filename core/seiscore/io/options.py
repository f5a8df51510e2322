"""What a user can say about a file, in place of what is detected."""

from dataclasses import dataclass
from pathlib import Path

from seiscore.io.formats import READABLE
from seiscore.parameters import Files, each_file, parameter

MAX_SAMPLES = 10_000_000
MAX_TRACES = 1_000_000_000


@dataclass(frozen=True, kw_only=True)
class GeometryOptions:
    geometry: Files = parameter(
        None,
        "A file of positions: SPS, UKOOA P1/90, SEG-P1, pyGIMLi .sgt or a table. Give several for separate "
        "lists of shots and receivers, or for SPS files in different places.",
    )
    geometry_columns: tuple[str, ...] = parameter(
        (),
        "The columns of the geometry table. Give ROLE=NAME or ROLE=NUMBER pairs, such as source_x=3, or "
        "roles in order, such as x,y,-,shot.",
        advanced=True,
    )
    geometry_line: str | None = parameter(
        None, "The line to use from a P1/90 or SEG-P1 file that holds several.", advanced=True
    )
    geometry_match: str | None = parameter(
        None,
        "How records are matched to the geometry: by field record number, by source point number, or in "
        "order. By default, field record numbers are tried first, and then source point numbers.",
        choices=("record", "point", "order"),
        advanced=True,
    )
    geometry_holes: str = parameter(
        "near",
        "The geometry may list traces that the data lacks. 'near' rebuilds those in and near the recorded "
        "shots. 'all' rebuilds every one.",
        choices=("near", "all", "none"),
    )
    spread_spacing: float | None = parameter(
        None,
        "Receiver interval of a regular, straight spread. Negative if the channels count backwards.",
        low=-1e5,
        high=1e5,
        unit="m",
    )
    spread_first: float = parameter(
        0.0, "Position of the spread's first channel along the line.", low=-1e7, high=1e7, unit="m"
    )
    spread_shots: tuple[str, ...] = parameter(
        (),
        "Position of each shot along the line, or of the first shot if there is a shot step. "
        "By default, the source positions in the headers.",
        unit="m",
    )
    spread_shot_step: float | None = parameter(
        None, "Distance from one shot to the next.", low=-1e5, high=1e5, unit="m"
    )
    spread_rolls: bool = parameter(False, "The spread moves along with the shot.")

    @property
    def geometry_files(self) -> tuple[Path, ...]:
        return tuple(map(Path, each_file(self.geometry)))

    @property
    def has_spread(self) -> bool:
        typed = (self.spread_spacing, self.spread_shot_step) != (None, None)
        return typed or bool(self.spread_first or self.spread_shots or self.spread_rolls)

    @property
    def gives_geometry(self) -> bool:
        return bool(self.geometry) or self.has_spread


@dataclass(frozen=True)
class ReadOptions(GeometryOptions):
    file_format: str | None = parameter(
        None, "The file format. By default it is detected from the content.", choices=READABLE
    )
    byte_order: str | None = parameter(None, "Byte order of a SEG-Y or SU file.", choices=("big", "little"))
    sample_format: int | None = parameter(
        None,
        "SEG-Y format code: 1 IBM float, 5 and 6 IEEE float, 2, 3, 7, 8 and 9 signed integers, "
        "10, 11, 12, 15 and 16 unsigned integers.",
        low=1,
        high=16,
    )
    samples: int | None = parameter(None, "Samples per trace in a SEG-Y or SU file.", low=1, high=MAX_SAMPLES)
    interval: float | None = parameter(None, "Time between samples.", low=1e-9, high=1e6, unit="ms")
    start_time: float | None = parameter(None, "Time of the first sample.", unit="ms", advanced=True)
    coordinate_scalar: int | None = parameter(
        None,
        "Replaces the scalar in bytes 71-72 of every trace: negative divides, positive multiplies.",
        low=-32768,
        high=32767,
    )
    text_headers: int | None = parameter(
        None, "How many extended text headers follow the binary header.", low=0, high=32767, advanced=True
    )
    whole_traces: bool = parameter(
        False,
        "Open a truncated file up to its last whole trace, and pad traces of varying length with zeros.",
    )
    variable: str | None = parameter(
        None, "The array to read from a .npz, .mat or HDF5 file. By default the largest."
    )
    time_axis: str | None = parameter(None, "Which axis of an array is time.", choices=("first", "last"))
    mask: str | None = parameter(
        None,
        "The variable of a .npz or .mat file that is true for recorded traces, or 'none'. "
        "By default 'live', if there is one.",
        advanced=True,
    )
    spacing: tuple[str, ...] = parameter(
        (), "Distance between traces along each axis of the grid, such as 25,12.5.", unit="m"
    )
    words: tuple[str, ...] = parameter(
        (),
        "Header words at non-standard bytes or of non-standard types, as NAME=BYTE:TYPE, such as "
        "source_x=181:f4. The types are i1, i2, i4, u1, u2, u4, f4, f8 and ibm.",
        advanced=True,
    )
    header_layout: str | None = parameter(
        None, "A header layout file, with the bytes and types of non-standard header words.", advanced=True
    )
    literal: bool = parameter(
        False,
        "Read samples and header words exactly as stored. Weighting factors, delays and intervals are not "
        "applied. Floats in header words, padding and garbled traces are not detected. "
        "One NaN makes a trace missing.",
        advanced=True,
    )
    length_unit: str | None = parameter(
        None,
        "The unit of coordinates, elevations and offsets in the headers, and in a geometry file that names "
        "none. By default the unit that the files state, or else metres.",
        choices=("metres", "feet"),
    )
    read_as: str | None = parameter(
        None,
        "Read record numbers, delays, components, units, offset signs and array axes as that release did. "
        "Projects of that release need it.",
        choices=("0.2.0",),
        advanced=True,
    )

    @property
    def as_released(self) -> bool:
        """Whether to leave out the rules that came after release 0.2.0. Stored runs depend on that."""
        return self.read_as is not None
