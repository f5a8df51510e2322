"""The form of a SEG-Y or SU output's records, and what a user should know about it."""

from collections.abc import Iterator
from dataclasses import dataclass

from seiscore.errors import InputError
from seiscore.io.building import is_short_interval, short_word
from seiscore.io.sample_formats import IEEE, SampleFormat
from seiscore.io.survey import Survey
from seiscore.io.words import TRACE_HEADER_BYTES, ByteOrder


@dataclass(frozen=True)
class RecordForm:
    has_file_header: bool  # SEG-Y; without one, it is SU
    order: ByteOrder
    format: SampleFormat
    samples: int
    dt: float | None  # of most traces
    header_bytes: int = TRACE_HEADER_BYTES

    @property
    def record_bytes(self) -> int:
        return self.header_bytes + self.samples * self.format.width


def target_for(survey: Survey, file_format: str, order: str | None) -> RecordForm:
    """Floats keep their format and byte order. New SEG-Y is big-endian, and an array's SU little-endian."""
    file, segy = survey.file, file_format == "segy"
    usual = (
        ("big" if file.kind == "su" else file.order) if segy else ("little" if survey.array else file.order)
    )
    target = RecordForm(
        segy,
        "big" if (order or usual) == "big" else "little",
        file.format if segy and file.format.is_float else IEEE,
        file.samples,
        survey.timing.usual_dt if survey.timing.intervals else survey.dt,
        file.header_bytes if segy else TRACE_HEADER_BYTES,
    )
    if target.header_bytes > TRACE_HEADER_BYTES and target.order != file.order:
        raise InputError(
            "The byte order cannot be changed: the layout of the extra trace headers is unknown."
        )
    if not segy and not short_word(target.samples):
        raise InputError("SU holds up to 65,535 samples in a trace. Write SEG-Y or an array instead.")
    if not segy and target.dt and not is_short_interval(target.dt):
        raise InputError(
            f"SU holds the interval in whole microseconds, from 1 to 65,535, and this one is "
            f"{target.dt * 1e6:.10g} µs. Write SEG-Y or an array instead, or set --interval."
        )
    return target


def notices_on(survey: Survey, target: RecordForm) -> Iterator[str]:
    file, options, dt = survey.file, survey.options, target.dt
    if not target.has_file_header:
        build = "if it was built with XDR, as it is by default"
        if target.order == "little":
            build = "only if it was built without XDR, which is not the default"
        yield (
            f"The SU file is {target.order}-endian. Seismic Unix reads that {build}; --output-byte-order "
            f"{'little' if target.order == 'big' else 'big'} gives the other kind."
        )
        if survey.unit_metres != 1:
            yield "Lengths are in feet. SU cannot record that, so read this file with --length-unit feet."
    if dt is None:
        yield "The interval is unknown and is written as 0. Set --interval."
    elif not is_short_interval(dt):
        yield (
            f"The interval of {dt * 1e6:.10g} µs needs SEG-Y revision 2. Programs that read only revision 1 "
            f"will see {short_word(dt * 1e6)}."
        )
    if target.format != file.format:
        weighted = file.weight and file.weight.read(file.probed_headers, file.order).any()
        yield f"The samples were stored as {file.format.name}, and are written as IEEE float." + (
            " Their weighting factors are applied, and are now 0." if weighted else ""
        )
    if file.header_bytes > target.header_bytes:
        yield "SU has no extra trace headers, so they are left out."
    overridden = (options.interval, options.start_time, options.coordinate_scalar) != (None,) * 3
    if overridden and not (survey.array or survey.processing):
        yield "The interval, start time or coordinate scalar that you set is written to the headers."
