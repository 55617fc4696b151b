"""Results in the user's own axes and data frames."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import shofit
from chance import assert_standard, rng
from common import FS, quietly


@pytest.fixture(scope="module")
def result(x):
    return shofit.fit_sho(x / 50e-9, FS, sensitivity=50e-9)


@pytest.fixture(scope="module")
def failed():
    return quietly(shofit.fit_sho, rng().normal(size=9000), FS)


def test_it_draws_into_the_users_axes_alone(result, failed, tmp_path):
    figure, before = Figure(), pyplot.get_fignums()
    own, residuals, other, idle = figure.subplots(4)
    own.set_title("mine")
    assert result.plot(ax=own) is figure
    (dots,) = (line for line in own.lines if line.get_label() == "Binned spectrum")
    assert np.array_equal(dots.get_xydata().T, [result.spectrum.frequency, result.spectrum.psd])
    assert (own.get_title(), len(figure.axes), pyplot.get_fignums()) == ("mine", 4, before)
    assert [*residuals.lines, *idle.lines] == []

    result.plot(tmp_path / "a.svg", ax=(own, residuals))
    assert np.array_equal(residuals.lines[-1].get_ydata(), result.spectrum.residuals)
    assert (tmp_path / "a.svg").stat().st_size > 10_000
    failed.plot(ax=other)
    assert other.lines
    with pytest.raises(TypeError, match="ax must be"):
        result.plot(ax=figure)


def test_a_custom_fit_draws_into_them_too(x):
    def oscillator(f, k, f0, Q):
        return shofit.sho_psd(f, k=k, f0=f0, Q=Q, white=3.8e-26)

    custom = shofit.fit_custom(oscillator, x, FS, p0={"k": 0.2, "f0": 33e3, "Q": 30})
    own = Figure().subplots()
    custom.plot(ax=own)
    assert "Fit" in [line.get_label() for line in own.lines]


def test_its_spectrum_has_the_points_the_curve_and_the_residuals(result):
    spectrum = result.spectrum
    assert list(pd.DataFrame(spectrum)) == ["frequency", "psd", "model", "residuals"]
    assert spectrum.model == pytest.approx(result(spectrum.frequency), rel=0.02, abs=0)
    assert_standard(spectrum.residuals[:, None], scale=0.05)
    spectrum.psd[:] = 0
    assert result.spectrum.psd.min() > 0
    assert len(shofit.SHOResult().spectrum.frequency) == 0


def test_a_table_goes_into_pandas(result, failed, x):
    frame = pd.DataFrame(shofit.table([result, [failed], shofit.pool([result])]))
    assert frame["verdict"].tolist() == ["good", "bad", "good"]
    assert frame["answer_k"].tolist() == pytest.approx(
        [result.answer.k, np.nan, result.answer.k], nan_ok=True
    )
    assert (frame["k"][0], frame["success"].dtype, frame["vendor_k"].dtype) == (
        result.k,
        bool,
        float,
    )
    assert pd.DataFrame(shofit.table([])).shape == (0, frame.shape[1])
    assert len(pd.DataFrame(shofit.table(result))) == 1

    track = shofit.track(x, FS, duration=0.5)
    frame = pd.DataFrame(shofit.table(track))
    assert (frame["time"].tolist(), frame["k_stderr"].tolist()) == (
        [0.25, 0.75],
        [*track.stderr["k"]],
    )
    with pytest.raises(TypeError, match="results must be"):
        shofit.table(["a.npz"])


def test_a_saved_figure_shows_the_verdict_and_the_sensitivity(result, failed, tmp_path):
    title = result.plot(tmp_path / "a.png").subfigs[0].get_suptitle()
    assert "Verdict: good" in title
    assert "sensitivity = 50.0 ± 1.5 nm/unit" in title
    assert "Verdict: bad" in failed.plot(tmp_path / "a.png").subfigs[0].texts[0].get_text()
