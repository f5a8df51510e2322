"""How traces are laid on a grid."""

from dataclasses import dataclass

from seiscore.parameters import parameter


@dataclass(frozen=True)
class GridOptions:
    grid: tuple[str, ...] = parameter(
        (),
        "Up to four sort keys, slowest first, such as shot,channel. By default they are detected. A key is "
        "a header word, by name or as BYTE:WIDTH, or 'trace' for file order. These keys come from "
        "coordinates: station, source, receiver, bin_inline, bin_crossline, offset_x, offset_y and azimuth.",
    )
    densify: dict[str, int] = parameter(
        {},
        "Add traces between the recorded ones. For example, channel=2 halves the channel spacing.",
        low=1,
        high=64,
    )
    infill: dict[str, int] = parameter(
        {},
        "Add lines between the recorded ones, by a whole factor: source_lines=2, receiver_lines=2, or both.",
        low=1,
        high=16,
    )
    kill: tuple[int, ...] = parameter(
        (),
        "Traces to treat as missing. Give a header word and its values, such as channel=85 or "
        "shot=7/channel=3-9. Plain numbers, such as 3,7-12, count traces from 1 in file order. 'auto' kills "
        "the traces that look bad.",
        low=1,
    )
    near_offset: float | None = parameter(
        None, "Extend gathers towards the source, down to this offset.", low=0, unit="m"
    )
    fill_outside: bool = parameter(False, "Also fill the cells outside the survey's outline.")
    holes: str = parameter(
        "evidence",
        "What counts as missing. 'evidence': planned traces that were not recorded. The plan comes from "
        "the headers. 'numbering': every gap in the keys and every dead trace, as in version 0.1.0.",
        choices=("evidence", "numbering"),
    )
    reach: int = parameter(
        16,
        "A trace further than this from every recorded one stays dead. Counted before densifying.",
        low=1,
        high=1_000_000,
        unit="cells",
    )
    step: dict[str, int] = parameter(
        {},
        "The bin size of a key, such as offset=50. By default it is detected.",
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
