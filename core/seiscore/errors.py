"""The errors that users are meant to see."""

from collections.abc import Iterable
from difflib import get_close_matches

MOST_LISTED = 20


class InputError(ValueError):
    """A file, array or setting cannot be used. The text names the cause and what to do."""


class NotSeismicError(InputError):
    """The file is something else altogether, and not a damaged seismic one."""


class UnreadableError(InputError):
    """The operating system could not read the file, so nothing is known about its content."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a misspelt name, with the nearest match and the choices."""
    names = list(known)
    nearest = get_close_matches(str(name), names, n=1)
    hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
    more = f" and {len(names) - MOST_LISTED} more" if len(names) > MOST_LISTED else ""
    choices = (
        f"Choose from: {', '.join(names[:MOST_LISTED])}{more}." if names else "There are none to choose from."
    )
    return InputError(f"Unknown {kind} '{name}'.{hint} {choices}")
