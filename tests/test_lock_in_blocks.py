"""A lock-in's record is read as a real one is: in bands, blocks, segments and streams."""

import io
import json
import sys
import tracemalloc

import numpy as np
import pytest
import scipy.signal

import shofit
from chance import Z, rng
from common import assert_same, quietly
from shofit._cli import main

RATE, CENTER, WIDTH = 1e4, 70_000.3, 20.0


def hiss(n, seed):
    return rng(seed).normal(0, 1e-11, 2 * n).view(complex)


def thermal(n, offset=700.0):
    """X + iY of a line so far from the reference."""
    pole = np.exp(np.pi * (2j * offset - WIDTH) / RATE)
    return scipy.signal.lfilter([1], [1, -pole], hiss(n, 0)) + hiss(n, 1) / 5


def fit(z, **options):
    return quietly(shofit.fit_sho, z, RATE, center=CENTER, **options)


def by_scipy(z, segment, center, band):
    both = scipy.signal.welch(z, RATE, "boxcar", segment, 0, detrend=False, return_onesided=False)
    offsets, psd = np.fft.fftshift(both, axes=1)
    f, (lo, hi) = center + offsets, band or (0, np.inf)
    inside = (f >= max(lo, RATE / segment)) & (f <= hi)
    return f[inside], psd[inside]


@pytest.mark.parametrize("n", [4096, 6007])
@pytest.mark.parametrize(
    ("center", "band"),
    [
        (CENTER, None),
        (CENTER, (69_900, 70_400)),
        (CENTER, (66_000, 66_300)),
        (CENTER, (74_000, 90_000)),
        (1234.5, None),
    ],
)
def test_the_spectrum_is_scipys_whole_in_chunks_and_in_segments(n, center, band):
    z = hiss(3 * n, 2) + 2e-10 - 1e-10j
    for segment in None, n:
        stream = shofit.StreamingPeriodogram(RATE, band, center=center, segment=segment)
        for chunk in np.array_split(z, 7):
            stream.push(chunk)
        spectra = [stream.spectrum()]
        spectra += [shofit.periodogram(z, RATE, center=center, band=band)] * (segment is None)
        f, psd = by_scipy(z, segment or len(z), center, band)
        for spectrum in spectra:
            np.testing.assert_allclose(spectrum.f, f, rtol=1e-12)
            np.testing.assert_allclose(spectrum.psd, psd, rtol=1e-7)


@pytest.mark.parametrize("offset", [0, -700])
def test_a_long_record_is_fitted_around_its_line_from_any_source(offset):
    z = thermal(4_300_000, offset)
    whole = quietly(shofit.fit_psd, shofit.periodogram(z, RATE, center=CENTER))
    assert whole.f0 == pytest.approx(CENTER + offset, abs=Z * whole.stderr["f0"])
    for source in z, z.astype("c8"), iter(np.array_split(z, 50)):
        result = fit(source)
        assert abs(result.k - whole.k) < 0.1 * whole.stderr["k"]
        assert (result.warnings, result.fs) == (whole.warnings, None)


def test_segments_give_the_k_of_the_whole_and_leave_a_knock_out():
    z = thermal(2**19)
    whole, averaged = fit(z), fit(z, segment=2**14)
    assert averaged.averages == 32
    assert abs(averaged.k - whole.k) < whole.stderr["k"]
    z[100_000:101_000] *= 30
    mended = fit(z, segment=2**14)
    assert any(start <= 10 and stop >= 10.1 for start, stop in mended.excluded_times)
    assert abs(mended.k - whole.k) < 2 * whole.stderr["k"]


@pytest.mark.parametrize("options", [{"segment": 2**12}, {"band": (70_400, 71_000)}])
def test_a_missing_y_shows_in_segments_and_from_one_side(options):
    result = fit(thermal(2**16).real + 0j, **options)
    assert [found.code for found in result.diagnostics] == ["one_phase"]


def test_excluded_times_within_it_may_hold_anything():
    z = thermal(2**16) + 1e-8 + 3e-8j
    spoilt, times = z.copy(), (2.0, 2.5)
    spoilt[20_000:25_000] = complex(1.0, np.nan)
    assert_same(fit(spoilt, exclude_times=times), fit(z, exclude_times=times))
    with pytest.raises(ValueError, match="NaN at index 20000"):
        fit(spoilt)


def test_a_band_that_it_does_not_hold_and_real_chunks_are_refused():
    z = thermal(2**12)
    with pytest.raises(ValueError, match=r"lock-in's range, 65000\.3 to 75000\.3 Hz"):
        fit(z, band=(10e3, 20e3))
    with pytest.raises(TypeError, match="complex"):
        fit(iter([z, z.real]))


def test_a_files_two_channels_are_never_held_whole(tmp_path, monkeypatch):
    z = thermal(2**20)
    np.savez(tmp_path / "xy.npz", X=z.real, Y=z.imag, fs=RATE, units="m")
    monkeypatch.setattr("shofit._fitting.records.BLOCK", 2**15)
    tracemalloc.start()
    try:
        result = quietly(shofit.fit_file, tmp_path / "xy.npz", center=CENTER, correction=1)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert result.k == pytest.approx(fit(z).k, rel=1e-6)
    assert peak < z.nbytes / 2


def test_raw_complex_samples_come_from_a_file_or_a_pipe(tmp_path, monkeypatch, capsys):
    z = thermal(2**16).astype("c8")
    z.tofile(tmp_path / "z.bin")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(z.tobytes())))
    flags = ["--dtype", "complex64", "--fs", str(RATE), "--center", str(CENTER), "--units", "nm"]
    for name in str(tmp_path / "z.bin"), "-":
        main(["fit", name, *flags, "--json"])
        assert json.loads(capsys.readouterr().out)["Q"] == pytest.approx(fit(z).Q, rel=1e-4)
