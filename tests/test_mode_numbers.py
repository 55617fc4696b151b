"""Each mode gets the factor of its own number, whatever else is seen or fitted."""

import numpy as np
import pytest

import shofit
from chance import rng
from common import codes, quietly, values
from measurements import Truth
from physics import AIR, CORRECTION, ROOTS, WATER, Beam, noise, seen_by_optical_lever
from records import Lever

BEAM = Beam(300e-6, 30e-6, 1.5e-6, AIR)
SIZE = {"length": BEAM.length, "width": BEAM.width}
F1, F2, F3 = BEAM.f0 * (ROOTS[:3] / ROOTS[0]) ** 2
FACTORS = seen_by_optical_lever(ROOTS[:3]).tolist()
TORSION = Lever(k=100 * BEAM.k, f0=5.4 * F1, Q=4 * BEAM.Q, white=0.0)


def spectrum(beam=BEAM, extra=lambda f: 0.0, top=22):
    """400 averages, which give each mode's k to under 1 %."""
    f = np.arange(1, 40_000) * top * beam.f0 / 40_000
    return f, (beam.psd(f) + extra(f) + 1e-30) * rng().gamma(400, 1 / 400, len(f))


def from_file(folder, extra=lambda f: 0.0, **options):
    f, psd = spectrum(extra=extra)
    np.savez(folder / "x.npz", f=f, psd=psd / 50e-9**2, units="V^2/Hz")
    return quietly(shofit.fit_file, folder / "x.npz", **{"sensitivity": 50e-9} | SIZE | options)


def assert_static(modes):
    assert [mode.k for mode in modes] == pytest.approx([BEAM.k] * len(modes), rel=0.04)


@pytest.mark.parametrize("sensitivity", [50e-9, None])
def test_a_mode_that_is_skipped_leaves_its_factor_unused(tmp_path, sensitivity):
    modes = from_file(tmp_path, modes=True, p0={"f0": [F1, F3]}, sensitivity=sensitivity)
    assert [(mode.mode, mode.warnings) for mode in modes] == [(1, ()), (3, ())]
    assert_static(modes)


@pytest.mark.parametrize("zeta", [None, 2])
def test_a_torsional_peak_is_no_mode_and_takes_no_modes_factor(tmp_path, zeta):
    first, torsion, *higher = modes = from_file(tmp_path, TORSION.psd, modes=True, zeta=zeta)
    assert [mode.mode for mode in modes] == [1, None, 2, 3]
    assert_static([first, *higher])
    assert values(torsion, "stray_peak") == {
        "frequency": pytest.approx(TORSION.f0, 1e-3),
        "factor": 1,
    }
    assert torsion.k == pytest.approx(TORSION.k, rel=0.1)


def test_a_held_k_of_a_higher_mode_is_the_static_one(tmp_path):
    held = from_file(tmp_path, p0={"f0": F2}, fixed={"k": BEAM.k})
    assert (held.k, held.mode, "misfit" in codes(held)) == (BEAM.k, 2, False)
    assert held.mean_square == pytest.approx(
        from_file(tmp_path, p0={"f0": F2}).mean_square, 0.04, 0
    )


def test_a_users_list_follows_the_numbers_too():
    def fit(extra=lambda f: 0.0, **options):
        return quietly(shofit.fit_modes, shofit.Spectrum(*spectrum(extra=extra)), **options)

    assert_static(fit(p0={"f0": [F1, F3]}, correction=FACTORS))
    assert_static(fit(p0={"f0": [F3, F1]}, correction=FACTORS[::2]))
    assert_static([mode for mode in fit(TORSION.psd, correction=FACTORS) if mode.mode])
    by_place = fit(TORSION.psd, correction=[*FACTORS, 0.04])
    assert ["stray_peak" in codes(mode) for mode in by_place] == [False, True, True, True]


@pytest.mark.parametrize("Q", [1.5, 3, 8])
def test_modes_in_water_are_numbered(Q):
    beam = Beam.with_quality(Q, WATER)
    result = quietly(shofit.fit_psd, *spectrum(beam, top=32), correction=CORRECTION)
    assert [peak.mode for peak in result.resonances][:3] == [1, 2, 3]


def around(f0):
    return 0.9 * f0, 1.1 * f0


def test_a_band_does_not_change_what_a_peak_is(tmp_path):
    for number, f0 in enumerate((F1, F2, F3), start=1):
        result = from_file(tmp_path, band=around(f0))
        assert result.mode == number
        assert_static([result])
    torsion = from_file(tmp_path, TORSION.psd, band=around(TORSION.f0))
    assert (torsion.mode, "stray_peak" in codes(torsion)) == (None, True)
    modes = from_file(tmp_path, modes=True, band=(0.9 * F2, 1.1 * F3))
    assert [mode.mode for mode in modes] == [2, 3]
    assert_static(modes)


@pytest.mark.parametrize("way", ["array", "stream", "segments", "periodogram"])
def test_a_higher_mode_with_the_first_ones_factor_is_warned_of(way):
    fs = 16 * F1
    x = noise(lambda f: BEAM.psd(f) + 1e-29, 2**20, fs, rng())

    def fit(f0, correction):
        options = {"band": around(f0), "correction": correction}
        if way == "periodogram":
            return quietly(shofit.fit_psd, shofit.periodogram(x, fs), **options)
        data = iter(np.array_split(x, 5)) if way == "stream" else x
        return quietly(
            shofit.fit_sho, data, fs, segment=2**14 * (way == "segments") or None, **options
        )

    found = values(fit(F2, CORRECTION), "higher_mode")
    assert (found["mode"], found["first"]) == (2, pytest.approx(F1, rel=0.01))
    assert "higher_mode" not in codes(fit(F2, FACTORS[1])) + codes(fit(F1, CORRECTION))


def test_a_first_mode_that_only_the_whole_record_resolves_counts_too():
    first, second = Truth(2.0, 20e3, 3e4), Truth(6.5, 125.4e3, 2e4)
    x = noise(lambda f: first.psd(f) + second.psd(f) + 1e-27, 2**23, 3e5, rng())
    assert quietly(shofit.fit_sho, x, 3e5, band=(125e3, 126e3)).mode == 2


def test_exclude_takes_a_peak_off_the_ladder(tmp_path):
    assert from_file(tmp_path, band=around(F2), exclude=[(0, 2 * F1), (2 * F2, np.inf)]).mode == 1
