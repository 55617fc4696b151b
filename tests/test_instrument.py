"""Filters, sampling and ways of averaging."""

import json
from functools import partial

import numpy as np
import pytest
import scipy.signal

import shofit
from chance import Z, rng, seed
from common import (
    FS,
    LEVER,
    N,
    assert_quiet,
    assert_right,
    assert_same,
    assert_true,
    measured,
    quietly,
)
from measurements import averaged, filtered, folded, integrated
from shofit import response
from shofit._cli import main
from shofit._files.gains import read_response

TROUBLES = {
    "one pole": partial(filtered, 1.4, 1, 2**16),
    "steep filter": partial(filtered, 1.1, 4, 2**16),
    "sample mean": partial(integrated, 2.5, 2**14),
    "logarithms": partial(averaged, "log", 30),
    "few logarithms": partial(averaged, "log", 5),
    "amplitudes": partial(averaged, "amplitude", 30),
    "median": partial(averaged, "median", 30),
}


@pytest.mark.parametrize("trouble", TROUBLES)
def test_what_biases_k_is_undone(trouble):
    pairs = measured(TROUBLES[trouble], 30)
    assert_true(pairs, systematic=0.01)
    assert_quiet(pairs)
    assert np.mean([r.k / t.k for r, t in measured(TROUBLES[trouble], 10, remedied=False)]) > 1.15


@pytest.mark.parametrize("step", [2.4, 1.6, 0.7])
def test_an_aliased_peak_is_put_back(step):
    pairs = measured(partial(folded, step, 2**15), 30)
    assert_true(pairs, systematic=0.005, scale=0.2)
    assert all(abs(r.f0 - truth.f0) < Z * r.stderr["f0"] for r, truth in pairs)


def test_the_median_of_a_few_is_exact_if_their_number_is_given():
    assert_true(measured(partial(averaged, "median", 4), 60, averages=4, window="hann"), 0.01)


def test_ready_made_responses_match_their_circuits():
    f = np.geomspace(1, 1e5, 50)
    circuit = scipy.signal.butter(3, 2 * np.pi * 4e3, analog=True)
    expected = np.abs(scipy.signal.freqs(*circuit, 2 * np.pi * f)[1])
    assert response.low_pass(4e3, 3)(f) == pytest.approx(expected)
    assert response.sample_average(3e4)(f) == pytest.approx(np.abs(np.sinc(f / 3e4)))
    power = 0.3**2 + (1 - 0.3**2) / (1 + (f / 8e3) ** 2)
    both = response.photodiode(8e3, 0.3) * response.low_pass(4e3, 3)
    assert both(f) == pytest.approx(np.sqrt(power) * expected)


def pole(f):
    return 1 / (1 + 1j * f / 40e3)


@pytest.fixture(scope="module")
def dull():
    return shofit.simulate(N, FS, **vars(LEVER), response=pole, rng=seed())


@pytest.mark.parametrize("method", ["lp", "nls", "mle"])
def test_a_function_a_table_and_a_ready_made_response_agree(dull, method):
    fit = partial(quietly, shofit.fit_sho, dull, FS, method=method)
    f = np.linspace(0, FS / 2, 500)
    result = fit(response=response.low_pass(40e3))
    assert_right(result)
    for other in pole, (f, pole(f)), np.column_stack([f, np.abs(pole(f))]):
        assert_same(result, fit(response=other), rel=5e-4)


def test_the_curve_is_what_the_instrument_shows(dull):
    result = quietly(shofit.fit_sho, dull, FS, response=pole)
    f, psd = shofit.periodogram(dull, FS, band=result.band)
    assert np.mean(psd / result(f)) == pytest.approx(1, abs=Z / len(f) ** 0.5)


def test_a_fit_ends_where_the_table_does(dull):
    f = np.linspace(0, 45e3, 100)
    result = quietly(shofit.fit_sho, dull, FS, response=(f, pole(f)))
    assert_right(result)
    assert result.band[1] <= 45e3


@pytest.mark.parametrize(
    ("title", "scale", "gain"),
    [("f,gain", 1, np.abs), ("Frequency (kHz),Gain (dB)", 1e3, lambda g: 20 * np.log10(np.abs(g)))],
)
def test_the_command_takes_a_corner_or_a_table(dull, tmp_path, capsys, title, scale, gain):
    np.savez(tmp_path / "x.npz", x=dull, fs=FS, units="m")
    f = np.linspace(0, FS / 2, 500)
    table = np.column_stack([f / scale, gain(pole(f))])
    np.savetxt(tmp_path / "gain.csv", table, delimiter=",", header=title, comments="")
    expected = quietly(shofit.fit_sho, dull, FS, response=pole)
    for words in ["40kHz"], ["40kHz", "1"], [str(tmp_path / "gain.csv")]:
        assert main(["fit", str(tmp_path / "x.npz"), "--json", "--response", *words]) == 0
        assert_same(expected, shofit.SHOResult.from_dict(json.loads(capsys.readouterr().out)), 5e-4)


@pytest.mark.parametrize(
    "text", ["f (Hz),gain\n0,1\n5.5,0.9\n9,0.5\n", "gain;Frequency\n1;0\n0,9;5,5\n0,5;9\n"]
)
def test_a_table_is_read_by_its_titles_and_keeps_a_first_row_of_0_and_1(tmp_path, text):
    (tmp_path / "gain.csv").write_text(text)
    assert read_response(tmp_path / "gain.csv")([0, 5.5, 9]) == pytest.approx([1, 0.9, 0.5])


def test_a_file_says_how_it_was_averaged_and_a_max_hold_is_refused(tmp_path):
    measurement = averaged("log", 30, rng())
    f, psd = measurement.fit.args
    save = partial(np.savez, tmp_path / "x.npz", f=f, psd=psd, units="m^2/Hz", window="Hanning")
    save(averaging="log")
    assert_same(measurement.result(window="hann"), quietly(shofit.fit_file, tmp_path / "x.npz"))
    save(averaging="Max Hold")
    with pytest.raises(ValueError, match=r"(?i)max.hold"):
        shofit.fit_file(tmp_path / "x.npz")


@pytest.mark.parametrize(
    "options",
    [
        {"response": "flat"},
        {"response": ([1, 2], [1, -1])},
        {"response": ([1, 2, 3], [1, 1])},
        {"response": ([0, 1], [1, 1])},
        {"response": lambda f: np.nan * f},
        {"response": lambda f: f[:3]},
        {"response": lambda f: 0},
        {"aliasing": "yes"},
        {"shape": "wet"},
    ],
)
def test_what_cannot_be_used_is_named(x, options):
    with pytest.raises((ValueError, TypeError), match=next(iter(options))):
        shofit.fit_sho(x, FS, **options)
