"""FK and amplitude spectra of what is visible in the TX views."""

from collections.abc import Sequence
from dataclasses import dataclass

from seiscore.arrays import Floats, Samples
from seiscore.quality.spectra import amplitude_spectrum, fk_spectrum, relative_db
from seisgui.model.scene import Picture

Window = tuple[slice, slice]


@dataclass(frozen=True)
class Spectra:
    """Levels are in dB below the strongest of the pictures that were analysed together."""

    title: str
    dt: float | None
    spacing: float | None
    wavenumbers: Floats
    frequencies: Floats
    fk_db: Samples
    average_db: Samples


def visible_spectra(windows: Sequence[tuple[Picture, Window]]) -> list[Spectra | None]:
    """None for a picture that has no spectrum: a time slice, an uncertainty, a sliver."""
    measured = {}
    for index, (picture, window) in enumerate(windows):
        gather, plane = picture.raw[window], picture.plane
        if plane.down_axis is None and picture.layer.signed and min(gather.shape) >= 2:
            dt, spacing = plane.dataset.survey.dt, plane.dataset.axes[plane.position.along].spacing
            measured[index] = (
                dt,
                spacing,
                fk_spectrum(gather, dt, spacing),
                amplitude_spectrum(gather, dt)[1],
            )
    fk_peak = max((float(fk.amplitude.max()) for _, _, fk, _ in measured.values()), default=0.0)
    average_peak = max((float(average.max()) for *_, average in measured.values()), default=0.0)
    crossing = len({id(picture.plane) for picture, _ in windows}) > 1
    found: list[Spectra | None] = [None] * len(windows)
    for index, (dt, spacing, fk, average) in measured.items():
        levels = relative_db(fk.amplitude, fk_peak), relative_db(average, average_peak)
        found[index] = Spectra(
            _title(windows[index][0], crossing), dt, spacing, fk.wavenumbers, fk.frequencies, *levels
        )
    return found


def _title(picture: Picture, crossing: bool) -> str:
    return f"Along {picture.plane.rulers[0].name}" if crossing else picture.layer.short_title
