"""The lever among the peaks of a room, and the laboratory study in small."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.signal
from matplotlib import pyplot

import floors
import laboratory
import rooms
import shofit
from chance import Z, assert_rate, assert_standard, rng, seeds
from common import FS, LEVER, assert_right, codes, quietly, records, values
from measurements import Truth
from physics import AIR, CORRECTION, Beam, analyser, langevin, noise

RATE = 500e3
LEVER_IN_ROOM = Truth(2.0, 70e3, 150.0)
BEAM = Beam(200e-6, 30e-6, 2e-6, AIR)
SIZE = {"length": BEAM.length, "width": BEAM.width}


def shaken(f0, Q, times, n=2**18):
    """The lever, and a vibration with so many `times` its mean square."""
    floor = LEVER_IN_ROOM.height / 1000
    x = noise(lambda f: LEVER_IN_ROOM.psd(f) + floor, n, RATE, rng(0))
    return x + langevin(LEVER_IN_ROOM.k / times, f0, Q, n, RATE, rng(1))


@pytest.mark.parametrize("sensitivity", [1.0, None])
@pytest.mark.parametrize("room", [(300, 10, 3), (2500, 20, 2), (2300, 5, 10), (300, 10, 3, 2**22)])
def test_the_lever_is_fitted_and_the_table_is_listed(room, sensitivity):
    result = shofit.fit_sho(shaken(*room), RATE, sensitivity=sensitivity)
    assert abs(result.f0 - LEVER_IN_ROOM.f0) < Z * result.stderr["f0"]
    assert result.mode == 1
    table = result.resonances[0]
    assert (table.f0, table.mode) == (pytest.approx(room[0], rel=0.1), None)
    assert "other peaks" in str(result)


@pytest.mark.parametrize("room", [(7e3, 20, 3), (20e3, 20, 2), (150e3, 25, 3)])
def test_in_metres_its_damping_tells_the_lever_from_a_stronger_peak_near_it(room):
    assert_right(shofit.fit_sho(shaken(*room), RATE), LEVER_IN_ROOM)


def test_a_choice_in_doubt_names_the_rival_and_p0_settles_it():
    x = shaken(20e3, 40, 2)
    result = quietly(shofit.fit_sho, x, RATE, sensitivity=None)
    rival = values(result, "rival_peak")
    assert sorted([rival["frequency"], result.f0]) == pytest.approx([20e3, 70e3], rel=0.01)
    assert 0.05 < rival["chance"] <= 0.5
    other = shofit.fit_sho(x, RATE, sensitivity=None, p0={"f0": rival["frequency"]})
    assert other.f0 == pytest.approx(rival["frequency"], rel=0.01)


def test_a_files_own_f0_settles_it_too(tmp_path):
    np.savez(tmp_path / "x.npz", x=shaken(20e3, 40, 2), fs=RATE, units="V", ThermalFrequency=69e3)
    assert shofit.fit_file(tmp_path / "x.npz").f0 == pytest.approx(70e3, rel=0.01)


def test_a_broad_lever_is_found_under_a_stronger_narrow_peak():
    beam = floors.wet_beam(2.5)
    for n, place in enumerate([0.2, 0.65, 1.4]):
        x = floors.over(beam, lambda u: 1e-3, 2**17, 10 * beam.f0, rng(n))
        x += langevin(beam.k / 5, place * beam.f0, 60, len(x), 10 * beam.f0, rng(9))
        result = quietly(shofit.fit_sho, x, 10 * beam.f0, correction=CORRECTION)
        assert abs(result.k - beam.k) < 0.01 * beam.k + Z * result.stderr["k"] < 0.2 * beam.k


def test_a_row_of_small_lines_does_not_outvote_the_lever():
    f, truth = np.arange(60e3, 80e3, 0.5), Truth(2.0, 70e3, 2e4)
    lines = sum(Truth(1e4, f0, 2e4).psd(f) for f0 in 68e3 + 60 * np.arange(6))
    psd = (truth.psd(f) + lines + truth.height / 1e6) * rng().gamma(32, 1 / 32, len(f))
    assert shofit.fit_psd(f, psd, averages=32, sensitivity=None).f0 == pytest.approx(70e3, abs=1)


def test_the_table_is_none_of_the_modes():
    (mode,) = shofit.fit_modes(shaken(2500, 20, 2), RATE)
    assert_right(mode, LEVER_IN_ROOM)


def test_a_failed_fit_lists_its_peaks_and_every_plot_has_the_overview():
    x = shaken(300, 10, 3)
    failed, fitted = (quietly(shofit.fit_sho, x, RATE, bin_size=size) for size in (10**5, "auto"))
    assert not failed.success
    assert [peak.f0 for peak in failed.resonances] == pytest.approx([300, 70e3], rel=0.1)
    for result in failed, fitted:
        (overview,) = (a for a in result.plot().axes if a.get_xlabel() == "Frequency (Hz)")
        lo, hi = overview.get_xlim()
        assert (overview.get_xscale(), lo < 100, hi > 200e3) == ("log", True, True)
    assert [patch.get_label() for patch in overview.patches] == ["Fitted band"]
    pyplot.close("all")


@pytest.fixture(scope="module")
def beam_in_volts(tmp_path_factory):
    """Two modes through an optical lever of 50 nm/V."""
    path, fs = tmp_path_factory.mktemp("beam") / "x.npz", 16 * BEAM.f0
    x = noise(lambda f: BEAM.psd(f) + 1e-28, 2**20, fs, rng())
    np.savez(path, x=x / 50e-9, fs=fs, units="V")
    return path


def test_first_mode_physics_is_kept_from_the_second(beam_in_volts):
    second = {"p0": {"f0": 6.3 * BEAM.f0}, **SIZE}
    result = quietly(shofit.fit_file, beam_in_volts, **second)
    assert (result.mode, dict(result.derived)) == (2, {})
    assert values(result, "not_first_mode")["first"] == pytest.approx(BEAM.f0, rel=0.01)
    known = quietly(shofit.fit_file, beam_in_volts, sensitivity=50e-9, **second)
    assert abs(known.k - BEAM.k) < 0.01 * BEAM.k + Z * known.stderr["k"]


def test_zeta_ties_the_modes_own_stiffnesses(beam_in_volts):
    tied = {"modes": True, "n_modes": 2, "zeta": 2, "sensitivity": 50e-9}
    for mode in quietly(shofit.fit_file, beam_in_volts, **tied, **SIZE):
        assert abs(mode.k - BEAM.k) < 0.03 * BEAM.k + Z * mode.stderr["k"]


def test_a_second_k_shows_a_wrong_scale(beam_in_volts, tmp_path):
    def fit(path, sensitivity, **options):
        return quietly(shofit.fit_file, path, sensitivity=sensitivity, **options)

    assert "k_disagrees" not in codes(fit(beam_in_volts, 50e-9, **SIZE))
    assert values(fit(beam_in_volts, 100e-9, **SIZE), "k_disagrees")["ratio"] < 0.3
    np.savez(tmp_path / "x.npz", **np.load(beam_in_volts), spring_constant=f"{BEAM.k} N/m")
    assert "k_disagrees" not in codes(fit(tmp_path / "x.npz", 50e-9, correction=CORRECTION))
    assert "k_disagrees" in codes(fit(tmp_path / "x.npz", 25e-9, correction=CORRECTION))


def test_one_mode_is_not_split_to_make_up_two():
    results = [quietly(shofit.fit_modes, x, FS, n_modes=2, zeta=2) for x in records(count=30)]
    assert_rate([second.success for _, second in results], at_most=1e-3)


def test_two_modes_two_widths_apart_are_both_found():
    twin = replace(LEVER, f0=LEVER.f0 * (1 + 2 / LEVER.Q), white=0.0)
    for x, other in zip(records(count=6), records(twin, 6, first=100), strict=True):
        modes = quietly(shofit.fit_modes, x + other, FS, n_modes=2)
        for mode, truth in zip(modes, (LEVER, twin), strict=True):
            assert_right(mode, truth)


def test_filtered_noise_does_not_pass_for_a_lever():
    circuit = scipy.signal.cheby1(2, 1, 5e3, fs=FS)
    noises = (scipy.signal.lfilter(*circuit, rng(n).normal(0, 1e-9, 2**17)) for n in range(60))
    results = (quietly(shofit.fit_sho, x, FS) for x in noises)
    assert_rate([not r.success or "maybe_filter" in codes(r) for r in results], at_least=0.995)


@pytest.mark.parametrize("averages", [10, 100])
def test_a_low_peak_on_an_analysers_trace_is_fitted_or_named(averages):
    f, truth = np.linspace(60e3, 80e3, 601), Truth(2.0, 70e3, 260.0)

    def is_placed(n):
        trace = analyser(lambda f: truth.psd(f) + truth.height / 14, f, 3.4, averages, rng(n))
        result = quietly(shofit.fit_psd, f, trace)
        said = result.diagnostics[0].values if not result.success else {"frequency": result.f0}
        return abs(said.get("frequency", said.get("tone", 0)) - truth.f0) < 300

    assert_rate([is_placed(n) for n in range(20)], at_least=0.9)


def test_a_band_past_the_data_does_not_hide_their_edge():
    f = np.arange(20e3, 33.8e3, 5)
    psd = LEVER.psd(f) * rng().gamma(100, 0.01, len(f))
    assert "band_edge" in codes(quietly(shofit.fit_psd, f, psd, band=(10e3, 60e3)))


def test_a_wrong_number_of_averages_is_overruled_in_a_short_spectrum():
    f = np.linspace(28e3, 39e3, 150)
    psd = LEVER.psd(f) * rng().gamma(10, 0.1, len(f))
    result = quietly(shofit.fit_psd, f, psd, averages=1000)
    assert "fewer_averages" in codes(result)
    assert_right(result)


def test_denoise_does_not_change_the_neighbours(x):
    narrow = replace(LEVER, k=3.0, f0=42e3, Q=600.0, white=0.0)
    x = x + next(records(narrow, first=1))
    ways = ("subtract", "replace", None)
    results = [quietly(shofit.fit_sho, x, FS, band=LEVER.band, denoise=way) for way in ways]
    assert [len(result.neighbours) for result in results] == [1, 1, 1]


def test_a_named_tone_must_have_been_sampled(x):
    with pytest.raises(ValueError, match="tones"):
        shofit.fit_sho(x, FS, tones=[0.6 * FS])


def test_the_laboratorys_troubles_hardly_move_k():
    """The rates of `make study` need thousands of records. Pairs show a fault in a few dozen."""
    # A rival near the lever is rightly warned of, and a bent floor is in both of a pair.
    chances = rooms.CHANCES | {"rivals": 0, "a bent floor": 0}
    drawn = (rooms.draw(seed, chances) for seed in seeds(70))
    drawn = (room for room in drawn if not np.array_equal(room.x, room.calm.x))
    pairs = [(room, laboratory.fit(room), laboratory.fit(room.calm)) for room in drawn]
    assert_rate([not r.success or r.warnings for _, r, _ in pairs], at_most=0.025)
    quiet = [pair for pair in pairs if pair[1].success and not pair[1].warnings]
    shifts = np.array([(result.k - calm.k) / result.stderr["k"] for _, result, calm in quiet])
    assert np.median(np.abs(shifts)) < 0.12
    assert_rate(np.abs(shifts) > 1.2, at_most=0.005)
    off = [(calm.k / room.beam.k - 1) * calm.k / calm.stderr["k"] for room, _, calm in quiet]
    assert_standard(off, bias=0.3)
