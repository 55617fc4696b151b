"""A file's own structure goes before any guess."""

import struct

import h5py
import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter

import shofit

X = np.random.default_rng(0).normal(size=1000)
N = np.arange(len(X))


@pytest.fixture
def hdf5(tmp_path):
    def read(write, **options):
        with h5py.File(tmp_path / "x.h5", "w") as file:
            write(file)
        with shofit.read(tmp_path / "x.h5", **options) as recording:
            return recording

    return read


@pytest.mark.parametrize(
    ("unit", "step"), [("ms", 0.005), ("microseconds since 2026-01-05 10:45:47", 5)]
)
def test_a_dimension_scale_is_the_axis(hdf5, unit, step):
    def write(file):
        for name, times in ("a", 1), ("b", 4):
            file[f"t_{name}"], file[f"x_{name}"] = N * step * times, X
            file[f"t_{name}"].make_scale()
            file[f"t_{name}"].attrs["units"] = unit
            file[f"x_{name}"].dims[0].attach_scale(file[f"t_{name}"])

    assert [hdf5(write, channel=f"x_{name}").fs for name in "ab"] == [2e5, 5e4]


def test_a_netcdf_dimension_may_have_no_coordinates(hdf5):
    def write(file):
        dimension = file.create_dataset("time", (len(X),), "f4")
        dimension.make_scale(f"This is a netCDF dimension but not a netCDF variable.{len(X):10}")
        file["x"], file.attrs["fs"] = X, [2e5]
        file["x"].dims[0].attach_scale(dimension)

    assert hdf5(write).fs == 2e5


@pytest.mark.parametrize("units", [np.array([b"m", b"V"]), ["m", "V"], "m, V"], ids=str)
def test_each_column_has_its_own_unit_and_settings(hdf5, units):
    def write(file):
        file["x"] = np.c_[X, X]
        file["x"].attrs.update(fs=2e5, units=units, sensitivity=[1e-9, 5e-8])

    first, second = (hdf5(write, channel=n) for n in (1, 2))
    assert (first.units, second.units, second.fs) == ("m", "V", 2e5)
    assert second.settings["sensitivity"] == 5e-8


def test_soft_links_are_followed_and_external_ones_only_named(hdf5, tmp_path):
    with h5py.File(tmp_path / "other.h5", "w") as other:
        other["temperature"] = 200.0

    def write(file):
        file["store/0/value"], file["store/1"], file["raw"] = 2e5, 350.0, X
        file["fs"], file["temperature"] = h5py.SoftLink("store/0/value"), h5py.SoftLink("/store/1")
        file["signal"], file["loop"] = h5py.SoftLink("/raw"), h5py.SoftLink("/loop")
        file["far"] = h5py.ExternalLink("other.h5", "/")
        file["cantilever temperature"] = h5py.SoftLink("/far/temperature")

    recording = hdf5(write)
    assert (recording.fs, recording.settings["temperature"]) == (2e5, 350)
    assert "other.h5" in recording.sources["not read"]


def test_shared_hard_links_are_counted_without_being_walked(hdf5, monkeypatch):
    def write(file):
        group = file.create_group("g0")
        for level in range(1, 25):
            below, group = group, file.create_group(f"g{level}")
            group["a"] = group["b"] = below

    opened, get = [], h5py.Group.__getitem__
    monkeypatch.setattr(h5py.Group, "__getitem__", lambda *key: opened.append(0) or get(*key))
    with pytest.raises(ValueError, match="limit of 200,000"):
        hdf5(write)
    assert len(opened) < 1000


def lvm(path, segments, step, dimension="Time", columns="One"):
    """`segments` hold the X of each row."""
    lines = [
        "LabVIEW Measurement\t",
        "Writer_Version\t2",
        f"X_Columns\t{columns}",
        "***End_of_Header***",
    ]
    for xs, count in segments:
        lines += ["", "Channels\t1", f"Samples\t{count}", f"X_Dimension\t{dimension}"]
        lines += [
            f"X0\t{xs[0]:.16E}",
            f"Delta_X\t{step:.6E}",
            "***End_of_Header***",
            "X_Value\tV\tComment",
        ]
        lines += [
            f"{f'{x:.6f}' * (columns == 'One')}\t{abs(X[n % 1000]):.6f}" for n, x in enumerate(xs)
        ]
    path.write_text("\n".join([*lines, ""]))
    return path


@pytest.mark.parametrize(
    ("segments", "step", "columns"),
    [
        ([(N * 1e-5, 1000)], 5e-6, "One"),
        ([(np.r_[N, N + 1500] * 1e-5, 1000)], 1e-5, "One"),
        ([(N * 1e-5, 1000), ((N + 1500) * 1e-5, 1000)], 1e-5, "No"),
    ],
    ids=["another step", "a gap", "a gap between segments"],
)
def test_labviews_x_must_agree_with_its_header(tmp_path, segments, step, columns):
    path = lvm(tmp_path / "x.lvm", segments, step, columns=columns)
    with pytest.raises(ValueError, match="--fs"):
        shofit.read(path)
    assert shofit.read(path, fs=1e5).fs == 1e5


@pytest.mark.parametrize("columns", ["One", "No"])
def test_a_step_of_one_hertz_is_real_and_spectra_do_not_run_on(tmp_path, columns):
    one = lvm(tmp_path / "x.lvm", [(N + 500.0, 1000)], 1, "Frequency", columns)
    assert shofit.read(one).spectrum.f == pytest.approx(N + 500)
    with pytest.raises(ValueError, match="2000 rows"):
        shofit.read(lvm(one, [(np.r_[N, N] + 500.0, 1000)], 1, "Frequency", columns))
    with TdmsWriter(tmp_path / "x.tdms") as writer:
        timing = {"wf_increment": 1.0, "wf_start_offset": 500.0, "wf_xname": "Frequency"}
        writer.write_segment([ChannelObject("g", "PSD", np.abs(X), timing)])
    assert shofit.read(tmp_path / "x.tdms").spectrum.f == pytest.approx(N + 500)


@pytest.mark.parametrize(
    ("stated", "size"), [(0x7FFFFFFF, 3 << 30), (1 << 20, (1 << 32) + (1 << 20))]
)
def test_a_streamed_wav_runs_to_its_end(tmp_path, stated, size):
    form = struct.pack("<4sIHHIIHH", b"fmt ", 16, 1, 1, 200_000, 400_000, 2, 16)
    with open(tmp_path / "x.wav", "wb") as file:
        file.write(b"RIFF\xff\xff\xff\x7fWAVE" + form + struct.pack("<4sI", b"data", stated))
        file.truncate(44 + size)
    with shofit.read(tmp_path / "x.wav") as recording:
        assert len(recording.x) == size // 2
