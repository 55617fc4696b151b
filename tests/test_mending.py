"""Records that were disturbed for a while, and estimates against the time."""

import numpy as np
import pytest
import scipy.signal
from matplotlib import pyplot

import shofit
from chance import assert_rate, assert_standard, rng
from common import (
    FS,
    LEVER,
    N,
    assert_right,
    assert_unbiased,
    codes,
    fits,
    quietly,
    records,
    sine,
    values,
)
from rooms import knock
from shofit._cli import main

RMS = (1.380649e-23 * LEVER.temperature / LEVER.k) ** 0.5


def knocked(x, times=100):
    x = x.copy()
    knock(x, FS, LEVER.f0, LEVER.Q, int(0.3 * FS), times * RMS)
    return x


def zeros(x, start=0.3, stop=0.4):
    x = x.copy()
    x[int(start * FS) : int(stop * FS)] = 0
    return x


UPSETS = {
    "knock": knocked,
    "hard knock": lambda x: knocked(x, 1e4),
    "dropout": zeros,
    "dropout under an offset": lambda x: zeros(x + 1e3 * RMS),
    "dropout in a tone": lambda x: zeros(x + sine(33_600.4, LEVER.tone_amplitude(3000, 1))),
    "knock beside a tone": lambda x: knocked(x + sine(34_000.4, LEVER.tone_amplitude(1e4, 1))),
    "padding": lambda x: zeros(x, 0.25, 0.75),
    "jump": lambda x: x + 300 * RMS * (np.arange(N) > 0.3 * FS),
}


def covers(result, time):
    return any(start - 1e-3 <= time <= stop + 1e-3 for start, stop in result.excluded_times)


@pytest.mark.parametrize("upset", UPSETS)
def test_an_upset_is_left_out_without_bias(upset):
    results = fits(map(UPSETS[upset], records(count=16)))
    assert_unbiased(results)
    assert all(covers(result, 0.3) and not covers(result, 0.85) for result in results)
    assert_rate([result.warnings for result in results], at_most=0.01)


@pytest.mark.parametrize("lo", range(10_000, 10_004))
def test_a_tone_is_mended_wherever_the_band_starts(x, lo):
    spectrum = shofit.periodogram(
        UPSETS["dropout in a tone"](x), FS, band=(lo, 57e3 + 70 * (lo % 4))
    )
    result = quietly(shofit.fit_psd, spectrum)
    assert_right(result)
    assert max(result.tones, key=lambda tone: tone.amplitude).subtracted


@pytest.mark.parametrize("upset", ["knock", "dropout"])
def test_segments_and_streams_are_mended_too(upset):
    disturbed = [UPSETS[upset](x) for x in records(count=12)]
    results = fits(disturbed, segment=2048)
    assert_unbiased(results)
    assert all(covers(result, 0.301) for result in results)
    assert fits([iter(np.array_split(disturbed[0], 7))])[0] == fits(disturbed[:1])[0]
    stream = shofit.StreamingPeriodogram(FS, LEVER.band, segment=2048)
    stream.push(disturbed[0])
    assert_right(quietly(shofit.fit_psd, stream.spectrum()))


@pytest.mark.parametrize("segment", [None, 2048])
def test_a_clean_record_loses_nothing(segment):
    assert_rate([r.excluded_times for r in fits(records(), segment=segment)], at_most=1e-3)


@pytest.mark.parametrize("denoise", [None, "replace"])
def test_a_tone_that_is_left_in_is_no_upset(denoise):
    tone = sine(33_540.5, LEVER.tone_amplitude(1e4, 1))
    results = fits((x + tone for x in records(count=8)), denoise=denoise)
    assert_rate([result.excluded_times for result in results], at_most=1e-3)
    assert covers(fits([knocked(next(records()) + tone)], denoise=denoise)[0], 0.3)


@pytest.mark.parametrize("segment", [None, 2048])
def test_times_are_excluded_by_hand(segment):
    # So mild a change of gain is not left out unasked.
    gain = 1 + 0.3 * (np.arange(N) >= 0.6 * N)
    results = fits(
        (x * gain for x in records(count=16)), exclude_times=(0.6, np.inf), segment=segment
    )
    assert_unbiased(results)
    assert all(covers(result, 0.61) and covers(result, 0.99) for result in results)


@pytest.mark.parametrize("times", [(0, 2), (0.5, 0.2), "all"])
@pytest.mark.parametrize("segment", [None, 2048])
def test_times_that_cannot_be_used_are_named(x, times, segment):
    with pytest.raises((ValueError, TypeError), match="exclude_times"):
        shofit.fit_sho(x, FS, exclude_times=times, segment=segment)


def test_the_report_and_the_plot_show_the_times(x):
    result = shofit.fit_sho(zeros(x), FS)
    assert f"left out: {result.excluded_times[0][0]:.6g} to " in str(result)
    axes = result.plot().axes[-1]
    assert axes.get_xlim() == (0, 1)
    assert axes.collections[0].get_paths()[0].get_extents().intervalx == pytest.approx(
        [0.3, 0.4], abs=0.01
    )
    pyplot.close("all")
    assert shofit.SHOResult.from_dict(result.to_dict()) == result


def test_joins_are_named_with_their_period():
    x = next(records(n=2 * N)).reshape(-1, 512)[:, :256].ravel()
    result = quietly(shofit.fit_sho, x, FS)
    assert values(result, "buffer_joins")["period"] == pytest.approx(256 / FS)
    assert_right(quietly(shofit.fit_sho, x, FS, segment=256))


def test_a_converter_is_too_coarse_only_without_dither(x):
    def rounded(step):
        return quietly(shofit.fit_sho, np.round(x / (step * RMS)) * step * RMS, FS)

    assert "coarse_converter" in codes(rounded(3))
    assert_right(rounded(1))
    assert "coarse_converter" not in codes(rounded(1))


def drifting(widths, n=0):
    """A lever whose f0 rises steadily by so many widths."""
    width, time = LEVER.f0 / 300, np.arange(4 * N) / FS
    decay = np.exp(-np.pi * width / FS)
    kicks = rng(n).normal(0, RMS * (1 - decay**2) ** 0.5, 2 * len(time)).view(complex)
    phase = LEVER.f0 * time + widths * width * time**2 / (2 * time[-1])
    motion = (scipy.signal.lfilter([1], [1, -decay], kicks) * np.exp(2j * np.pi * phase)).real
    return motion + rng(n + 1).normal(0, 0.3 * RMS, len(time))


@pytest.mark.parametrize("widths", [-2, 2, 5])
def test_a_drift_is_named_with_its_direction(widths):
    shift = values(quietly(shofit.fit_sho, drifting(widths), FS), "f0_drift")["shift"]
    assert 0.5 < shift / (widths * LEVER.f0 / 300) < 1.5


def test_track_follows_a_drift_from_a_stream():
    found = quietly(shofit.track, iter(np.array_split(drifting(5), 37)), FS, duration=0.25)
    assert found.time == pytest.approx(np.arange(16) / 4 + 0.125)
    truth = LEVER.f0 * (1 + 5 / 300 * found.time / 4)
    assert_standard((found.f0 - truth) / found.stderr["f0"], bias=0.3)
    assert_standard(np.log(found.k / LEVER.k) * found.k / found.stderr["k"], scale=0.1)


def test_the_command_tracks_and_passes_over_silence(x, tmp_path, capsys):
    np.savez(tmp_path / "x.npz", x=zeros(x, 0.25, 0.5), fs=FS, units="m")
    words = ["--duration", "250ms", "--csv", "--plot", str(tmp_path / "track.png")]
    assert main(["track", str(tmp_path / "x.npz"), *words]) == 0
    table = np.genfromtxt(capsys.readouterr().out.splitlines(), delimiter=",", names=True)
    assert table["f0"] == pytest.approx([LEVER.f0, np.nan, LEVER.f0, LEVER.f0], 0.01, nan_ok=True)
    assert (tmp_path / "track.png").stat().st_size > 0
    assert main(["track", str(tmp_path / "x.npz"), "--duration", "5s"]) == 2
