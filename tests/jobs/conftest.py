import pytest

from seiscore.geometry.dataset import open_dataset
from seiscore.io.reading import read
from tests.segy_files import damage_at_random, write_stack


@pytest.fixture
def complete(tmp_path):
    return write_stack(tmp_path / "complete.sgy", inlines=24, crosslines=30)


@pytest.fixture
def damaged(complete):
    damage_at_random(complete, complete.with_name("damaged.sgy"))
    return complete.with_name("damaged.sgy")


@pytest.fixture
def dataset(damaged):
    return open_dataset(read(damaged))
