"""Every diagnostic is raised by the trouble that it names, and is in the manual."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import scipy.signal

import shofit
from chance import rng, seed
from common import FS, LEVER, N, codes, quietly, records, sine, welch
from shofit._results.diagnostics import CATALOGUE
from shofit._view import fields
from shofit._view.shown import steps
from shofit._view.shown.wording import said

ROOT = Path(__file__).parents[1]
F = np.arange(20.0, 60e3, 20)
TIME = np.arange(N) / FS


def record(x, **options):
    return quietly(shofit.fit_sho, x, FS, **options)


def spectrum(psd, f=F, averages=1000, **options):
    """The fit of an average of periodograms of `psd`."""
    noisy = psd * rng().gamma(averages, 1 / averages, len(f))
    return quietly(shofit.fit_psd, f, noisy, averages=averages, **options)


def exact(psd, averages=1000, **options):
    """The fit of a spectrum that is said to have noise, and happens to have none."""
    return quietly(shofit.fit_psd, F, psd, averages=averages, **options)


def tails_alone():
    """Of a line a tenth of a point wide. Now and then its tails are not fitted at all."""
    spectra = (welch(x, 117) for x in records(replace(LEVER, Q=300.0), 6, 4 * N))
    results = [quietly(shofit.fit_psd, *spectrum) for spectrum in spectra]
    return max(results, key=lambda result: "peak_removed" in codes(result))


def file(folder, fit=None, **arrays):
    """The fit of a file that holds the lever's spectrum, with `arrays` in place of its own."""
    np.savez(folder / "x.npz", **{"x": F, "y": LEVER.psd(F) * noise(), "units": "m^2/Hz"} | arrays)
    return quietly(shofit.fit_file, folder / "x.npz", **fit or {})


TITLES = "X_Value\tx (m)"


def table(folder, header, rows, titles="x (m)"):
    (folder / "x.txt").write_text("\n".join([*header, titles, *map(str, rows)]))
    return quietly(shofit.fit_file, folder / "x.txt", fs=FS)


def noise(averages=1000):
    return rng().gamma(averages, 1 / averages, len(F))


def lever(**change):
    return replace(LEVER, **change).psd(F)


def wet(h=0.8):
    return shofit.sho_psd(F, k=0.1, f0=8e3, Q=2, white=1e-26, h=h)


def two_modes():
    return (lever() + lever(k=0.05, f0=5350.0, white=0.0)) * noise()


def with_second(ratio, area):
    first = lever(k=0.02, f0=6e3, Q=25.0, white=1e-28)
    second = lever(k=0.02 / area, f0=6e3 * ratio, Q=70.0, white=0.0)
    return spectrum(first + second, correction=0.8174)


def with_torsion():
    torsion = lever(k=5.0, f0=28e3, Q=120.0, white=0.0)
    spectrum = shofit.Spectrum(F, two_modes() + torsion * noise())
    return quietly(shofit.fit_modes, spectrum, correction=[0.82, 0.25])


def padded(x):
    return scipy.signal.welch(x, FS, nperseg=1024, nfft=4096)


def peak(f0, width, height):
    """A Lorentzian, with its height in units of the lever's peak."""
    return height * LEVER.psd(LEVER.f0) / (1 + (2 * (F - f0) / width) ** 2)


def hump(f0, width):
    return np.exp(-(((F - f0) / width) ** 2))


def tone(height, phase=0.0):
    return sine(33_600.4, LEVER.tone_amplitude(height, 1), phase=phase)


def spike(f, height):
    return height * (np.abs(F - f) < 10)


def in_doubt():
    """A floor that rises just enough for the data to lean to it."""
    results = (exact(wet() + 1e-27 * 1.2**n * F / 8e3, averages=100) for n in range(50))
    return next(result for result in results if "floor_in_doubt" in codes(result))


def lateral(folder, *peaks, **options):
    """The fit of a lateral channel whose peaks have these f0, Q and area in V²."""
    f = np.arange(50.0, 3e5, 50)
    lines = (shofit.sho_psd(f, f0=f0, Q=Q, k=4.116e-21 / area) for f0, Q, area in peaks)
    psd = (sum(lines) + 1e-14) * rng().gamma(1000, 1 / 1000, len(f))
    return file(folder, {"detector": "lateral"} | options, x=f, y=psd, units="V^2/Hz")


def of_modes(ratio=6.27, area=0.307):
    first = lever(k=0.02, f0=6e3, Q=25.0, white=1e-28)
    second = lever(k=0.02 / area, f0=6e3 * ratio, Q=70.0, white=0.0)
    both = shofit.Spectrum(F, (first + second) * noise())
    return quietly(shofit.fit_modes, both, correction=[0.8174, 0.2511])[1]


#: The first torsional mode and the first flexural one of a lever of that size in air.
SHAFT, TWIST, BEND = {"length": 450e-6, "width": 50e-6}, (208e3, 300.0, 1e-7), (13.6e3, 66.0, 1e-7)

PINK = {"Q": 1.0, "pink_amplitude": 2e-23, "pink_exponent": 0.55}
NARROW = {"Q": 300.0, "f0": 33_500.0}
SIZE = {"length": 225e-6, "width": 30e-6}

CASES = {
    "no_resonance": lambda x, _: record(rng().normal(size=N)),
    "peak_not_measured": lambda x, _: exact(1e-25 * (1 + spike(30e3, 5)), averages=3),
    "mode_not_found": lambda x, _: quietly(shofit.fit_modes, x, FS, n_modes=2)[1],
    "too_few_bins": lambda x, _: record(x, bin_size=20_000),
    "peak_removed": lambda x, _: tails_alone(),
    "no_peak": lambda x, _: exact(1e-22 / (1 + (F / 3e3) ** 1.2), model="white", shape="sho"),
    "undetermined": lambda x, _: exact(lever(), averages=1, exclude=[(31e3, 36e3)]),
    "misfit": lambda x, _: spectrum(lever() * (1 + 0.3 * hump(32e3, 500))),
    "pink_noise": lambda x, _: spectrum(lever(**PINK), model="white"),
    "pink_floor": lambda x, _: spectrum(lever(**PINK)),
    "smooth_floor": lambda x, _: spectrum(lever() + 2e-30 * F, band=(10e3, 57e3)),
    "floor_in_doubt": lambda x, _: in_doubt(),
    "roll_off": lambda x, _: spectrum(lever(f0=10e3) / (1 + (F / 40e3) ** 16)),
    "behind_roll_off": lambda x, _: spectrum(lever() / (1 + (F / 38e3) ** 16)),
    "peak_left_out": lambda x, _: spectrum(wet() + peak(11e3, 100, 1)),
    "sloping_floor": lambda x, _: spectrum(lever() + 2e-30 * F, band=(10e3, 57e3), model="white"),
    "second_peak": lambda x, _: exact(wet() + lever(k=0.1, f0=8e3, Q=28.0), p0={"f0": 6.5e3}),
    "low_resolution": lambda x, _: spectrum(lever(Q=1000.0)),
    "wide_bins": lambda x, _: record(x, bin_size=2500, band=(1e3, 65e3)),
    "tone_on_peak": lambda x, _: spectrum(lever(**NARROW), tones=[33_560]),
    "peak_cut_out": lambda x, _: spectrum(lever(), exclude=[(33.1e3, 34e3)]),
    "band_edge": lambda x, _: record(x, band=(20e3, 33.9e3)),
    "overdamped": lambda x, _: spectrum(lever(f0=8e3, Q=0.3)),
    "large_error": lambda x, _: exact(lever(Q=300.0), averages=1),
    "not_near_p0": lambda x, _: record(x, p0={"f0": 10e3}),
    "maybe_second_mode": lambda x, _: spectrum(lever() + spike(5340, 1e-19)),
    "stronger_feature": lambda x, _: spectrum(lever(Q=8.0) + lever(k=0.02, f0=2e3, Q=0.6)),
    "unsteady": lambda x, _: record(x * np.linspace(1, 2, N)),
    "clipped": lambda x, _: record(np.clip(x, -2.5 * x.std(), 2.5 * x.std())),
    "one_phase": lambda x, _: record(x + 0j, center=1e6),
    "repeats": lambda x, _: record(np.tile(x[:1024], 64)),
    "area_only": lambda x, _: spectrum(1e-25 * (1 + spike(30e3, 1e3)), p0={"f0": 30e3}),
    "corner_only": lambda x, _: spectrum(lever(f0=3e6, Q=1e-3), averages=10),
    "higher_mode": lambda x, _: exact(two_modes(), band=(25e3, 42e3)),
    "sampled_too_slowly": lambda x, folder: table(folder, ["# ThermalFrequency: 97.5 kHz"], x),
    "implausible_k": lambda x, _: record(x * 1e9),
    "unbinned": lambda x, _: record(x[: N // 8]),
    "drifting_tones": lambda x, _: record(x + tone(3000, np.pi * 12 * TIME**2)),
    "tones_without_phase": lambda x, _: record(x + tone(1e4), segment=8192),
    "fewer_averages": lambda x, _: quietly(shofit.fit_psd, F, lever() * noise(10), averages=100),
    "unusable_file": lambda x, folder: quietly(shofit.fit_many, [folder / "absent.npz"])[0],
    "unclear_setting": lambda x, folder: file(folder, temp=25),
    "axis_unit_guessed": lambda x, folder: file(folder, x=F / 1e3),
    "spectrum_unit_guessed": lambda x, folder: file(folder, y=np.sqrt(lever() * noise()), units=""),
    "rival_peak": lambda x, _: spectrum(lever() + lever(k=0.1, f0=9e3, white=0.0)),
    "maybe_filter": lambda x, _: spectrum(lever(f0=5e3, Q=1.0, white=0.0)),
    "buffer_joins": lambda x, _: record(x.reshape(-1, 256)[:, :128].ravel()),
    "f0_drift": lambda x, _: record(np.interp(TIME + 0.03 * TIME * (TIME - 1), TIME, x)),
    "coarse_converter": lambda x, _: record(np.round(x / (3 * x.std())) * 3 * x.std()),
    "mostly_left_out": lambda x, _: record(x * (TIME < 0.3)),
    "times_left_out": lambda x, _: record(x * (TIME < 0.9)),
    "samples_unused": lambda x, _: record(x, segment=int(0.51 * N)),
    "k_disagrees": lambda x, folder: file(folder, spring_constant="2 N/m"),
    "not_first_mode": lambda x, folder: file(folder, SIZE | {"p0": {"f0": 33e3}}, y=two_modes()),
    "looks_pointed": lambda x, _: with_second(5.5, 0.3),
    "looks_loaded": lambda x, _: with_second(7.5, 0.27),
    "spot_elsewhere": lambda x, _: with_second(6.27, 0.1),
    "modes_disagree": lambda x, _: of_modes(area=0.2),
    "another_beam": lambda x, _: of_modes(ratio=5.6),
    "tip_at_node": lambda x, folder: file(
        folder, {"p0": {"f0": 33e3}, "setback": 0.217}, y=two_modes()
    ),
    "no_torsion": lambda x, folder: lateral(folder, BEND, **SHAFT),
    "flexural_leak": lambda x, folder: lateral(folder, BEND, TWIST, p0={"f0": 13e3}),
    "leak_on_peak": lambda x, folder: lateral(folder, (11.9e3, 60.0, 1e-7), TWIST, **SHAFT),
    "torsion_of_a_v": lambda x, folder: lateral(folder, TWIST, lever="TR400-long", p0={"f0": 2e5}),
    "torsion_not_plain": lambda x, folder: lateral(folder, TWIST, pointed=0.3, **SHAFT),
    "torsion_damping": lambda x, folder: lateral(folder, (208e3, 30.0, 1e-7), **SHAFT),
    "torsion_disagrees": lambda x, folder: lateral(folder, TWIST, sensitivity=2e-3, **SHAFT),
    "implausible_torsion": lambda x, folder: lateral(folder, TWIST, sensitivity=50e-9),
    "other_channel": lambda x, folder: table(folder, [], x, "Lateral Deflection (m)"),
    "not_of_this_size": lambda x, folder: file(folder, {"length": 600e-6, "width": 30e-6}),
    "looks_like_liquid": lambda x, folder: file(folder, SIZE, y=wet() * noise()),
    "less_damped": lambda x, folder: file(
        folder, {"length": 60e-6, "width": 20e-6}, y=lever(Q=200.0) * noise()
    ),
    "scale_assumed": lambda x, folder: file(
        folder, {"detector": "displacement", "spot": 0.8, "sensitivity": 0.5}, units="V^2/Hz"
    ),
    "factor_unsuited": lambda x, folder: file(
        folder, {"k": file(folder, correction=0.8), "correction": 0.65}, units="V^2/Hz"
    ),
    "factor_guessed": lambda x, folder: file(
        folder, {"p0": {"f0": 33e3}}, y=two_modes(), correction=0.65
    ),
    "kappa_twice": lambda x, folder: file(folder, {"correction": 0.817}, KappaFactor=1.09),
    "stored_k_differs": lambda x, folder: file(
        folder, {"k": file(folder, SIZE, units="V^2/Hz"), "setback": 0.1}, units="V^2/Hz"
    ),
    "unclear_title": lambda x, folder: file(folder, units="10 nm^2/Hz"),
    "factor_range": lambda x, folder: file(folder, {"lever": "TR400-short"}, units="V^2/Hz"),
    "stray_peak": lambda x, _: with_torsion()[1],
    "unscaled_counts": lambda x, folder: table(folder, [], np.rint(x * 1e12)),
    "rows_skipped": lambda x, folder: table(folder, [], [*x[:999], "paused", *x[999:]]),
    "line_ignored": lambda x, folder: table(folder, [], [*x, "end"]),
    "segments_joined": lambda x, folder: table(
        folder,
        ["***End_of_Header***"],
        [f"\t{v}" if v else TITLES for v in np.insert(x, 999, 0)],
        TITLES,
    ),
    "liquid_shape": lambda x, _: spectrum(wet()),
    "shape_in_doubt": lambda x, _: exact(wet(h=0.42), averages=1, exclude=[(0, 3e3), (12e3, 60e3)]),
    "padded": lambda x, _: quietly(shofit.fit_psd, *padded(x), window="hann"),
    "sader_in_liquid": lambda x, folder: file(folder, SIZE | {"fluid": "water"}, y=wet() * noise()),
    "sader_low_q": lambda x, folder: file(folder, SIZE, y=lever(Q=5.0) * noise()),
    "sader_short_beam": lambda x, folder: file(folder, SIZE | {"length": 60e-6}),
    "sader_reynolds": lambda x, folder: file(folder, SIZE | {"fluid": (1e-9, 1e-5)}),
}

OF_A_CUSTOM_FIT = {"redundant_parameter"}

#: No spectrum is known to bring these about for every seed, so the crate's unit tests raise them.
IN_THE_CRATE = {"not_converged", "unresolved", "too_many_tones"}


def catalogue():
    """The severity of every code."""
    source = (ROOT / "rust/shofit/src/diagnostic/catalogue.rs").read_text("utf-8")
    rows = re.findall(r'^ +(Failure|Warning|Note) "(\w+)"', source, re.MULTILINE)
    return {code: kind.lower() for kind, code in rows} | {c: v[0] for c, v in CATALOGUE.items()}


def manual():
    """The severity and the names of the values that the manual gives for each code."""
    found = {}
    for section in (ROOT / "docs" / "diagnostics.md").read_text("utf-8").split("\n## "):
        severity = section.partition("\n")[0].lower().removesuffix("s")
        for code, values in re.findall(r"^\| `(\w+)` \|.*\|(.*)\|$", section, re.MULTILINE):
            found[code] = (severity, set(re.findall(r"`(\w+)`", values)))
    return found


def test_every_code_has_a_case_and_a_row_in_the_manual():
    assert CASES.keys() | IN_THE_CRATE | OF_A_CUSTOM_FIT == catalogue().keys()
    assert {code: row[0] for code, row in manual().items()} == catalogue()
    unit_tests = (ROOT / "rust/shofit/src/calibration/diagnose/mod.rs").read_text("utf-8")
    assert all(f'["{code}"]' in unit_tests for code in IN_THE_CRATE)


@pytest.mark.parametrize("code", CASES)
def test_it_is_raised_with_the_values_that_the_manual_names(x, tmp_path, code):
    result = CASES[code](x, tmp_path)
    assert code in codes(result), result
    (found,) = (diagnostic for diagnostic in result.diagnostics if diagnostic.code == code)
    assert (found.severity, set(found.values)) == manual()[code]
    assert result.success == (found.severity != "failure")
    assert found.message in (result.warnings if found.severity == "warning" else result.message)
    assert shofit.SHOResult.from_dict(result.to_dict()) == result
    # On the page it names fields and no flags, and what its buttons type is accepted.
    assert not re.search(r"--[a-z]|in Python|\bp0\b", said(found.message))
    for step in steps.of_diagnostic(found, {}):
        assert set(step.fields) <= fields.FIELDS.keys()
        assert not any(fields.typed(*own).problem for own in (step.texts or {}).items())


def test_a_parameter_that_does_nothing_is_named(x):
    result = quietly(shofit.fit_custom, lambda f, a, b: a, x, FS, p0={"a": 1e-24, "b": 1})
    assert [(d.code, dict(d.values)) for d in result.diagnostics] == [
        ("redundant_parameter", {"number": 2})
    ]


def test_a_clean_record_has_none():
    assert shofit.fit_sho(LEVER.record(N, FS, seed()), FS, significance=1e-6).diagnostics == ()
