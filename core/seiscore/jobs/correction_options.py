"""The corrections around a job's method: where its velocities and statics come from, and its amplitudes."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

from seiscore.errors import InputError
from seiscore.parameters import parameter

_EITHER_UNIT = 1000  # a velocity that is possible both in m/s and in ft/s


@dataclass(frozen=True)
class CorrectionOptions:
    velocity: str = parameter(
        "auto",
        "The stacking velocity: a number, a velocity file, none or auto. NMO is applied before the method, "
        "and inverse NMO after it. Only the methods auto and kriging can estimate velocities.",
    )
    statics: str = parameter(
        "auto",
        "Source and receiver statics: auto, headers, none or a file of saved corrections. 'auto' estimates "
        "residual statics. 'headers' uses the statics in the trace headers, unless they are applied "
        "already.",
    )
    statics_sign: str | None = parameter(
        None,
        "Whether header statics are added to the traces' times, or subtracted as in Seismic Unix. By default "
        "they are added, unless events line up clearly better when they are subtracted.",
        choices=("add", "subtract"),
        advanced=True,
    )
    amplitude: str = parameter(
        "expected",
        "The amplitude of rebuilt traces. 'expected' gives the least error, but uncertain traces are weak. "
        "'matched' gives them the amplitude of recorded traces, for migration and multiple prediction.",
        choices=("expected", "matched"),
    )
    velocity_unit: str = parameter(
        "auto",
        "The unit of the velocities given. By default a number is in the survey's length unit per second, "
        "and a file's unit is inferred.",
        choices=("auto", "m/s", "ft/s", "km/s"),
        advanced=True,
    )
    velocity_time_unit: str = parameter(
        "auto", "The unit of the times in a velocity file.", choices=("auto", "s", "ms"), advanced=True
    )

    @property
    def matched(self) -> bool:
        return self.amplitude == "matched"

    @property
    def given(self) -> bool:
        """Whether the user chose the velocities or the statics."""
        return (self.velocity_word, self.statics_word) != ("auto", "auto")

    def only_given(self) -> "CorrectionOptions":
        """With none for whichever is auto."""
        return replace(
            self,
            **dict.fromkeys(
                (name for name in ("velocity", "statics") if getattr(self, f"{name}_word") == "auto"), "none"
            ),
        )

    @property
    def velocity_word(self) -> str | None:
        """auto or none; None for a number or a file."""
        return _word(self.velocity, ("auto", "none"))

    @property
    def velocity_number(self) -> float | None:
        try:
            return float(self.velocity)
        except ValueError:
            return None

    @property
    def statics_word(self) -> str | None:
        """auto, headers or none; None for a file."""
        return _word(self.statics, ("auto", "headers", "none"))

    @property
    def files(self) -> tuple[Path, ...]:
        """The files that these settings name."""
        velocity = [] if self.velocity_word or self.velocity_number is not None else [Path(self.velocity)]
        return (*velocity, *([] if self.statics_word else [Path(self.statics)]))

    def check(self) -> None:
        """Refuse, before any long work, a setting that names a file that is not there."""
        for flag, value, others in (
            ("--velocity", self.velocity, "auto, none, a number"),
            ("--statics", self.statics, "auto, headers, none"),
        ):
            if Path(value) in self.files and not os.path.isfile(value):  # noqa: PTH113  (it never raises)
                raise InputError(f"{flag} takes {others} or a file, and there is no file '{value}'.")

    def check_contents(self) -> None:
        """Refuse, before any long work, a velocity or a file that no survey could use."""
        if self.velocity_number is None and not self.files:
            return
        from seiscore.io.correction_files import holds_corrections, read_corrections
        from seiscore.io.velocity_files import VELOCITY_UNITS, Expected, check_speed, read_velocities

        if (number := self.velocity_number) is not None:
            either = "ft/s" if number > _EITHER_UNIT else "m/s"
            unit = either if self.velocity_unit == "auto" else self.velocity_unit
            check_speed(number * VELOCITY_UNITS[unit], f"--velocity {number:g}")
        for path in self.files:
            if path != Path(self.velocity) or holds_corrections(path):
                read_corrections(path)
            else:
                read_velocities(path, Expected(self.velocity_time_unit, self.velocity_unit))


def _word(value: str, words: tuple[str, ...]) -> str | None:
    text = value.strip().lower() or "auto"
    return text if text in words else None
