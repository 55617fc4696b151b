import dataclasses
import re
from pathlib import Path

import mpmath
import numpy as np
import pytest
import scipy.special

import shofit
from chance import Z, seed
from common import FS, LEVER
from shofit import cantilever

SIZE = {"length": 225e-6, "width": 30e-6}


def test_factors_have_their_published_values():
    assert cantilever.mode_factor() == pytest.approx(0.9707, abs=5e-5)
    factors = [cantilever.optical_lever_factor(mode) for mode in (1, 2, 3)]
    assert factors == pytest.approx([0.8174, 0.2511, 0.0863], abs=5e-5)
    assert cantilever.tilt_factor(60) == pytest.approx(4)


def test_the_modes_share_the_thermal_motion():
    assert sum(map(cantilever.mode_factor, range(1, 400))) == pytest.approx(1, abs=1e-8)
    alpha = mpmath.findroot(lambda a: mpmath.cos(a) * mpmath.cosh(a) + 1, 4.7)
    assert cantilever.mode_factor(2) == pytest.approx(float(12 / alpha**4), rel=1e-12)


def test_sader_in_air():
    assert cantilever.sader(69.87e3, 136, length=197e-6, width=29e-6) == pytest.approx(
        1.303465, rel=1e-6
    )


def test_sader_and_the_sensitivity_match_jpk_software():
    f0, Q, amplitude = 24.25e3, 2.050, 92.12e-6
    with pytest.warns(shofit.FitWarning, match="too low"):
        k = cantilever.sader(f0, Q, length=54e-6, width=4.5e-6, fluid="water")
    k *= cantilever.tilt_factor(10)
    assert k == pytest.approx(45.8785e-3, rel=1e-3)
    # JPK's amplitude A makes the spectrum A² at 0 Hz.
    mean_square = np.pi / 2 * amplitude**2 * f0 * Q
    assert cantilever.sensitivity(mean_square, k, correction=0.9) == pytest.approx(
        11.0399e-9, rel=1e-3, abs=0
    )


def test_warm_water_is_thinner():
    tabulated = cantilever.sader(1e5, 20, **SIZE, fluid=(993.3, 0.692e-3))
    assert cantilever.sader(1e5, 20, **SIZE, fluid="water", temperature=310.15) == pytest.approx(
        tabulated, rel=3e-3
    )


@pytest.mark.parametrize(
    "change", [{"length": 225}, {"width": -1}, {"fluid": "oil"}, {"fluid": (1, 0)}]
)
def test_bad_levers_are_named(change):
    with pytest.raises(ValueError, match=next(iter(change))):
        cantilever.sader(1e5, 100, **SIZE | change)


def test_errors_match_draws_from_the_covariance(x):
    result = shofit.fit_sho(x / 50e-9, FS, sensitivity=50e-9, correction=0.8)
    found = cantilever.derive(
        result, **SIZE, tilt=11, sensitivity_error=1e-9, temperature_error=6.0
    )
    rng, count = np.random.default_rng(seed()), 8000
    k, f0, Q = rng.multivariate_normal([result.k, result.f0, result.Q], result.cov[:3, :3], count).T
    warmth, optics = rng.normal(1, [6 / 298.15, 0.02], (count, 2)).T
    sader = np.array([cantilever.sader(*pair, **SIZE) for pair in zip(f0, Q, strict=True)])
    draws = {
        "k": k * warmth / optics**2,
        "k_vertical": sader / np.cos(np.radians(11)) ** 2,
        "k_sader": sader,
        "sensitivity": 50e-9 * np.sqrt(k * warmth / sader) * np.cos(np.radians(11)),
    }
    for name, values in draws.items():
        assert found[name].value == pytest.approx(
            np.median(values), abs=1.26 * Z * values.std() / count**0.5
        )
        assert found[name].stderr == pytest.approx(
            values.std(), rel=0.01 + Z / (2 * count) ** 0.5, abs=0
        )
    higher, values = cantilever.higher_mode(result, 210e3, zeta=1.7), k * (210e3 / f0) ** 1.7
    assert higher == pytest.approx((values.mean(), values.std()), rel=Z / (2 * count) ** 0.5)


def test_a_known_k_gives_the_sensitivity(x):
    result = shofit.fit_sho(x / 50e-9, FS, sensitivity=None)
    value, error = cantilever.derive(result, k=0.172)["sensitivity"]
    assert abs(value - 50e-9) < Z * error < 3e-9
    with pytest.raises(ValueError, match="failure"):
        cantilever.derive(dataclasses.replace(result, success=False), k=0.172)


@pytest.mark.parametrize("reynolds", np.geomspace(1e-5, 5e3, 12))
def test_the_hydrodynamic_function_follows_scipys_bessel_functions(reynolds):
    omega, tau, s = (
        4 * reynolds * 1e-3 / (1e3 * SIZE["width"] ** 2),
        np.log10(reynolds),
        np.sqrt(1j * reynolds),
    )
    cylinder = 1 + 4j * scipy.special.kv(1, -1j * s) / (s * scipy.special.kv(0, -1j * s))
    real, real_below, imaginary, imaginary_below = (
        np.polynomial.polynomial.polyval(tau, terms)
        for terms in (
            (0.91324, -0.48274, 0.46842, -0.12886, 0.044055, -0.0035117, 0.00069085),
            (1, -0.56964, 0.48690, -0.13444, 0.045155, -0.0035862, 0.00069085),
            (-0.024134, -0.029256, 0.016294, -0.00010961, 0.000064577, -0.000044510),
            (1, -0.59702, 0.55182, -0.18357, 0.079156, -0.014369, 0.0028361),
        )
    )
    gamma = cylinder * (real / real_below + 1j * imaginary / imaginary_below)
    k = 0.1906 * 1e3 * SIZE["width"] ** 2 * SIZE["length"] * 50 * gamma.imag * omega**2
    found = cantilever.sader(omega / (2 * np.pi), 50, **SIZE, fluid=(1e3, 1e-3))
    assert found == pytest.approx(k, rel=1e-12, abs=0)


def test_levers_that_are_not_rectangles():
    size = {"length": 160e-6, "width": 40e-6}
    for given in ({"lever": "AC160TS", **size}, {"lever": "omcl-ac160ts-r3"}):
        assert cantilever.sader(300e3, 500, **given) == pytest.approx(27.24, abs=0.005)
    assert cantilever.sader(300e3, 500, **size) / 27.24 == pytest.approx(1.60, abs=0.005)
    assert cantilever.from_reference(75e3, 165, (2, 70e3, 150)) == pytest.approx(2.40644, abs=5e-6)
    with pytest.raises(ValueError, match="lever must be one of rectangle, AC160TS"):
        cantilever.sader(300e3, 500, lever="AC55")
    with pytest.raises(ValueError, match="size of this ASYMFM"):
        cantilever.sader(300e3, 500, lever="ASYMFM")


def test_each_plan_view_has_the_manuals_coefficients():
    manual = (Path(__file__).parents[1] / "docs" / "conventions.md").read_text("utf-8")
    rows = re.findall(r"(?m)^\| `([A-Z][\w-]+)`[^|]*" + r"\| (-?[\d.]+) " * 4, manual)
    assert len(rows) == 8
    omega, b = 2 * np.pi * 75e3, SIZE["width"]
    reynolds = 1.18 * b**2 * omega / (4 * 1.86e-5)
    for lever, a0, a1, a2, C in ((row[0], *map(float, row[1:])) for row in rows):
        damping = a0 * reynolds ** (a1 + a2 * np.log10(reynolds))
        k = 1.18 * b**2 * SIZE["length"] * damping * omega**2 * 200 / C
        assert cantilever.sader(75e3, 200, **SIZE, lever=lever) == pytest.approx(k)


def test_vendors_factors_by_name():
    assert cantilever.vendor_correction("Bruker") == pytest.approx(0.8175, abs=5e-5)
    assert cantilever.vendor_correction("asylum", 1.25) == pytest.approx(0.64)


def test_the_noise_figures(x):
    result = shofit.fit_sho(x, FS)
    assert abs(result.noise_floor**2 - LEVER.white) < Z * result.stderr["white"]
    # At the resonance, the lever moves Q/k for each newton.
    peak = (result.force_noise * result.Q / result.k) ** 2 + result.white
    assert result([result.f0])[0] == pytest.approx(peak, rel=1e-3, abs=0)
    assert f"{result.noise_floor * 1e15:.4g} fm/sqrt(Hz)" in str(result)
