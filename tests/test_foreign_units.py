"""Arrays that carry their unit, wherever they come in."""

import pickle

import astropy.units
import numpy as np
import pint
import pytest
import xarray

import shofit
from common import FS, assert_same, quietly, welch


@pytest.fixture(scope="module", params=["astropy", "pint"])
def unit(request):
    return astropy.units.Unit if request.param == "astropy" else pint.UnitRegistry().Unit


def chunks(x):
    return (x[start : start + 50_000] for start in range(0, len(x), 50_000))


def pushed(x):
    stream = shofit.StreamingPeriodogram(FS, None)
    for chunk in chunks(x):
        stream.push(chunk)
    return stream.spectrum()


def stored(x):
    return pickle.loads(pickle.dumps(shofit.periodogram(x, FS)))


#: Each gives k from samples.
WAYS = {
    "fit_sho": lambda x, **options: shofit.fit_sho(x, FS, **options).k,
    "fit_modes": lambda x, **options: shofit.fit_modes(x, FS, **options)[0].k,
    "chunks": lambda x, **options: shofit.fit_sho(chunks(x), FS, **options).k,
    "track": lambda x, **options: shofit.track(x, FS, duration=0.5, **options).k[0],
    "sweep": lambda x, **options: shofit.sweep_bin_size(x, FS, bin_sizes=[50], **options).mle.k,
    "periodogram": lambda x, **options: shofit.fit_psd(shofit.periodogram(x, FS), **options).k,
    "stream": lambda x, **options: shofit.fit_psd(pushed(x), **options).k,
    "pickle": lambda x, **options: quietly(shofit.fit_psd, stored(x), **options).k,
}


@pytest.mark.parametrize("way", WAYS)
def test_every_way_in_converts_or_refuses(x, unit, way):
    k, nanometres = WAYS[way], x * 1e9 * unit("nm")
    assert [
        k(nanometres),
        k(nanometres, sensitivity=1e-9),
        k(x / 5e-8 * unit("V"), sensitivity=5e-8),
    ] == pytest.approx([k(x)] * 3, rel=1e-4)
    for array, sensitivity in ((nanometres, 5e-8), (x * unit("V"), 1), (x * unit("mV"), 5e-11)):
        with pytest.raises(ValueError, match=r"x is in .*sensitivity"):
            k(array, sensitivity=sensitivity)


def test_chunks_may_change_their_prefix_but_not_their_kind(x, unit):
    first, second = np.split(x, 2)
    mixed = iter([first * 1e9 * unit("nm"), second * 1e12 * unit("pm")])
    assert_same(shofit.fit_sho(mixed, FS), shofit.fit_sho(x, FS))
    for other in (second, second * unit("V")):
        with pytest.raises(ValueError, match="chunks of x must be in units of one kind"):
            shofit.fit_sho(iter([first * unit("m"), other]), FS)


def test_short_floats_do_not_underflow(x, unit):
    picometres = (x * 1e12).astype(np.float16)
    expected = shofit.fit_sho(picometres, FS, sensitivity=1e-12)
    assert_same(shofit.fit_sho(picometres * unit("pm"), FS), expected)


@pytest.mark.parametrize(("name", "hertz"), [("kHz", 1e3), ("cycle/s", 1), ("1/ms", 1e3)])
def test_a_spectrum_is_converted(x, unit, name, hertz):
    f, psd = welch(x)
    density = psd * 1e24 * hertz * (unit("pm**2") / unit(name))
    assert_same(shofit.fit_psd(f / hertz * unit(name), density), shofit.fit_psd(f, psd))


def test_a_spectrum_in_other_units_is_refused(x, unit):
    f, psd = welch(x)
    for name, pair in (("psd", (f, psd * unit("nm"))), ("f", (f * unit("rad/s"), psd))):
        with pytest.raises(ValueError, match=f"{name} must be in a unit like"):
            shofit.fit_psd(*pair)
    with pytest.raises(ValueError, match=r"psd is in .*sensitivity"):
        shofit.fit_modes(shofit.Spectrum(f, psd * unit("mV**2/Hz")), sensitivity=5e-11)


def test_a_response_is_converted(x, unit):
    f = np.linspace(0, 70e3, 50)
    gain = 1 / (1 + 1j * f / 5e4)
    expected = shofit.fit_sho(x, FS, response=(f, gain))
    for values in (gain, np.abs(gain)):
        table = (f / 1e3 * unit("kHz"), 100 * values * unit("percent"))
        assert_same(shofit.fit_sho(x, FS, response=table), expected)
    with pytest.raises(ValueError, match="response must be in a unit like"):
        shofit.fit_sho(x, FS, response=(f, np.abs(gain) * unit("m")))


def test_a_model_of_ones_own_gets_si(x, unit):
    def level(x):
        options = {"p0": {"level": 1e-24}, "band": (1e3, 3e3)}
        return quietly(shofit.fit_custom, lambda f, level: level, x, FS, **options).values["level"]

    assert level(x * 1e3 * unit("mV")) == pytest.approx(level(x), rel=1e-6, abs=0)


def test_a_pint_array_inside_an_xarray_keeps_its_unit(x):
    units = pint.UnitRegistry()
    assert_same(shofit.fit_sho(xarray.DataArray(1e9 * x * units.nm), FS), shofit.fit_sho(x, FS))
    with pytest.raises(ValueError, match="give its sensitivity"):
        shofit.fit_sho(xarray.DataArray(x * units.V), FS)
    f, psd = shofit.periodogram(x, FS)
    wrapped = (
        xarray.DataArray(f / 1e3 * units.kHz),
        xarray.DataArray(1e24 * psd * units("pm**2/Hz")),
    )
    assert_same(shofit.fit_psd(*wrapped), shofit.fit_psd(f, psd))
