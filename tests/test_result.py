import dataclasses
import json
import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot

import shofit
from chance import Z, rng
from common import FS, LEVER, quietly, sine, welch
from shofit import SHOResult
from shofit._fitting.fit import run
from shofit._fitting.settings import Settings


@pytest.fixture(scope="module")
def result(x):
    return shofit.fit_sho(x + sine(30_000.3, 1e-11), FS)


@pytest.fixture(scope="module")
def failure():
    return quietly(shofit.fit_sho, rng().normal(size=5000), FS)


def test_it_is_immutable_and_picklable(result):
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.k = 1
    with pytest.raises(TypeError):
        result.stderr["k"] = 1
    with pytest.raises(ValueError, match="read-only"):
        result.cov[0, 0] = 1
    assert pickle.loads(pickle.dumps(result)) == result


def test_intervals_and_covariance_agree_with_the_errors(result):
    lo, hi = result.conf_int(0.95)["k"]
    assert (hi - lo) / 2 == pytest.approx(1.96 * result.stderr["k"], rel=0.01)
    assert result.cov[2, 2] == pytest.approx(result.stderr["Q"] ** 2)
    assert result.cov[0, 2] < 0


def test_calling_it_gives_the_fitted_density(result):
    fitted = dataclasses.replace(LEVER, k=result.k, f0=result.f0, Q=result.Q, white=result.white)
    f = np.array([1e4, 33e3, 5e4])
    np.testing.assert_allclose(result(f), fitted.psd(f), rtol=1e-12)


def test_json_loads_back(x, result, failure):
    unknown = shofit.fit_sho(
        x, FS, sensitivity=None, model="pink", fixed={"pink_exponent": 1}, exclude=[(5e4, np.inf)]
    )
    for original in (result, failure, unknown):
        loaded = through_json(original)
        assert loaded == original
        assert str(loaded) == str(original)


def through_json(result):
    return SHOResult.from_dict(json.loads(json.dumps(result.to_dict(), allow_nan=False)))


@pytest.mark.parametrize(
    "options",
    [
        {"denoise": "replace", "rng": 7, "tones": [31e3], "p0": {"f0": 33e3}, "method": "nls"},
        {"response": lambda f: 1 / (1 + 1j * f / 1e5), "aliasing": True, "shape": "liquid"},
        {"segment": 2048, "fixed": {"Q": 30}, "band": (20e3, 50e3), "exclude": [(45e3, np.inf)]},
    ],
)
def test_a_stored_result_holds_what_repeats_its_fit(x, options):
    x = x + sine(30_000.3, 1e-11)
    result = quietly(shofit.fit_sho, x, FS, **options)
    assert result.success
    assert quietly(shofit.fit_sho, x, FS, **through_json(result).options) == result


def test_a_stored_result_of_a_spectrum_repeats_too(x):
    f, psd = welch(x, 256)
    result = quietly(shofit.fit_psd, f, psd, window="hann", averages=1023)
    loaded = through_json(result)
    assert quietly(shofit.fit_psd, f, psd, **loaded.options) == result
    assert np.array_equal(loaded(f), result(f))


def test_a_stored_result_plots_whole(result):
    figures = [one.plot() for one in (result, through_json(result))]
    ours, theirs = ([line.get_xydata() for ax in fig.axes for line in ax.lines] for fig in figures)
    assert len(ours) == len(theirs) > 4
    assert all(map(np.array_equal, ours, theirs))
    pyplot.close("all")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 99}, "upgrade"),
        ({"format_version": None}, "format_version"),
        ({"cov": 3}, "damaged"),
    ],
)
def test_json_that_cannot_be_loaded_says_why(result, change, message):
    with pytest.raises(ValueError, match=message):
        SHOResult.from_dict(result.to_dict() | change)


def test_the_table_is_ascii_and_rounded_to_its_errors(result):
    text = str(result)
    assert text.isascii()
    assert f"{result.k:.4f} +/- {result.stderr['k']:.4f} N/m" in text
    assert re.search(r"tone: 30\.000\d* kHz", text)


def test_a_name_stays_text(result, tmp_path):
    named = dataclasses.replace(result, file="<script>$\\bad{$\x1b[2J試.npy")
    assert "<script>" not in named._repr_html_()
    assert "\x1b" not in str(named)
    named.plot(tmp_path / "plot.svg")
    assert "<script>" not in (tmp_path / "plot.svg").read_text()


def test_the_plot_has_spectrum_fit_threshold_tones_and_residuals(result):
    figure = result.plot()
    labels = {line.get_label() for line in figure.axes[0].lines}
    assert {"Binned spectrum", "Fit", "Tone threshold (1 %)", "Removed tones"} <= labels
    residuals = figure.axes[len(figure.axes) // 2].lines[-1].get_ydata()
    assert residuals.std() == pytest.approx(1, abs=Z / (2 * len(residuals)) ** 0.5)
    pyplot.close(figure)


def test_the_plot_shows_what_was_left_out_and_rescaled(x):
    toned = shofit.periodogram(x + sine(36_000.5, 1e-9), FS)
    result = quietly(shofit.fit_psd, *toned, exclude=[(40e3, 42e3)])
    assert (39_999.5, 42_000.5) in result.masked
    figure = result.plot()
    shaded = {bars.get_label(): bars for bars in figure.axes[0].collections}
    left_out = [path.get_extents().intervalx for path in shaded["Left out"].get_paths()]
    assert left_out[-1] == pytest.approx([40, 42], abs=1e-3)
    assert shaded["Leakage taken off"].get_paths()[0].contains_point((36.01, 0.5))
    pyplot.close(figure)


def test_the_extension_refuses_a_name_that_it_does_not_know(x):
    for name in ("method", "model", "denoise"):
        with pytest.raises(ValueError, match=f'{name} must be one of .*; got "brown"'):
            run(x, FS, Settings().replace(**{name: "brown"}))


def test_settings_are_frozen_once_checked():
    settings = Settings(exclude=[[1e3, 2e3]], p0={"Q": 30})
    with pytest.raises(AttributeError):
        settings.temperature = 77
    with pytest.raises(TypeError):
        settings.p0["Q"] = 3
    assert (settings.exclude, settings.temperature) == (((1e3, 2e3),), 298.15)


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("PDF", b"%PDF")]
)
def test_plots_are_saved(result, failure, tmp_path, suffix, start):
    for one in (result, failure, SHOResult.from_dict(result.to_dict())):
        one.plot(tmp_path / f"plot.{suffix}")
        assert (tmp_path / f"plot.{suffix}").read_bytes().startswith(start)


def test_the_stub_describes_the_extension():
    check = subprocess.run(
        [
            sys.executable,
            "-m",
            "mypy.stubtest",
            "shofit._core",
            "--mypy-config-file",
            "pyproject.toml",
        ],
        cwd=Path(__file__).parents[1],
        capture_output=True,
        text=True,
    )
    assert check.returncode == 0, check.stdout
