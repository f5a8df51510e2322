"""How the data is being looked at. None of this changes any result."""

from dataclasses import dataclass

from seiscore.errors import InputError
from seiscore.parameters import parameter

LAYOUTS = {"side": "Side by side", "flip": "Flip in place", "wipe": "Wipe", "cube": "Three slices"}
STYLES = {"density": "Density", "wiggle": "Wiggle", "both": "Wiggle on density"}
COLOUR_MAPS = {"grey": "Grey", "blue-red": "Blue–red", "blue-yellow": "Blue–yellow", "viridis": "Viridis"}
MAP_COLOURS = {
    "holes": "Holes",
    "missing": "Missing traces",
    "before": "Fold before",
    "after": "Fold after",
    "snr": "Expected SNR",
    "statics": "Statics",
    "velocity": "Velocity",
    "none": "Stations only",
    "grid": "Grid cells",
}


@dataclass(frozen=True)
class Filters:
    """Conditioning for the TX views only."""

    normalise: bool = parameter(False, "Scale each trace to the same RMS.")
    reverse_polarity: bool = parameter(False, "Swap peaks and troughs.")
    reduction_velocity: float = parameter(
        0.0, "Show reduced time: time minus offset over this velocity. 0 is off.", low=0, high=1e9, unit="m/s"
    )
    agc: float = parameter(
        0.0, "Length of the automatic gain window; 0 is off.", low=0, high=10000, unit="ms"
    )
    time_gain: float = parameter(0.0, "Multiply by time raised to this power; 0 is off.", low=0, high=4)
    low_cut: float = parameter(0.0, "Hide frequencies below this; 0 is off.", low=0, high=100000, unit="Hz")
    high_cut: float = parameter(0.0, "Hide frequencies above this; 0 is off.", low=0, high=100000, unit="Hz")

    def __post_init__(self) -> None:
        if 0 < self.high_cut <= self.low_cut:
            raise InputError("The high cut must lie above the low cut.")

    @property
    def description(self) -> str:
        """Empty if all are off."""
        parts = {
            "traces normalised": self.normalise,
            "polarity reversed": self.reverse_polarity,
            f"AGC {self.agc:g} ms": self.agc,
            f"gain t^{self.time_gain:g}": self.time_gain,
            f"low cut {self.low_cut:g} Hz": self.low_cut,
            f"high cut {self.high_cut:g} Hz": self.high_cut,
        }
        return ", ".join(text for text, on in parts.items() if on)


@dataclass(frozen=True)
class View:
    gain: float = parameter(
        0.0, "Display gain. PgUp and PgDn change it by 3 dB.", low=-90, high=90, unit="dB"
    )
    clip: float = parameter(
        99.0,
        "The percentile of the input's amplitudes that gets full colour, in every view.",
        low=50,
        high=100,
    )
    colours: str = parameter("grey", "Colour map of the TX views.", choices=tuple(COLOUR_MAPS))
    style: str = parameter("density", "How traces are drawn.", choices=tuple(STYLES))
    layout: str = parameter("side", "How the views are compared.", choices=tuple(LAYOUTS))
    first: str = parameter("input", "What the first view shows.")
    second: str = parameter("result", "What the second view shows.")
    third: str = parameter("", "What the third view shows; if empty, the error or the difference.")
    flipped: bool = parameter(False, "When flipping in place, show the first view and not the second.")
    wipe: float = parameter(0.5, "Where the wipe divides the view.", low=0, high=1)
    header_word: str = parameter("", "The header word plotted above the traces.")
    show_fk: bool = parameter(True, "Show the FK views.")
    show_curves: bool = parameter(True, "Show the spectra and the convergence.")
    velocity_guides: bool = parameter(True, "Draw lines of constant apparent velocity on the FK views.")
    overlay_runs: bool = parameter(False, "Overlay the convergence curves of every run.")
    show_headers: bool = parameter(False, "List the headers of the traces on view.")
    lock_clip: bool = parameter(False, "Use this clip for every gather, to compare their amplitudes.")
    mark_poor: bool = parameter(True, "Tint the rebuilt traces that are expected to be poor.")
    true_offsets: bool = parameter(False, "Draw each trace of a gather at its offset.")
    moveout: bool = parameter(False, "Apply NMO, for display only.")
    statics: bool = parameter(False, "Apply statics, for display only.")
    stack_statics: bool = parameter(True, "Apply statics before stacking.")
    show_semblance: bool = parameter(False, "Show the semblance of the CMP, with its velocity picks.")
    map_colours: str = parameter("holes", "The attribute that colours the map.", choices=tuple(MAP_COLOURS))
    map_sources: bool = parameter(True, "Show the sources on the map. A lasso kills only what is shown.")
    map_receivers: bool = parameter(True, "Show the receivers on the map. A lasso kills only what is shown.")
    map_bins: bool = parameter(True, "Show the bin edges when the map is zoomed in.")
