import h5py
import numpy as np
import obspy
import pytest
from scipy.io import savemat

import seiscore
from seiscore import InputError
from seiscore.geometry.dataset import open_dataset
from seiscore.io.arrays import variables
from seiscore.messages import codes
from tests.segy_files import waves

CUBE = waves((3, 5), 40).reshape(3, 5, 40)


def save_mat73(path, variables, **storage):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in variables.items():
            file.create_dataset(name, data=values.T, **storage)
    with path.open("rb+") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def whole(path, **overrides):
    dataset = open_dataset(seiscore.read(path, **overrides))
    return dataset.survey.traces[:].reshape(*dataset.shape, -1)


@pytest.mark.parametrize("dtype", ["<f4", ">f8", "i2", "f2"])
@pytest.mark.parametrize("order", "CF")
def test_npy_of_any_type_and_order(tmp_path, dtype, order):
    stored = np.asarray(CUBE * 100, dtype, order=order)
    np.save(tmp_path / "a.npy", stored)
    np.testing.assert_array_equal(whole(tmp_path / "a.npy"), stored.astype(np.float32))
    assert seiscore.read(tmp_path / "a.npy").dt is None


@pytest.mark.parametrize(
    "save",
    [savemat, save_mat73, lambda path, variables: save_mat73(path, variables, compression="gzip")],
    ids=["v5", "v7.3", "v7.3 compressed"],
)
def test_matlab_has_time_first_and_the_variable_can_be_chosen(tmp_path, save):
    path = tmp_path / "a.mat"
    save(path, {"section": CUBE[0].T, "cube": np.moveaxis(CUBE, -1, 0)})
    np.testing.assert_array_equal(whole(path), CUBE)
    np.testing.assert_array_equal(whole(path, variable="section"), CUBE[0])
    np.testing.assert_array_equal(whole(path, variable="section", time_axis="last"), CUBE[0].T)
    assert {"Variable", "Time axis"} <= {finding.subject for finding in seiscore.read(path).findings}
    with pytest.raises(InputError, match="Did you mean 'cube'"):
        seiscore.read(path, variable="cub")


@pytest.mark.parametrize("loaded", [0, 2**20], ids=["mapped", "loaded"])
def test_npz_brings_its_mask_and_interval(tmp_path, monkeypatch, loaded):
    monkeypatch.setattr(variables, "_LARGEST_LOADED_BYTES", loaded)
    live = np.arange(15).reshape(3, 5) % 4 > 0
    np.savez(tmp_path / "a.npz", dt=np.full(1, 0.002), data=np.asfortranarray(CUBE), live=live)
    dataset = open_dataset(seiscore.read(tmp_path / "a.npz", spacing="25,12.5"))
    np.testing.assert_array_equal(dataset.read(np.s_[0:3, 0:5])[0], CUBE * live[..., None])
    np.testing.assert_array_equal(dataset.wanted, ~live)  # every cell is inside, corners too
    assert (dataset.survey.dt, [axis.spacing for axis in dataset.axes]) == (0.002, [25, 12.5])


def test_dead_traces_give_away_a_numpy_array_with_time_first(tmp_path):
    section = waves((30,), 40) * (np.arange(30) % 3 != 1)[:, None]
    np.save(tmp_path / "a.npy", section.T)
    np.testing.assert_array_equal(whole(tmp_path / "a.npy"), section)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("it was unpickled",)


@pytest.mark.parametrize(("name", "save"), [("a.npy", np.save), ("a.npz", np.savez)])
def test_nothing_is_unpickled(tmp_path, name, save):
    save(tmp_path / name, np.array([[Trap()]], object))
    with pytest.raises(InputError, match="ickled"):
        seiscore.read(tmp_path / name)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (np.ones(5), "spatial axes"),
        (np.ones((0, 5)), "no traces"),
        (np.ones((2, 5), complex), "real numbers"),
    ],
)
def test_arrays_that_are_not_traces(tmp_path, values, cause):
    np.save(tmp_path / "a.npy", values)
    with pytest.raises(InputError, match=cause):
        seiscore.read(tmp_path / "a.npy")


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("a.npy", np.save),
        ("a.npz", np.savez),
        ("a.mat", lambda path, values: savemat(path, {"a": values})),
        ("b.mat", lambda path, values: save_mat73(path, {"a": values})),
    ],
)
def test_a_cut_array_file(tmp_path, name, save):
    path = tmp_path / name
    save(path, CUBE)
    path.write_bytes(path.read_bytes()[:-500])
    with pytest.raises(InputError, match="truncated"):
        seiscore.read(path)


@pytest.mark.parametrize("compression", [None, "gzip"])
@pytest.mark.parametrize("axes", [["time", "locus"], "channel, time", None])
def test_an_array_in_any_group_of_an_hdf5_file(tmp_path, axes, compression):
    traces = waves((6,), 40)
    with h5py.File(tmp_path / "fibre", "w") as file:
        stored = traces if isinstance(axes, str) else traces.T
        array = file.create_dataset("Acquisition/Raw[0]/RawData", data=stored, compression=compression)
        array.parent.attrs["OutputDataRate"], array.parent["Log"] = 500.0, np.arange(1000)
        if axes:
            array.attrs["Dimensions"] = axes
    survey = seiscore.read(tmp_path / "fibre")
    np.testing.assert_array_equal(survey.traces[:], traces)
    assert (survey.dt, codes(survey.warnings)) == (0.002, [] if axes else ["time-axis-in-doubt"])


@pytest.mark.parametrize("time_first", [True, False])
def test_a_last_axis_of_one_is_not_time_and_is_written_back(tmp_path, time_first):
    traces = waves((12,), 40) * (np.arange(12) != 5)[:, None]
    np.save(tmp_path / "a.npy", stored := (traces.T if time_first else traces)[..., None])
    np.testing.assert_array_equal(seiscore.read(tmp_path / "a.npy").traces[:], traces)
    assert (
        seiscore.reconstruct_file(tmp_path / "a.npy", tmp_path / "b.npy", {"method": "linear"}).rebuilt == 1
    )
    np.testing.assert_array_equal(np.load(tmp_path / "b.npy") * (stored != 0), stored)


@pytest.mark.parametrize(
    ("name", "start", "title"),
    [("a", b"TDSm\x0e", "TDMS"), ("a", b"\xff\0\0\4\0\2\x10\0", "radar"), ("a.RD3", b"\1\2", "radar")],
)
def test_other_formats_are_refused_by_name(tmp_path, name, start, title):
    (tmp_path / name).write_bytes(start + np.random.default_rng(0).bytes(5000))
    with pytest.raises(InputError, match=f"{title} file"):
        seiscore.read(tmp_path / name)


def test_miniseed_as_obspy_writes_it_is_refused_by_name(tmp_path):
    obspy.Trace(np.arange(2000, dtype=np.int32)).write(tmp_path / "day.001", "MSEED")
    with pytest.raises(InputError, match="miniSEED file"):
        seiscore.read(tmp_path / "day.001")
