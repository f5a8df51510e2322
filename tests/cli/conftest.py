from pathlib import Path
from typing import NamedTuple

import pytest

from seisgui.cli.dispatch import run
from tests.segy_files import damage, write_line


class Ended(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def seisgui(capsys, monkeypatch, tmp_path):
    """Runs a command in a folder that holds complete.sgy, and line.sgy, which has lost six traces."""
    monkeypatch.chdir(tmp_path)
    write_line(Path("complete.sgy"), shots=6, channels=24)
    damage("complete.sgy", "line.sgy", zeroed=[5, 40], flagged=[30, 77], absent=[60, 100])

    def command(words, *more):
        return Ended(run([*words.split(), *map(str, more)]), *capsys.readouterr())

    return command
