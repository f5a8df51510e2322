from pathlib import Path
from zipfile import ZipFile

import pytest


def unpacked(commit, folder):
    with ZipFile(Path(__file__).with_name(f"stored_{commit}.zip")) as archive:
        archive.extractall(folder / commit)
    return folder / commit


@pytest.fixture
def stored(tmp_path):
    """A folder of what commit 11e33fd wrote: projects, their data and exports, a recipe and settings."""
    return unpacked("11e33fd", tmp_path)


@pytest.fixture
def stored_2(tmp_path):
    """The same of commit 173fe52, with saved corrections and a header layout."""
    return unpacked("173fe52", tmp_path)
