"""How traces are laid on a grid, and how the result is written."""

from dataclasses import dataclass

from seiscore.parameters import parameter


@dataclass(frozen=True)
class GridOptions:
    grid: tuple[str, ...] = parameter(
        (),
        "Up to four keys that span the grid, slowest first: header words by name or as BYTE:WIDTH, 'trace' "
        "for file order, or bin_inline, bin_crossline, offset_x, offset_y and azimuth from coordinates. "
        "Detected if empty.",
    )
    densify: dict[str, int] = parameter(
        {}, "Make an axis finer by a whole factor, such as channel=2.", low=1, high=64
    )
    kill: tuple[int, ...] = parameter((), "Traces to treat as missing, counted from 1 in file order.", low=1)
    near_offset: float | None = parameter(
        None, "Extend gathers towards the source, down to this offset.", low=0, unit="m"
    )
    fill_outside: bool = parameter(False, "Also fill the cells outside the survey's outline.")
    reach: int = parameter(
        16,
        "A trace further than this from every recorded one stays dead. Counted before densifying.",
        low=1,
        high=1_000_000,
        unit="cells",
    )
    step: dict[str, int] = parameter(
        {},
        "The width of a key's cells, in place of the inferred one, such as offset=50.",
        low=1,
        advanced=True,
    )
    bin_along: float | None = parameter(
        None, "Bin size along an inline, for binning by coordinates.", low=1e-3, unit="m", advanced=True
    )
    bin_across: float | None = parameter(
        None, "Bin size from one inline to the next.", low=1e-3, unit="m", advanced=True
    )
    bin_azimuth: float | None = parameter(
        None, "Direction of the inlines, clockwise from north.", low=-360, high=360, unit="°", advanced=True
    )


@dataclass(frozen=True)
class WriteOptions:
    marker: str | None = parameter(
        None,
        "The header word that is set to 1 in rebuilt traces, by name or as BYTE:WIDTH, or 'none'. By default "
        "one that is zero throughout the input.",
    )
    output_byte_order: str | None = parameter(
        None,
        "Byte order of a SEG-Y or SU output. By default the input's.",
        choices=("big", "little"),
        advanced=True,
    )
    mat_version: str | None = parameter(
        None,
        "The kind of .mat file to write. By default 5, unless the input is 7.3 or the result is large.",
        choices=("5", "7.3"),
        advanced=True,
    )
