"""The C interface: the example as a C compiler builds it, and each function through ctypes."""

import ctypes
import re
import shutil
import subprocess
import sys
from ctypes import byref, c_char_p, c_double, c_int, c_size_t, c_void_p

import numpy as np
import pytest
from platforms import example

import shofit
from c_library import (
    CRATE,
    INVALID,
    LIBRARIES,
    NO_ESTIMATE,
    NOT_FINITE,
    OK,
    OUT_OF_MEMORY,
    SHARED,
    Library,
    needs_the_library,
    options_of,
)
from chance import rng, seed
from common import FS, quietly
from records import PAPER

pytestmark = needs_the_library


SYSTEM = {"win32": "windows", "darwin": "macos"}.get(sys.platform, "linux")


def compiled(folder, is_static, *flags):
    """By the line in the example's own comment."""
    for source in (*CRATE.glob("include/*"), example.SOURCE, LIBRARIES / "libshofit_c.a", SHARED):
        shutil.copy(source, folder)
    compiler, *line = example.line(SYSTEM, is_static)
    if not shutil.which(compiler):
        pytest.skip(f"needs {compiler}")
    version = subprocess.check_output([compiler, "-dumpversion"], text=True)
    if is_static and SYSTEM == "windows" and int(re.match(r"\d+", version)[0]) < 12:
        pytest.skip("an old MinGW cannot link the static library")
    strict = ["-Wall", "-Wextra", "-Werror", "-pedantic"]
    subprocess.run([compiler, *flags, *strict, *line], cwd=folder, check=True)
    return folder / "tune"


@pytest.fixture(scope="module")
def counts(tmp_path_factory):
    """Long enough to be filtered in single precision, on several threads."""
    path = tmp_path_factory.mktemp("c") / "counts.raw"
    np.rint(PAPER.record(2_200_000, 1e6, seed(), [(30e3, 2e-11)]) / 1e-13).astype("i2").tofile(path)
    return path


@pytest.mark.parametrize("is_static", [True, False], ids=["static", "shared"])
def test_the_tool_gives_the_numbers_that_python_gives(counts, tmp_path, is_static):
    text = subprocess.check_output([compiled(tmp_path, is_static, "-std=c99"), counts], text=True)
    x, correction = np.fromfile(counts, "i2"), shofit.cantilever.optical_lever_factor()
    options = {"sensitivity": 1e-13, "temperature": 298, "correction": correction}
    stream, expected, codes = shofit.StreamingPeriodogram(1e6, (10e3, 57e3), segment=50_000), [], []
    for part in np.split(x[:2_000_000], 4):
        stream.push(part)
        result = quietly(shofit.fit_psd, stream.spectrum(), **options)
        expected.append((result.k, result.stderr["k"]))
        codes += [found.code for found in result.diagnostics]
    whole = quietly(shofit.fit_sho, x, 1e6, **options)
    derived = shofit.cantilever.derive(whole, length=225e-6, width=30e-6, tilt=11)
    expected += [(getattr(whole, name), whole.stderr[name]) for name in ("k", "f0", "Q")]
    expected += [derived["k_sader"], derived["sensitivity"]]
    shown = np.array(re.findall(r"(\S+) \+/- (\S+)", text), float)
    np.testing.assert_allclose(shown, expected, rtol=1e-9)
    k, verdict = re.search(r"Answer: (\S+) N/m.*; (\w+)", text).groups()
    np.savez(tmp_path / "x.npz", x=x, fs=1e6)
    size = {"length": 225e-6, "width": 30e-6, "tilt": 11, "fluid": "air"}
    answer = quietly(shofit.fit_file, tmp_path / "x.npz", **options, **size).answer
    assert (float(k), verdict) == (pytest.approx(answer.k, rel=0.005), answer.verdict)
    assert re.findall(r"\[(\w+)]", text) == codes + [found.code for found in whole.diagnostics]


@pytest.mark.skipif(not shutil.which("g++"), reason="needs g++")
def test_the_tool_links_as_c_plus_plus(tmp_path):
    strict = ["-Wall", "-Wextra", "-Werror", "-pedantic", f"-I{CRATE / 'include'}"]
    sources = ["-x", "c++", example.SOURCE, "-x", "none", SHARED]
    subprocess.run(["g++", "-std=c++11", *strict, *sources, "-o", tmp_path / "tune"], check=True)


@pytest.mark.skipif(not shutil.which("valgrind"), reason="needs valgrind")
def test_the_tool_is_clean_under_valgrind(counts, tmp_path):
    # Rust keeps its handle of the calling thread until the end, by a pointer into its middle.
    kept = "{\nhandle\nMemcheck:Leak\nmatch-leak-kinds: possible\n...\nfun:*init_current*\n}\n"
    (tmp_path / "kept").write_text(kept)
    watch = ["valgrind", "--quiet", "--leak-check=full", "--error-exitcode=9"]
    watch.append(f"--suppressions={tmp_path / 'kept'}")
    tool = compiled(tmp_path, False)
    done = subprocess.run([*watch, tool, counts], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert "k_sader" in done.stdout


@pytest.fixture(scope="module")
def c():
    return Library()


@pytest.mark.parametrize("kind", ["i16", "i32", "f32", "f64"])
def test_each_type_of_sample_whole_and_streamed(c, x, kind):
    samples = np.rint(x / 1e-13).astype(f"{kind[0]}{int(kind[1:]) // 8}")
    options = c.made("options_new")
    assert c("options_set_pair", options, "band", 20e3, 50e3) == OK
    expected = shofit.fit_sho(samples, FS, band=(20e3, 50e3), sensitivity=None)
    stream = c.made("stream_new", FS, 0.0, FS / 2, 0)
    for block in np.array_split(samples, 7):
        assert c(f"stream_push_{kind}", stream, block, len(block)) == OK
    whole = c.made(f"fit_{kind}", samples, len(samples), FS, options)
    for fit in (whole, c.made("stream_fit", stream, options)):
        assert c.estimate(fit, "Q") == pytest.approx((expected.Q, expected.stderr["Q"]), rel=1e-4)
        assert np.isnan(c.estimate(fit, "k")[0])


@pytest.mark.parametrize(
    ("setting", "keywords"),
    [
        (("choice", "shape", "liquid"), {"shape": "liquid"}),
        (("choice", "model", "pink"), {"model": "pink"}),
        (("choice", "method", "nls"), {"method": "nls"}),
        (("choice", "denoise", "none"), {"denoise": None}),
        (("number", "aliasing", 1.0), {"aliasing": True}),
        (("number", "significance", 0.9999), {"significance": 0.9999}),
        (("pair", "exclude", 34e3, 36e3), {"exclude": [(34e3, 36e3)]}),
        (("pair", "low_pass", 50e3, 2.0), {"response": shofit.response.low_pass(50e3, 2)}),
    ],
)
def test_each_option_is_pythons(c, x, setting, keywords):
    toned = x + 1e-10 * np.sin(np.arange(len(x)) * 1.6)
    options = c.made("options_new")
    assert c("options_set_number", options, "sensitivity", 1.0) == OK
    assert c(f"options_set_{setting[0]}", options, *setting[1:]) == OK
    k, _ = c.estimate(c.made("fit_f64", toned, len(x), FS, options), "k")
    assert k == quietly(shofit.fit_sho, toned, FS, **keywords).k != shofit.fit_sho(toned, FS).k


def test_a_scaled_stiffness(c):
    k = c_double()
    assert c("scaled_stiffness", 75e3, 165.0, 2.0, 70e3, 150.0, byref(k)) == OK
    assert k.value == pytest.approx(2.40644, abs=5e-6)


def test_no_resonance_is_a_status_and_a_diagnostic(c):
    fit, code, severity, message = c_void_p(), c_char_p(), c_int(), c_char_p()
    noise = rng().normal(size=300)
    assert c("fit_f64", noise, len(noise), FS, c.made("options_new"), byref(fit)) == NO_ESTIMATE
    assert c("fit_diagnostic", fit, 0, byref(code), byref(severity), byref(message)) == OK
    assert (code.value, severity.value, message.value.decode()) == (b"no_resonance", 2, c.error)
    assert c("fit_add_sader", fit, "FMR", 225e-6, 30e-6, 1.2, 2e-5, 0.0) == INVALID


def test_what_cannot_be_used_is_refused(c, x):
    options, fit = c.made("options_new"), c_void_p(1)
    spoilt = np.where(np.arange(len(x)) == 77, np.nan, x)
    for arguments, status, words in (
        ((None, 100, FS, options), INVALID, "samples must not be null"),
        ((c_void_p(x.ctypes.data + 1), 100, FS, options), INVALID, "aligned to 8"),
        ((x, 0, FS, options), INVALID, "at least one sample"),
        ((x, 2**63, FS, options), INVALID, "at least one sample"),
        ((x, len(x), -1.0, options), INVALID, "fs must be"),
        ((x, len(x), FS, None), INVALID, "options must not be null"),
        ((spoilt, len(x), FS, options), NOT_FINITE, "index 77"),
    ):
        assert (c("fit_f64", *arguments, byref(fit)), fit.value) == (status, None)
        assert words in c.error
    assert c("stream_new", FS, 0.0, FS / 2, 2**50, byref(fit)) == OUT_OF_MEMORY
    for kind, values in (("number", [1.0]), ("choice", ["x"]), ("pair", [1.0, 2.0])):
        assert c(f"options_set_{kind}", options, "colour", *values) == INVALID


def test_every_pointer_of_every_function_is_checked(c, x):
    options = c.made("options_new")
    valid = {
        "ShofitOptions": options,
        "ShofitFit": c.made("fit_f64", x, len(x), FS, options),
        "ShofitStream": c.made("stream_new", FS, 0.0, FS / 2, 0),
    }
    header = (CRATE / "include" / "shofit.h").read_text()
    functions = re.findall(r"(?m)^enum ShofitStatus shofit_(\w+)\(([^)]*)\)", header)
    assert len(functions) > 20

    def argument(declared):
        handle = next((valid[name] for name in valid if re.search(rf"{name} \*\w", declared)), None)
        plain = 1.0 if declared.startswith("double") else 1
        return plain if "*" not in declared else handle or np.zeros(4)

    for name, declarations in functions:
        declared = [part.strip() for part in declarations.split(",")]
        for n, bad in enumerate(declared):
            misaligned = [c_void_p(x.ctypes.data + 1)] * (not re.search(r"char \*\w", bad))
            for pointer in [None, *misaligned] if "*" in bad else []:
                arguments = [pointer if m == n else argument(d) for m, d in enumerate(declared)]
                assert c(name, *arguments) == INVALID, (name, bad)
                assert c.error.startswith(bad.rpartition("*")[2] + " must"), (name, bad)


def column(c, fit, name):
    values, count = ctypes.POINTER(c_double)(), c_size_t()
    assert c("fit_values", fit, name, byref(values), byref(count)) == OK, c.error
    return values[: count.value]


def test_a_spectrum_behind_a_filter_is_fitted_and_drawn(c):
    f, gain = np.arange(10e3, 60e3, 10), shofit.response.low_pass(20e3, 2)
    psd = (PAPER.psd(f) * gain(f) ** 2 + 1e-26) * rng().gamma(50, 0.02, len(f))
    options = options_of(c, shape="liquid", low_pass=(20e3, 2.0), window="hann", sensitivity=1.0)
    assert c("options_set_choice", options, "shape", "auto") == OK
    fit = c.made("fit_psd", psd, len(f), 10e3, 10.0, 0.0, options)
    expected = quietly(shofit.fit_psd, f, psd, response=gain, window="hann")
    for name in expected.parameters:
        assert c.estimate(fit, name) == pytest.approx(
            (getattr(expected, name), expected.stderr[name]), rel=1e-9, abs=0
        )
    curve, stored = np.empty(len(f)), expected.to_dict()["spectrum"]
    assert c("fit_curve", fit, f, len(f), curve) == OK
    np.testing.assert_allclose(curve, expected(f), rtol=1e-9)
    for name in ("frequency", "psd", "model"):
        np.testing.assert_allclose(column(c, fit, name), stored[name], rtol=1e-9)


def test_modes_tones_peaks_and_times_that_were_left_out(c):
    x = PAPER.record(2**19, 1e6, seed(), [(30e3, 2e-11)])
    x += shofit.simulate(2**19, 1e6, k=0.56, f0=210e3, Q=280, rng=seed(1))
    options = options_of(c, modes=0.0, exclude_times=(0.1, 0.2), sensitivity=1.0, spot=0.9)
    fit, factors = c.made("fit_f64", x, len(x), 1e6, options), []
    modes = [c.made("fit_mode", fit, n) for n in range(3)]
    for number in (1, 2):
        factor = c_double()
        assert c("factor", options, number, byref(factor)) == OK
        factors.append(factor.value)
    assert factors == pytest.approx([shofit.cantilever.factor(n, spot=0.9) for n in (1, 2)])
    expected = quietly(shofit.fit_modes, x, 1e6, exclude_times=(0.1, 0.2), correction=factors)
    assert [c.estimate(mode, "k")[0] for mode in modes[:2]] == pytest.approx(
        [r.k for r in expected], rel=1e-4
    )
    assert (modes[2].value, column(c, fit, "peak_mode")) == (None, [1, 2])
    assert column(c, fit, "tone_frequency") == pytest.approx(
        [t.frequency for t in expected[0].tones]
    )
    assert column(c, fit, "excluded_stop") == pytest.approx(
        [t[1] for t in expected[0].excluded_times]
    )


def test_a_lever_gives_the_budget_that_python_gives(c, x, tmp_path):
    lever = {"length": 225e-6, "width": 30e-6, "setback": 0.05, "pressure": 9e4, "tilt": 11.0}
    fit = c.made("fit_f64", x, len(x), FS, options_of(c, **lever, width_error=0.05))
    np.savez(tmp_path / "x.npz", x=x, fs=FS, units="V")
    expected = quietly(shofit.fit_file, tmp_path / "x.npz", **lever, width_error="5%")
    assert c.estimate(fit, "k") == pytest.approx((expected.k, expected.stderr["k"]))
    assert c.estimate(fit, "sensitivity") == pytest.approx(expected.derived["sensitivity"])
    own, share, is_included = expected.budget, c_double(), c_int()
    for source, relative in ({"total": own.total} | dict(own) | dict(own.not_included)).items():
        assert c("fit_budget", fit, "k", source, byref(share), byref(is_included)) == OK
        assert (share.value, is_included.value) == (
            pytest.approx(relative),
            source not in own.not_included,
        )


def test_a_lock_in_and_a_vibrometer(c, x):
    z = np.fft.ifft(np.fft.ifftshift(np.fft.rfft(x)[33_000 - 4096 : 33_000 + 4096]))
    options = options_of(c, center=33e3, lock_in=(1e-6, 2.0), detector="velocity")
    fit = c.made("fit_lock_in", z.real.copy(), z.imag.copy(), len(z), 8192.0, options)
    given = {
        "center": 33e3,
        "response": shofit.response.lock_in(33e3, 1e-6, 2),
        "sensitivity": None,
    }
    expected = quietly(shofit.fit_sho, z, 8192.0, detector="velocity", **given)
    assert c.estimate(fit, "mean_square")[0] == pytest.approx(expected.mean_square, abs=0)
