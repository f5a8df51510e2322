"""The words of SEG-Y headers, and access to them in blocks of raw bytes."""

import re
from dataclasses import dataclass
from statistics import mode
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seiscore.arrays import Floats
from seiscore.errors import InputError, unknown_name

# The value of an IBM float's last bit, by its first byte: a sign, then a power of 16 in excess 64.
_IBM_UNIT = np.concatenate([sign * 16.0 ** (np.arange(128) - 70) for sign in (1, -1)])
Bytes: TypeAlias = NDArray[np.uint8]
Integers: TypeAlias = NDArray[np.integer[Any]]
ByteOrder: TypeAlias = Literal["big", "little"]

TRACE_HEADER_BYTES = 240
TEXT_HEADER_BYTES = 3200
FILE_HEADER_BYTES = 3600


def from_ibm(stored: NDArray[Any]) -> Floats:
    bits = stored.astype(np.uint32)
    return np.asarray((bits & 0xFFFFFF) * _IBM_UNIT[bits >> 24])


def to_ibm(values: NDArray[Any]) -> NDArray[np.uint32]:
    """Normalised IBM floats, rounded to nearest. A float32's 24 bits never round up to the next exponent."""
    fraction, power_of_two = np.frexp(np.abs(values.astype(np.float32)))
    power_of_16 = (power_of_two + 3) >> 2
    mantissa = np.rint(np.ldexp(fraction, 24 + power_of_two - 4 * power_of_16)).astype(np.uint32)
    bits = (values < 0).astype(np.uint32) << 31 | (power_of_16 + 64).astype(np.uint32) << 24 | mantissa
    return np.where(mantissa == 0, np.uint32(0), bits)


@dataclass(frozen=True)
class Word:
    """A number in a header. Bytes count from 1, as in the standard. One of width 0 is always 0."""

    name: str
    byte: int
    width: int
    help: str = ""
    signed: bool = True
    floats: Literal["ieee", "ibm"] | None = None

    @property
    def is_float(self) -> bool:
        return self.floats is not None

    @property
    def span(self) -> slice:
        return slice(self.byte - 1, self.byte - 1 + self.width)

    @property
    def bytes_label(self) -> str:
        return f"{self.byte}-{self.byte + self.width - 1}"

    @property
    def largest(self) -> int:
        return int(2 ** (8 * self.width - self.signed)) - 1 if self.width else 0

    def dtype(self, order: ByteOrder) -> np.dtype[Any]:
        letter = "f" if self.floats == "ieee" else "i" if self.signed and not self.floats else "u"
        return np.dtype(f"{'>' if order == 'big' else '<'}{letter}{self.width}")

    def overlaps(self, other: "Word") -> bool:
        return max(self.byte, other.byte) < min(self.byte + self.width, other.byte + other.width)

    def read(self, headers: Bytes, order: ByteOrder) -> NDArray[np.int64]:
        """This word of each header, as whole numbers. The bytes of a header lie along the last axis."""
        if self.is_float:
            return rounded(self.values(headers, order))
        return self._stored(headers, order).astype(np.int64)

    def values(self, headers: Bytes, order: ByteOrder) -> NDArray[np.float64]:
        """The same, with a float's fraction. One that is not finite reads as 0."""
        stored = self._stored(headers, order)
        with np.errstate(invalid="ignore"):
            values = from_ibm(stored) if self.floats == "ibm" else stored.astype(np.float64)
        return np.where(np.isfinite(values), values, 0) if self.is_float else values

    def write(self, headers: Bytes, order: ByteOrder, values: ArrayLike) -> None:
        """Store values. An integer word gets them rounded, and limited to what it can hold."""
        stored: NDArray[Any] = np.asarray(values, np.float64)
        if not self.is_float:
            stored = np.clip(np.rint(stored), -self.largest - 1 if self.signed else 0, self.largest)
        self._stored(headers, order)[...] = to_ibm(stored) if self.floats == "ibm" else stored

    def _stored(self, headers: Bytes, order: ByteOrder) -> NDArray[Any]:
        if not self.width:
            return np.zeros(headers.shape[:-1], np.int64)
        return headers[..., self.span].view(self.dtype(order))[..., 0]


def rounded(values: NDArray[np.float64]) -> NDArray[np.int64]:
    return np.asarray(np.rint(values).clip(-(2**31), 2**31 - 1), np.int64)


def commonest(values: Integers) -> int:
    """The commonest value of a word, zeros aside; of equals, the first."""
    return int(mode(values[values != 0].tolist() or [0]))


def _table(text: str) -> dict[str, Word]:
    rows = (line.split(maxsplit=3) for line in text.strip().splitlines())
    return {
        name: Word(name, int(byte), int(kind[1]), help, signed=kind[0] == "i")
        for byte, kind, name, help in rows
    }


WORDS = _table("""
    1 i4 line_sequence Trace number within the line
    5 i4 file_sequence Trace number within the file
    9 i4 shot Field record number
    13 i4 channel Trace number within the field record
    17 i4 source_point Energy source point number
    21 i4 cdp Ensemble (CDP or CMP) number
    25 i4 cdp_trace Trace number within the ensemble
    29 i2 trace_code 1 live, 2 dead, 3 dummy
    31 i2 vertical_fold Traces summed vertically
    33 i2 fold Traces stacked horizontally
    35 i2 data_use 1 production, 2 test
    37 i4 offset Distance from source to receiver
    41 i4 receiver_elevation Elevation of the receiver
    45 i4 source_elevation Elevation of the surface at the source
    49 i4 source_depth Depth of the source below the surface
    53 i4 receiver_datum Elevation of the datum at the receiver
    57 i4 source_datum Elevation of the datum at the source
    61 i4 source_water_depth Water depth at the source
    65 i4 receiver_water_depth Water depth at the receiver
    69 i2 elevation_scalar Scales bytes 41-68
    71 i2 coordinate_scalar Scales bytes 73-88 and 181-188
    73 i4 source_x X of the source
    77 i4 source_y Y of the source
    81 i4 receiver_x X of the receiver
    85 i4 receiver_y Y of the receiver
    89 i2 coordinate_units 1 length, 2 arc seconds, 3 degrees, 4 degrees, minutes and seconds
    91 i2 weathering_velocity Velocity of the weathered layer
    93 i2 subweathering_velocity Velocity below the weathered layer
    95 i2 source_uphole Uphole time at the source (ms)
    97 i2 receiver_uphole Uphole time at the receiver (ms)
    99 i2 source_static Static correction of the source (ms)
    101 i2 receiver_static Static correction of the receiver (ms)
    103 i2 total_static Static correction applied (ms)
    105 i2 lag_a From the end of the header to the time break (ms)
    107 i2 lag_b From the time break to the shot (ms)
    109 i2 delay From the shot to the first sample (ms)
    111 i2 mute_start Start of the mute (ms)
    113 i2 mute_end End of the mute (ms)
    115 u2 samples Samples in this trace
    117 u2 interval Time between samples (µs)
    119 i2 gain_type Kind of instrument gain
    121 i2 gain Instrument gain (dB)
    123 i2 initial_gain Early instrument gain (dB)
    125 i2 correlated 1 no, 2 yes
    127 i2 sweep_start First frequency of the sweep (Hz)
    129 i2 sweep_end Last frequency of the sweep (Hz)
    131 i2 sweep_length Length of the sweep (ms)
    133 i2 sweep_type 1 linear, 2 parabolic, 3 exponential
    135 i2 sweep_start_taper Taper at the start of the sweep (ms)
    137 i2 sweep_end_taper Taper at the end of the sweep (ms)
    139 i2 taper_type 1 linear, 2 squared cosine
    141 i2 alias_frequency Anti-alias filter (Hz)
    143 i2 alias_slope Anti-alias filter (dB per octave)
    145 i2 notch_frequency Notch filter (Hz)
    147 i2 notch_slope Notch filter (dB per octave)
    149 i2 low_cut Low-cut filter (Hz)
    151 i2 high_cut High-cut filter (Hz)
    153 i2 low_cut_slope Low-cut filter (dB per octave)
    155 i2 high_cut_slope High-cut filter (dB per octave)
    157 i2 year Year of recording
    159 i2 day Day of the year
    161 i2 hour Hour of the day
    163 i2 minute Minute of the hour
    165 i2 second Second of the minute
    167 i2 time_basis 1 local, 2 GMT, 4 UTC, 5 GPS
    169 i2 weighting Trace weighting factor
    171 i2 roll_switch_group Receiver group at roll switch position one
    173 i2 first_group Receiver group of the record's first trace
    175 i2 last_group Receiver group of the record's last trace
    177 i2 gap_size Receiver groups dropped
    179 i2 overtravel Overtravel at the end of the line
    181 i4 cdp_x X of the ensemble
    185 i4 cdp_y Y of the ensemble
    189 i4 inline Inline number
    193 i4 crossline Crossline number
    197 i4 shotpoint Shotpoint nearest to the ensemble
    201 i2 shotpoint_scalar Scales bytes 197-200
    203 i2 sample_unit Unit of the samples
    205 i4 transduction Mantissa of the transduction constant
    209 i2 transduction_exponent Its power of ten
    211 i2 transduction_unit Unit after transduction
    213 i2 device Device identifier
    215 i2 time_scalar Scales bytes 95-114
    217 i2 source_type Kind and orientation of the source
    219 i2 source_vertical Vertical direction of the source (0.1°)
    221 i2 source_crossline Crossline direction of the source (0.1°)
    223 i2 source_inline Inline direction of the source (0.1°)
    225 i4 source_measurement Mantissa of the source effort
    229 i2 source_exponent Its power of ten
    231 i2 source_unit Unit of the source effort
    233 i4 unassigned_1 Free for any use
    237 i4 unassigned_2 Free for any use
""")

BINARY_WORDS = _table("""
    3201 i4 job Job number
    3205 i4 line Line number
    3209 i4 reel Reel number
    3213 u2 ensemble_traces Data traces per ensemble
    3215 u2 auxiliary_traces Auxiliary traces per ensemble
    3217 u2 interval Time between samples (µs)
    3219 u2 field_interval The same, as recorded
    3221 u2 samples Samples per trace
    3223 u2 field_samples The same, as recorded
    3225 i2 sample_format Format code
    3227 i2 fold Ensemble fold
    3229 i2 sorting Sorting code
    3231 i2 vertical_sum Vertical sum code
    3233 i2 sweep_start First frequency of the sweep (Hz)
    3235 i2 sweep_end Last frequency of the sweep (Hz)
    3237 i2 sweep_length Length of the sweep (ms)
    3239 i2 sweep_type Kind of sweep
    3241 i2 sweep_channel Channel that holds the sweep
    3243 i2 sweep_start_taper Taper at the start of the sweep (ms)
    3245 i2 sweep_end_taper Taper at the end of the sweep (ms)
    3247 i2 taper_type Kind of taper
    3249 i2 correlated 1 no, 2 yes
    3251 i2 gain_recovered 1 yes, 2 no
    3253 i2 amplitude_recovery Method of amplitude recovery
    3255 i2 measurement_system 1 metres, 2 feet
    3257 i2 polarity Polarity of an impulse
    3259 i2 vibratory_polarity Polarity code of a vibrator
    3261 i4 extended_ensemble_traces Replaces bytes 3213-3214
    3269 i4 extended_samples Replaces bytes 3221-3222
    3297 i4 byte_order_mark 16909060 when read in the right order
    3501 u1 revision Major revision
    3502 u1 minor_revision Minor revision
    3503 i2 fixed_length 1 if all traces have one length
    3505 i2 text_headers Extended text headers
    3507 i2 extra_trace_headers Further 240-byte headers per trace
    3513 i8 traces Traces in the file
    3521 i8 first_trace_byte Where the first trace starts
    3529 i4 trailers Records of 3200 bytes after the last trace
""")
EXTENDED_INTERVAL = slice(3272, 3280)  # a double, in µs

COORDINATES = ("source_x", "source_y", "receiver_x", "receiver_y", "cdp_x", "cdp_y")


# What Seismic Unix and the processing systems call the usual keys.
_OTHER_NAMES = {"ffid": "shot", "fldr": "shot", "tracf": "channel", "chan": "channel", "cmp": "cdp"}
_OTHER_NAMES |= {"ep": "source_point", "cdpt": "cdp_trace", "iline": "inline", "xline": "crossline"}


def find_word(key: str) -> Word:
    """The trace header word with this plain name, or at `BYTE:WIDTH`. A lone byte means a width of 4."""
    text = str(key).strip().lower()
    if (name := _OTHER_NAMES.get(text, text)) in WORDS:
        return WORDS[name]
    position = re.fullmatch(r"([0-9]{1,9})(?::([0-9]{1,9}))?", text)
    if not position:
        hint = "Any other word is given as BYTE:WIDTH, such as 221:4."
        raise InputError(f"{unknown_name('header word', key, WORDS)} {hint}")
    byte, width = int(position[1]), int(position[2] or 4)
    if width not in (1, 2, 4) or not 1 <= byte <= TRACE_HEADER_BYTES + 1 - width:
        raise InputError(f"The header word '{key}' must be 1, 2 or 4 bytes wide and lie within bytes 1-240.")
    named = (word for word in WORDS.values() if (word.byte, word.width) == (byte, width))
    return next(named, Word(f"{byte}:{width}", byte, width))


def scale_factors(scalars: ArrayLike) -> NDArray[np.float64]:
    """What SEG-Y scalars multiply by: a negative one divides, and 0 means 1."""
    values = np.asarray(scalars, np.float64)
    size = np.maximum(np.abs(values), 1)
    return np.where(values < 0, 1 / size, size)
