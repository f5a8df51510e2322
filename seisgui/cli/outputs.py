"""Checks on the files that a command will write, made before its work starts."""

import os
from collections.abc import Iterable
from pathlib import Path

from seiscore.errors import InputError
from seiscore.io.atomic import check_writable


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    sources, seen = list(inputs), set()
    for path in filter(None, outputs):
        check_writable(path, sources)
        if (real := os.path.realpath(path)) in seen:
            raise InputError(f"{path} is named for two outputs. Give each its own file.")
        seen.add(real)
