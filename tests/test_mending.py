"""Records that were disturbed for a while, and estimates against the time."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.signal
from matplotlib import pyplot

import shofit
from chance import assert_rate, assert_standard, rng
from common import (
    FS,
    LEVER,
    RMS,
    N,
    assert_paired,
    assert_right,
    codes,
    fits,
    knocked,
    quietly,
    records,
    sine,
    values,
    zeros,
)
from rooms import knock
from shofit._cli import main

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


def assert_mended(results, clean):
    """They are as the clean fits, with the errors of the time that is left."""
    assert_paired(results, clean)
    kept = [1 - values(result, "times_left_out")["share"] for result in results]
    growth = [
        (r.stderr["k"] / r.k) / (c.stderr["k"] / c.k) for r, c in zip(results, clean, strict=True)
    ]
    assert np.mean(growth * np.sqrt(kept)) == pytest.approx(1, abs=0.03)


@pytest.fixture(scope="module")
def clean():
    return {segment: fits(records(count=12), segment=segment) for segment in (None, 2048)}


@pytest.mark.parametrize("upset", UPSETS)
def test_an_upset_is_left_out_without_bias(clean, upset):
    results = fits(map(UPSETS[upset], records(count=12)))
    assert_mended(results, clean[None])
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
def test_segments_and_streams_are_mended_too(clean, upset):
    disturbed = [UPSETS[upset](x) for x in records(count=12)]
    results = fits(disturbed, segment=2048)
    assert_mended(results, clean[2048])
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
def test_times_are_excluded_by_hand(clean, segment):
    # So mild a change of gain is not left out unasked.
    gain = 1 + 0.3 * (np.arange(N) >= 0.6 * N)
    results = fits(
        (x * gain for x in records(count=12)), exclude_times=(0.6, np.inf), segment=segment
    )
    assert_mended(results, clean[segment])
    assert all(covers(result, 0.61) and covers(result, 0.99) for result in results)


@pytest.mark.parametrize("times", [(0, 2), (0.5, 0.2), "all"])
@pytest.mark.parametrize("segment", [None, 2048])
def test_times_that_cannot_be_used_are_named(x, times, segment):
    with pytest.raises((ValueError, TypeError), match="exclude_times"):
        shofit.fit_sho(x, FS, exclude_times=times, segment=segment)


@pytest.fixture(scope="module")
def loud_start():
    """Four seconds of a far stronger resonance, which fill the first look at 36 s of the lever."""
    x, other = next(records(n=36 * N)), replace(LEVER, k=1e-3, f0=5e3, white=0.0)
    return x, x + np.pad(next(records(other, n=5 * N, first=1)), (0, 31 * N))


@pytest.mark.parametrize("way", ["array", "stream", "modes"])
def test_the_first_look_skips_the_times_that_are_excluded(loud_start, way):
    def fit(x):
        data = iter(np.array_split(x, 9)) if way == "stream" else x
        found = quietly(
            shofit.fit_modes if way == "modes" else shofit.fit_sho, data, FS, exclude_times=(0, 5.1)
        )
        (result,) = found if way == "modes" else [found]
        return result

    quiet, loud = map(fit, loud_start)
    assert_right(loud)
    assert abs(loud.k - quiet.k) < 0.2 * quiet.stderr["k"]


@pytest.mark.parametrize("segment", [None, 1024])
def test_track_passes_over_the_pieces_that_are_excluded(x, segment):
    whole, cut = (
        quietly(shofit.track, x, FS, duration=0.1, exclude_times=times, segment=segment)
        for times in ((), [(0.3, 0.6)])
    )
    assert np.flatnonzero(np.isnan(cut.k)).tolist() == [3, 4, 5]
    assert np.nanmax(np.abs(cut.k - whole.k) / whole.stderr["k"]) < 1
    with pytest.raises(ValueError, match="exclude_times"):
        shofit.track(x, FS, duration=0.1, exclude_times=[(0.6, 0.3)])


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


def test_the_ringing_of_many_hard_knocks_does_not_stay_in():
    lever = replace(LEVER, Q=200.0)
    calm = list(records(lever, 12))
    rattled = [x.copy() for x in calm]
    for n, x in enumerate(rattled):
        for start in rng(n).integers(N, size=10):
            knock(x, FS, lever.f0, lever.Q, int(start), 100 * RMS)
    assert_paired(fits(rattled), fits(calm), slack=0.3)
