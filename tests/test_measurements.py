"""Public measurements, against independent Whittle fits and their sources' own figures."""

import h5py
import numpy as np
import pytest

import recordings
import shofit
from common import codes, quietly
from shofit import cantilever

RAW = {"dtype": "int16", "offset": 367, "fs": "2.5MHz"}


def assert_near(result, **references):
    for name, (value, error) in references.items():
        assert abs(getattr(result, name) - value) < 2 * error, name


@pytest.mark.parametrize("name", recordings.expected() or ["none"])
def test_each_recording_comes_out_as_expected(data, name):
    if name not in recordings.expected():
        pytest.skip("the folder of real measurements has no expected.json")
    result = quietly(recordings.fit, name)
    assert recordings.is_right(name, result), recordings.summary(result)


def test_levitated_particle(data):
    result = shofit.fit_file(data / "levitated_timeseries.raw", **RAW)
    assert_near(result, f0=(61_819, 32), Q=(64, 5))
    assert "k needs a sensitivity" in str(result)
    assert result.shape == "sho"
    modes = quietly(shofit.fit_file, data / "levitated_timeseries.raw", modes=True, **RAW)
    references = [((61_819, 32), (64, 5)), ((149_806, 31), (196, 19)), ((166_032, 45), (170, 20))]
    for mode, (f0, Q) in zip(modes, references, strict=True):
        assert_near(mode, f0=f0, Q=Q)


def test_jpk(data):
    path = data / "jpk_pfqnm_water.tnd"
    for options in {}, {"band": (7e3, 41e3)}, {"band": (2.4e3, 84e3)}:
        result = shofit.fit_file(path, **options)
        assert_near(result, f0=(24_450, 140), Q=(1.96, 0.05), k=(43.1e-3, 0.6e-3))
        assert result.gof_pvalue > 0.01
    f, raw, smooth, _ = np.loadtxt(path, encoding="utf-8").T
    undeclared, from_smooth = (
        quietly(shofit.fit_psd, f, psd, sensitivity=11.0399e-9, correction=0.9)
        for psd in (raw, smooth)
    )
    assert_near(undeclared, k=(43.1e-3, 0.6e-3), h=(0.82, 0.06))
    # That column is an average over many spectra, whose neighbouring points are tied together.
    assert_near(from_smooth, k=(43.1e-3, 0.9e-3))
    assert from_smooth.correlation > 2
    assert from_smooth.gof_pvalue > 0.01


def test_sader_from_the_jpk_header(data):
    recording = shofit.read(data / "jpk_pfqnm_water.tnd")
    lever = {name: recording.settings[name] for name in ("length", "width", "fluid")}
    k = quietly(cantilever.sader, recording.vendor["f0"], recording.vendor["Q"], **lever)
    assert k * cantilever.tilt_factor(recording.settings["tilt"]) == pytest.approx(
        recording.vendor["k"], rel=1e-3
    )


def test_nanosurf_keeps_its_shoulder(data):
    result = quietly(shofit.fit_file, data / "nanosurf_acl_air.nid")
    # The header's k is not the equipartition value of the file's own spectrum.
    assert {"misfit", "k_disagrees"} <= set(codes(result))
    assert result.f0 == pytest.approx(179.8e3, rel=1e-3)
    assert pytest.approx(442, rel=0.15) == result.Q
    assert result.tones == ()
    assert all(
        mode.success for mode in quietly(shofit.fit_file, data / "nanosurf_acl_air.nid", modes=True)
    )


@pytest.mark.parametrize(
    ("name", "references"),
    [
        ("mrfm_8khz_psd.h5", {"f0": (7972.49, 0.03), "Q": (9918, 770)}),
        ("vacuum_70khz_psd.h5", {"f0": (70_561.29, 0.04), "Q": (28_850, 1000)}),
    ],
)
def test_hdf5_spectra(data, name, references):
    assert_near(quietly(shofit.fit_file, data / name), **references)
    with h5py.File(data / name) as file:
        for averages in (None, 32):
            assert_near(
                quietly(shofit.fit_psd, file["x"], file["y"], averages=averages, sensitivity=None),
                **references,
            )


def test_the_soft_levers_k_is_its_authors(data):
    result = quietly(shofit.fit_file, data / "mrfm_8khz_psd.h5", units="nm^2/Hz")
    assert abs(result.k - 4.34e-3) < result.stderr["k"]
