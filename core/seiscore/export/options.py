"""How the result is written."""

from dataclasses import dataclass

from seiscore.parameters import parameter


@dataclass(frozen=True)
class WriteOptions:
    marker: str | None = parameter(
        None,
        "The header word that is set to 1 in rebuilt traces, by name or as BYTE:WIDTH, or 'none'. By "
        "default, a word that is zero in every input trace.",
    )
    min_snr: float | None = parameter(
        None,
        "Rebuilt traces below this expected SNR are marked dead, or left out if the input lacks them. By "
        "default all are written.",
        low=-100,
        high=200,
        unit="dB",
    )
    snr_word: str | None = parameter(
        None,
        "A header word, by name or as BYTE:WIDTH, that gets each rebuilt trace's expected SNR in whole dB.",
    )
    per_shot: bool = parameter(
        False,
        "Write a file for each shot, as SEG-2 always does. "
        "The output is then a folder, or a name that holds {shot}.",
    )
    output_byte_order: str | None = parameter(
        None,
        "Byte order of a SEG-Y or SU output. By default the input's.",
        choices=("big", "little"),
        advanced=True,
    )
    mat_version: str | None = parameter(
        None,
        "The version of a .mat output. By default 5, unless the input is 7.3 or the result is large.",
        choices=("5", "7.3"),
        advanced=True,
    )

    @property
    def needs_trace_snr(self) -> bool:
        return self.min_snr is not None or self.snr_word is not None
