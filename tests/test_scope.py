"""A setting belongs to its channel, and a number comes with its scale and unit."""

import h5py
import numpy as np
import pytest
import scipy.io

import shofit
import writers
from common import FS, assert_same, codes, quietly, welch


def hdf5(path, tree):
    def put(group, members):
        for name, value in members.items():
            if isinstance(value, dict):
                put(group.create_group(name), value)
            elif isinstance(value, tuple):
                group.create_dataset(name, data=value[0]).attrs.update(value[1])
            else:
                group[name] = value

    with h5py.File(path, "w") as file:
        put(file, tree)


def as_attributes(path, tree):
    def put(group, members):
        for name, value in members.items():
            if isinstance(value, dict):
                put(group.create_group(name), value)
            else:
                (group if np.ndim(value) else group.attrs)[name] = value

    with h5py.File(path, "w") as file:
        put(file, tree)


TREES = {"h5": hdf5, "hdf5": as_attributes, "mat": scipy.io.savemat, "73.mat": writers.mat73}


@pytest.fixture(params=TREES)
def save(request, tmp_path):
    def write(tree):
        TREES[request.param](tmp_path / f"x.{request.param}", tree)
        return tmp_path / f"x.{request.param}"

    return write


@pytest.fixture(scope="module")
def expected(x):
    return shofit.fit_sho(x, FS)


def run(x, **changes):
    return {"x": x * 1e9, "fs": FS, "units": "nm", "temperature": 298.15} | changes


OTHER = {"fs": 2 * FS, "units": "um", "temperature": 350.0}

LAYOUTS = {
    "two runs": lambda x: {"a": run(x, **OTHER), "run": run(x), "z": run(x, **OTHER)},
    "nearer than the file's": lambda x: {"run": run(x), **OTHER},
    "the other run has more": lambda x: {
        "run": {"x": x, "units": "m"},
        "fs": FS,
        "z": run(x, correction=0.5, **OTHER),
    },
    "settings for each run": lambda x: {
        "data": {"run": {"x": x}, "z": {"x": x}},
        "settings": {"run": {"fs": FS, "units": "m"}, "z": OTHER},
    },
    "a stage's unit": lambda x: {
        "run": {"x": x * 1e9},
        "fs": FS,
        "units": "nm",
        "position": {"now": 3.2, "units": "um"},
    },
    "a piezo's sensitivity": lambda x: {
        "run": {"x": x / 50e-9, "fs": FS, "units": "V"},
        "cantilever": {"sensitivity": "50 nm/V"},
        "piezo": {"sensitivity": "15 nm/V", "temperature": 320.0},
    },
    "units beside their values": lambda x: {
        "run": {"x": x * 1e9, "x_units": "nm", "fs": FS / 1e3, "fs_units": "kHz"},
        "temperature": {"value": 25.0, "unit": "degC"},
    },
    "another run's time": lambda x: {
        "run": run(x),
        "z": {"t": np.arange(len(x)) * 1e-6, "x": x},
    },
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_nearest_setting_counts(x, expected, save, layout):
    tree = LAYOUTS[layout](x)
    channel = "data/run/x" if "data" in tree else "run/x"
    assert_same(shofit.fit_file(save(tree), channel=channel), expected)


@pytest.mark.parametrize(
    ("name", "one", "other"),
    [("sensitivity", "50 nm/V", "15 nm/V"), ("fs", FS, 2 * FS), ("temperature", 298.15, 310.0)],
)
def test_where_two_could_apply_it_asks(x, expected, save, name, one, other):
    tree = {"x": x / 50e-9, "units": "V", "fs": FS, "sensitivity": "50 nm/V", name: None}
    del tree[name]
    path = save(tree | {"before": {name: one}, "after": {name: other}})
    with pytest.raises(
        ValueError, match=f"two settings could apply.*(before|after)/{name}.*--{name}"
    ):
        shofit.fit_file(path)
    assert_same(shofit.fit_file(path, **{name: one}), expected)


@pytest.mark.parametrize("vague", [{"temp": 20_000.0}, {"temp": 500.0}, {"correction": 40.0}])
def test_an_unlikely_value_under_a_vague_name_is_not_believed(x, expected, save, vague):
    result = quietly(shofit.fit_file, save({"x": x, "fs": FS, "units": "m", **vague}))
    assert_same(result, expected)
    assert codes(result) == ["unclear_setting"]


def test_arrays_of_structs_and_cells(x, expected, tmp_path):
    runs = [run(x, **OTHER), run(x)]
    structs = np.array([tuple(r.values()) for r in runs], [(name, object) for name in runs[0]])
    scipy.io.savemat(tmp_path / "5.mat", {"runs": structs, "cells": np.array(runs)})
    writers.mat73(tmp_path / "73.mat", {"runs": runs, "cells": tuple(runs)})
    for name in ("5.mat", "73.mat"):
        for channel in ("runs(2)/x", "cells{2}/x"):
            assert_same(shofit.fit_file(tmp_path / name, channel=channel), expected)


def test_counts_come_with_their_scale(x, tmp_path):
    counts, path = np.rint(x / 1e-13).astype("i2"), tmp_path / "x.h5"
    expected = shofit.fit_sho(counts, FS, sensitivity=1e-13)
    rate = (FS / 1e3, {"units": "kHz"})
    hdf5(path, {"x": (counts, {"scale_factor": 1e-4, "add_offset": 3, "units": "nm"}), "fs": rate})
    assert_same(shofit.fit_file(path), expected)
    assert_same(shofit.fit_file(path, units="counts", sensitivity=1e-13), expected)

    # A Keysight oscilloscope writes the step beside counts and beside volts.
    scope = {"XInc": 1e3 / FS, "XUnits": "ms", "YInc": 2e-6, "YUnits": "Volt"}
    for stored in (counts, counts * 2e-6):
        as_attributes(path, {"Waveforms": {"Channel 1": {"Channel 1Data": stored, **scope}}})
        assert_same(shofit.fit_file(path, sensitivity="50nm/V"), expected)


def test_an_oscilloscopes_fft_has_its_increment_in_hertz(x, tmp_path):
    f, psd = welch(x)
    own = {"XInc": f[1], "XOrg": f[100], "XUnits": "Hertz", "YUnits": "m^2/Hz"}
    as_attributes(tmp_path / "x.h5", {"Function 1": {"Data": psd[100:], **own}})
    assert_same(shofit.fit_file(tmp_path / "x.h5"), shofit.fit_psd(f[100:], psd[100:]))


NOTE = "KappaFactor: 1.09\rInvOLS: 5e-08\rAmpInvOLS: 5.45e-08\rSample Rate: 2000\r"


def test_asylums_kappa_counts_once(x, expected, tmp_path):
    path, (f, psd) = tmp_path / "x.ibw", welch(x)
    for series, unit in ((x / 5e-8, "V"), (x, "m")):
        writers.ibw(path, series, 1 / FS, unit, "s", NOTE)
        result = shofit.fit_file(path)
        assert result.k == pytest.approx(expected.k / 1.09**2)
        assert "kappa of 1.09" in str(result)
    writers.ibw(path, 1.09 * np.sqrt(psd), f[1], "m/sqrt(Hz)", "Hz", NOTE)
    for given, kappa in ((None, 1.09), ("asylum", 1.09), ("kappa=1.12", 1.12)):
        result = shofit.fit_file(path, correction=given)
        assert result.k == pytest.approx(shofit.fit_psd(f, psd).k / kappa**2)
        assert shofit.fit_file(path, **result.options).k == result.k


def test_brukers_chi(x, expected, tmp_path):
    own = {"Deflection Sensitivity": "50 nm/V", "Deflection Sensitivity Correction": 1.106}
    np.savez(tmp_path / "x.npz", x=x / 50e-9, fs=FS, units="V", **own)
    result = shofit.fit_file(tmp_path / "x.npz")
    assert result.k == pytest.approx(0.8175 * expected.k, rel=1e-4)
    assert "Bruker's chi of 1.106" in result.sources["correction"]


@pytest.mark.parametrize(("count", "vendor"), [(0, {}), (65, {"f0": 33e3, "k": 0.15})])
def test_an_experiments_settings_and_its_defaults(x, tmp_path, count, vendor):
    known = {"ThermalCounter": count, "ThermalFrequency": 33e3, "SpringConstant": 0.15}
    known |= {"InvOLS": 5e-8, "ThermalTemperature": 300}
    variables = writers.wave([*known.values()], 1, "", "", name="Thermal", labels=[*known])
    folders = {"packages:MFP3D:Main:Variables": [variables]}
    writers.pxp(tmp_path / "x.pxp", folders | {"data": [writers.wave(x / 5e-8, 1 / FS, "V", "s")]})
    result = shofit.fit_file(tmp_path / "x.pxp")
    assert_same(result, shofit.fit_sho(x, FS, temperature=300))
    assert dict(result.vendor) == vendor


def test_a_real_asylum_note_and_a_real_oscilloscope(data):
    with shofit.read(data / "formats" / "fmt-igor-fd_SiN_FD_plot.ibw", channel="Defl") as curve:
        assert (curve.fs, curve.units) == (2000, "m")
        assert dict(curve.vendor) == {"k": 1.1841, "f0": 23251, "Q": 139.13}
        wanted = {"temperature": 298.27, "sensitivity": 4.499e-08, "correction": 1 / 1.09**2}
        assert dict(curve.settings) == pytest.approx(wanted)
    for channel in ("CH1", "CH2"):
        scope = shofit.read(data / "formats" / "DS2072A-1.csv", channel=channel)
        assert (scope.fs, scope.units) == (200e3, "V")


def test_iterators_last_for_every_file(x, tmp_path):
    np.savez(tmp_path / "x.npz", x=x, fs=FS, units="m")
    options = {"exclude": iter([(30e3, 31e3)]), "tones": iter([40e3])}
    for result in shofit.fit_many([tmp_path / "x.npz"] * 2, **options):
        assert (result.exclude, len(result.tones)) == (((30e3, 31e3),), 1)
