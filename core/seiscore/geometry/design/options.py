"""What a user can say about a regularised output. Whatever is left open follows from the survey."""

from dataclasses import dataclass

from seiscore.errors import InputError
from seiscore.parameters import parameter

_LARGEST_NUMBER = 2**30


@dataclass(frozen=True)
class DesignOptions:
    offset_tiles: tuple[float, ...] = parameter(
        (),
        "Offset-vector tiles of this size along and across the inlines, such as 400,400. One is centred on "
        "zero offset.",
        low=1e-3,
        unit="m",
    )
    offset_step: float | None = parameter(
        None, "Offset classes of this width, each with a trace at its middle.", low=1e-3, unit="m"
    )
    azimuths: int | None = parameter(
        None,
        "The number of azimuth sectors in 180°, for each offset class. The first is along the inlines.",
        low=1,
        high=180,
    )
    max_offset: float | None = parameter(
        None, "The largest offset in the output. By default, the largest that was recorded.", low=0, unit="m"
    )
    bin_origin: tuple[float, ...] = parameter(
        (), "X,Y of the centre of the first bin, in the survey's coordinates. The grid starts there."
    )
    first_inline: int = parameter(
        1, "The number of the first inline.", low=-_LARGEST_NUMBER, high=_LARGEST_NUMBER
    )
    first_crossline: int = parameter(
        1,
        "The number of the first crossline, or of a 2D line's first CDP.",
        low=-_LARGEST_NUMBER,
        high=_LARGEST_NUMBER,
    )
    bins_like: str | None = parameter(None, "A 3D stack whose bins and line numbers the output is to match.")
    targets: str | None = parameter(
        None, "A table of source and receiver positions, in place of bins: one trace for each row, in order."
    )
    target_columns: tuple[str, ...] = parameter(
        (),
        "The columns of the table of positions, such as source_x=3. Needed only if its header does not name "
        "them.",
        advanced=True,
    )
    omit_dead: bool = parameter(
        False, "Leave out the traces that cannot be computed. By default they are written as dead traces."
    )
    corrected: bool = parameter(False, "Output with NMO and statics applied.")

    def __post_init__(self) -> None:
        if len(self.offset_tiles) > 2:
            raise InputError("--offset-tiles takes a size along the inlines and one across, such as 400,400.")
        if len(self.bin_origin) not in (0, 2):
            raise InputError("--bin-origin takes an X and a Y, such as 500000,6000000.")
        given = {
            "--offset-tiles": self.offset_tiles,
            "--offset-step" if self.offset_step else "--azimuths": self.offset_step or self.azimuths,
            "--targets": self.targets,
        }
        for clash in (
            given,
            {"--targets": self.targets, "--bins-like": self.bins_like, "--bin-origin": self.bin_origin},
        ):
            if len(flags := [flag for flag, value in clash.items() if value]) > 1:
                raise InputError(
                    f"{flags[0]} and {flags[1]} each set the output's geometry. Give one of them."
                )
