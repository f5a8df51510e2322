"""Writes SEG-2 revision 1: one record to a file, in little-endian IEEE floats."""

import struct
from collections.abc import Generator, Iterator, Mapping
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from seiscore.arrays import Indices
from seiscore.errors import InputError
from seiscore.export.output import Output
from seiscore.export.segy.writer import TraceWriter
from seiscore.io.options import ReadOptions
from seiscore.io.reading import open_survey
from seiscore.io.seg2.words import COMPONENT_CODES, MILLIVOLTS, MONTHS, PLAIN_WORDS
from seiscore.io.words import Bytes, Integers

MOST_TRACES = 16383
_FIXED_BYTES = 32
_FILE_MARK, _TRACE_MARK, _IEEE = 0x3A55, 0x4422, 4
_TRACE_TYPES = {2: "DEAD", 3: "DEAD", 5: "UPHOLE"} | dict.fromkeys(
    (4, *range(6, 11), *range(18, 22)), "TEST_DATA"
)
_DIRECTIONS = {code: name for name, code in COMPONENT_CODES.items()}
_PLACES = [f"{end}_{axis}" for end in ("source", "receiver") for axis in ("x", "y", "elevation")]
_WORDS = (*_PLACES, *PLAIN_WORDS, "shot", "channel", "offset", "delay", "trace_code", "sample_unit")


class Seg2Writer:
    """It takes the records that SEG-Y would hold, and states their header words as SEG-2's strings."""

    def __init__(self, output: Output, file_format: str) -> None:
        survey = self._survey = output.survey
        if survey.dt is None:
            raise InputError(f"SEG-2 needs a sample interval, and {survey.name} has none. Set --interval.")
        options = replace(output.options, marker="none", snr_word=None, output_byte_order=survey.file.order)
        self._segy = TraceWriter(replace(output, options=options), "segy")
        self._output, self._rebuilt, self._has_coordinates = output, output.rebuilt, False
        self.count, self.marker = self._segy.count, "NOTE" if self._rebuilt.any() else None

    def shots(self) -> Integers:
        return self._segy.shots()

    def write(self, path: Path, part: Indices | None) -> Generator[int, None, None]:
        places = np.arange(self.count) if part is None else part
        if len(places) > MOST_TRACES:
            raise InputError(
                f"A SEG-2 file holds up to {MOST_TRACES:,} traces, and this one would have {len(places):,}. "
                "Write SEG-Y instead."
            )
        pointers: list[int] = []
        form, last = self._segy.form, np.empty(0, np.float32)
        with path.open("wb") as file:
            for records in self._segy.records(part):
                if not pointers:
                    file.write(
                        struct.pack(
                            "<4HB2sB2s18x", _FILE_MARK, 1, 4 * len(places), len(places), 1, b"", 1, b"\n"
                        )
                    )
                    file.write(bytes(4 * len(places)) + _packed(self._file_strings(records[:1])))
                samples = form.format.decode(records[:, form.header_bytes :], form.order).astype("<f4")
                for strings, last in zip(
                    self._trace_strings(records, places[len(pointers) :]), samples, strict=True
                ):
                    if strings["TRACE_TYPE"] == "DEAD":  # few programs read the type
                        last[:] = 0
                    text = _packed(strings)
                    pointers.append(file.tell())
                    file.write(
                        struct.pack(
                            "<HHIIB19x", _TRACE_MARK, _FIXED_BYTES + len(text), last.nbytes, len(last), _IEEE
                        )
                    )
                    file.write(text + last.tobytes())
                yield len(records)
            if pointers[-1] >= 2**32:
                raise InputError("A SEG-2 file holds up to 4 GB. Write SEG-Y instead.")
            file.seek(_FIXED_BYTES)
            file.write(np.array(pointers, "<u4").tobytes())
        written = open_survey(path, ReadOptions("seg2", literal=True)).file
        if not np.array_equal(written.read(np.array([len(places) - 1]))[0], last, equal_nan=True):
            raise OSError("the file does not read back as it was written")

    def notices(self) -> list[str]:
        cases = {
            "Rebuilt traces have the NOTE 'REBUILT'.": self.marker,
            "Locations are x, y and elevation. Some programs read only x.": self._has_coordinates,
            "Locations are offsets: SEG-2 cannot hold longitude and latitude.": self._survey.unit_degrees,
            "SEG-2 has no place for the expected SNR, so it is not written.": self._output.options.snr_word,
            f"Dead or killed traces set to zero: {self._segy.headers.flagged:,}.": self._segy.headers.flagged,
        }
        return [*(notice for notice, holds in cases.items() if holds), *self._output.arrangement.notices]

    def _file_strings(self, header: Bytes) -> dict[str, str]:
        year, day, *clock = (
            int(self._survey.layout.decode(name, header)[0])
            for name in ("year", "day", "hour", "minute", "second")
        )
        strings = {}
        if 1900 <= year < 3000 and 1 <= day <= 366 and min(clock) >= 0 and clock[0] < 24 and max(clock) < 60:
            when = date(year, 1, 1) + timedelta(day - 1)
            strings["ACQUISITION_DATE"] = f"{when.day:02d}/{MONTHS[when.month - 1]}/{when.year}"
            strings["ACQUISITION_TIME"] = ":".join(f"{part:02d}" for part in clock)
        strings |= {
            "TRACE_SORT": "AS_ACQUIRED",
            "UNITS": "METERS" if self._survey.unit_metres == 1 else "FEET",
        }
        return strings | {"NOTE": "\n".join(self._output.remarks) or "Converted by seisgui"}

    def _trace_strings(self, records: Bytes, places: Indices) -> Iterator[dict[str, str]]:
        survey = self._survey
        words = {name: survey.layout.decode(name, records) for name in _WORDS}
        ends = np.nan_to_num(np.column_stack([words[name] for name in _PLACES])).reshape(-1, 2, 3)
        if survey.unit_degrees is not None or not ends[..., :2].any():
            ends[:] = 0
            ends[:, 1, 0] = words["offset"]
        width = 3 if ends[..., 1:].any() else 1  # one number is a distance along the line
        self._has_coordinates |= bool(ends[..., 1].any())
        intervals = survey.timing.own_axes(words["delay"], survey.layout.decode("interval", records))[1]
        for row in range(len(records)):
            code = int(words["trace_code"][row])
            strings = {
                key: f"{words[name][row]:.0f}" for name, key in PLAIN_WORDS.items() if words[name][row]
            }
            strings |= {
                "CHANNEL_NUMBER": f"{words['channel'][row] or places[row] + 1:.0f}",
                "DELAY": f"{words['delay'][row] / 1000:.10g}",
                "SAMPLE_INTERVAL": np.format_float_positional(
                    intervals[row] if survey.timing.intervals else survey.dt or 0, 15
                ),
                "SHOT_SEQUENCE_NUMBER": f"{words['shot'][row]:.0f}",
                "TRACE_TYPE": _TRACE_TYPES.get(code, "SEISMIC_DATA"),
            }
            if ends.any():
                for key, place in zip(("SOURCE_LOCATION", "RECEIVER_LOCATION"), ends[row], strict=True):
                    strings[key] = " ".join(f"{value:.12g}" for value in place[:width])
            if code in _DIRECTIONS:
                strings["REGISTRATION_DIRECTION"] = _DIRECTIONS[code]
            if words["sample_unit"][row] == MILLIVOLTS:
                strings["DESCALING_FACTOR"] = "1"
            yield dict(sorted(strings.items())) | ({"NOTE": "REBUILT"} if self._rebuilt[places[row]] else {})


def _packed(strings: Mapping[str, str]) -> bytes:
    """Each string follows the distance to the next, and the list fills a whole number of 4-byte words."""
    texts = (f"{key} {value}\0".encode("ascii", "replace") for key, value in strings.items())
    packed = b"".join(struct.pack("<H", len(text) + 2) + text for text in texts) + bytes(2)
    return packed + bytes(-len(packed) % 4)
