"""SEG-2 output against ObsPy's reader."""

import warnings

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import seiscore
from seiscore.export.options import WriteOptions
from seiscore.geometry.dataset import open_dataset
from seiscore.jobs.preparing import export_prepared
from seiscore.work import finished
from tests.segy_files import write_segy


@settings(max_examples=12)
@given(
    shape=st.tuples(st.integers(4, 9), st.integers(9, 40)),
    layout=st.fixed_dictionaries(
        {
            "code": st.sampled_from([1, 3, 5]),
            "order": st.sampled_from("<>"),
            "interval": st.integers(20, 8000),
        }
    ),
    delay=st.integers(-50, 500),
    north=st.sampled_from([0, 612_345_678]),
)
def test_samples_times_and_places_survive(tmp_path_factory, shape, layout, delay, north):
    folder, traces = tmp_path_factory.mktemp("seg2"), np.random.default_rng(0).integers(-999, 999, shape)
    east = 50_000_025 + 250 * np.arange(shape[0])
    words = {"shot": 7, "channel": 1 + np.arange(shape[0]), "delay": delay, "coordinate_scalar": -100}
    words |= {"source_x": 50_000_000, "receiver_x": east, "source_y": north, "receiver_y": north}
    dataset = open_dataset(seiscore.read(write_segy(folder / "in.sgy", traces, words, **layout)))
    finished(export_prepared(dataset, WriteOptions(), folder / "out.sg2"))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from obspy.io.seg2.seg2 import SEG2

        found = SEG2().read_file(str(folder / "out.sg2"))
    np.testing.assert_array_equal([trace.data for trace in found], traces)
    for trace, x in zip(found, east, strict=True):
        strings = trace.stats.seg2
        assert (float(strings["SAMPLE_INTERVAL"]), float(strings["DELAY"])) == (
            layout["interval"] / 1e6,
            delay / 1e3,
        )
        place = [x / 100, north / 100, 0] if north else [x / 100]
        assert list(map(float, strings["RECEIVER_LOCATION"].split())) == place
