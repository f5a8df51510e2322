"""What files must have in common to be one survey."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from seiscore.errors import InputError
from seiscore.io.survey import Survey
from seiscore.messages import some_of

_MOST_WARNINGS = 10


def check_alike(
    parts: Sequence[Survey], what: str, values: Sequence[str], advice: str = "Open each kind on its own."
) -> None:
    """Refuse, by name, the files whose value is not the usual one."""
    usual = Counter(values).most_common(1)[0][0]
    if odd := [f"{part.name} ({value})" for part, value in zip(parts, values, strict=True) if value != usual]:
        example = parts[values.index(usual)].name
        raise InputError(f"The files differ in {what}: {some_of(odd)} against {example} ({usual}). {advice}")


def check_intervals(parts: Sequence[Survey]) -> None:
    intervals = [f"{part.dt * 1e3:.5g} ms" if part.dt else "unknown" for part in parts]
    advice = "Open each kind on its own, or set --interval if the headers are wrong."
    check_alike(parts, "sample interval", intervals, advice)


def merged_notes(parts: Sequence[Survey]) -> tuple[str, ...]:
    """Each warning once, with the files that it is about unless that is all of them."""
    about = defaultdict(list)
    for part in parts:
        for warning in part.warnings:
            about[warning].append(part.name)
    notes = [
        text if len(names) == len(parts) else f"{some_of(names)}: {text}" for text, names in about.items()
    ]
    more = [f"There are {len(notes) - _MOST_WARNINGS:,} more warnings on single files."]
    return tuple(notes[:_MOST_WARNINGS] + more * (len(notes) > _MOST_WARNINGS))
