"""Every route through the options, a stored result and C gives the virtual microscope's truth."""

import json
import os
from ctypes import byref, c_char_p, c_int, c_size_t
from dataclasses import replace

import numpy as np
import pytest

import shofit
from c_library import OK, Library, needs_the_library, options_of
from chance import Z, rng
from common import codes, quietly
from microscope import AVERAGES, Detector, Lever, Recording
from shofit._cli import main

#: How many labs are drawn. More are tried with SHOFIT_LABS.
LABS = int(os.environ.get("SHOFIT_LABS", 60))

#: What the line shapes lack of a beam's, as a share of k: in air, and in water.
SLACK = {"air": 0.01, "vacuum": 0.01, "water": 0.025}

VENDORS = {
    "optical": [
        *("volts", "volts and their sensitivity", "metres by a force curve"),
        *("Asylum's volts", "Asylum's metres", "Bruker", "JPK"),
    ],
    "displacement": ["volts", "metres by the wavelength"],
    "velocity": ["volts", "metres by the wavelength"],
}
SHAPE = ("pointed", "setback", "end_mass", "tip_height")


def pick(draw, choices):
    return choices[draw.integers(len(choices))]


def described(draw, recording):
    """The lever, its mounting and its detector, with each place as a share or in metres."""
    lever, detector = recording.lever, recording.detector
    shares = {name: getattr(lever, name) for name in SHAPE if getattr(lever, name)}
    shares |= {"spot": detector.spot} if detector.spot < 1 else {}
    shares |= {"spot_size": detector.spot_size} if detector.spot_size else {}
    options = {name: f"{100 * share:.6g}%" for name, share in shares.items()}
    if draw.random() < 0.3:
        options |= {
            n: f"{1e6 * s * lever.length:.9g}um" for n, s in shares.items() if n != "end_mass"
        }
        options["length"] = lever.length
    return options | {"detector": detector.kind} | ({"tilt": lever.tilt} if lever.tilt else {})


def size(lever):
    return {"length": lever.length, "width": lever.width}


def by_python(path, options):
    results = quietly(shofit.fit_file, path, **options)
    return results if isinstance(results, list) else [results]


def by_the_command(path, options, capsys):
    words = [
        f"--{name.replace('_', '-')}" + f"={value}" * (value is not True)
        for name, value in options.items()
    ]
    main(["fit", str(path), "--json", *words])
    return [
        shofit.SHOResult.from_dict(json.loads(line))
        for line in capsys.readouterr().out.splitlines()
    ]


def printed(result):
    """Each stiffness and sensitivity of the report, with its relative error."""
    found = {name: (value, error / value) for name, (value, error) in result.derived.items()}
    return found | ({"k": (result.k, result.budget.total)} if result.k > 0 else {})


def assert_true(found, recording, scale, usual=0.0):
    """`usual` is the relative error of what was not described."""
    lever = recording.lever
    truth = {
        "k": lever.k_normal if scale == "wavelength" else lever.k_vertical,
        "k_vertical": lever.k_vertical,
        "k_sader": lever.k_normal,
        "sensitivity": recording.sensitivity(scale),
    }
    assert "k" in found
    for name, (value, error) in found.items():
        expected = truth[name]
        bound = SLACK[recording.fluid] + Z * np.hypot(error, usual)
        assert abs(np.log(value / expected)) < bound, (name, value / expected, error)


def assert_modal_true(result, recording, scale):
    truth = recording.modal(result.mode, scale)
    if result.units.startswith(("m", "(m")) and scale == "wavelength":
        # The file has no volts, so the sensitivity is for its own unit.
        truth["amplitude_sensitivity"] *= recording.gain
    for name, expected in truth.items():
        own = result.budget.of(name)
        # A lever that only a vendor's factor stands for may have any outline.
        is_described = result._setup["factor_source"] == "beam"
        usual = 0.0 if is_described else own.not_included["beam model"]
        bound = SLACK[recording.fluid] + usual + Z * own.total
        assert abs(np.log(own.value / expected)) < bound, (name, own.value / expected, own.total)


def assert_calm(warnings, recording, mode=1):
    """A fluid couples the modes, which no line shape has. That may show as a misfit of a higher
    mode, or of a pointed lever in water."""
    is_coupled = mode > 1 or (recording.fluid == "water" and recording.lever.pointed)
    assert set(warnings) <= ({"misfit"} if is_coupled else set())


def assert_answer_true(result, recording, scale):
    """Nothing that was assumed is off here, so only the errors that a fit's own k has count."""
    answer = result.answer
    # Sader's k of a pointed lever is rough, and a stored k brings its own verdict.
    is_excused = answer.budget.get("point", 0) > 0.15 or result._evidence["is_known_k_doubted"]
    assert answer.verdict == "good" or result.warnings or is_excused, answer.reason
    assert (
        answer.direction == ("normal" if scale == "wavelength" else "vertical")
        or not recording.lever.tilt
    )
    error = max(error for _, error in printed(result).values())
    found = {"k": (answer.k, error), "sensitivity": (answer.sensitivity, error)}
    if result.units.startswith(("m", "(m")) and scale == "wavelength":
        del found["sensitivity"]
    assert_true(found, recording, scale)


def assert_calm_and_true(results, recording, scale):
    fitted = [result for result in results if result.mode]
    assert fitted[0].mode == 1
    assert_answer_true(fitted[0], recording, scale)
    for result in fitted:
        assert_calm(
            [d.code for d in result.diagnostics if d.severity != "note"], recording, result.mode
        )
        assert_true(printed(result), recording, scale)
        if "tip_at_node" not in codes(result):
            assert_modal_true(result, recording, scale)
        if "contact-free" in result.sources.get("scale", ""):
            assert_true(
                {"k": printed(result)["k"], "sensitivity": (result.sensitivity, 0.0)},
                recording,
                scale,
            )


def first_tune(draw, folder):
    """A recording in air, its file, a true and complete description, and its scale."""
    lever, kind = Lever.drawn(draw), pick(draw, ["optical"] * 3 + ["displacement", "velocity"])
    recording = Recording(lever, Detector.drawn(draw, kind, lever), "air", draw)
    vendor, options = pick(draw, VENDORS[kind]), described(draw, recording)
    scale = "force-curve" if kind == "optical" else "wavelength"
    if vendor == "volts" and kind == "displacement":
        options["scale"] = scale = pick(draw, ["force-curve", "wavelength"])
    if vendor != "volts" or draw.random() < 0.5:
        options |= {"sensitivity": recording.sensitivity(scale)} if vendor == "volts" else {}
        options |= size(lever) if draw.random() < 0.4 else {}
    else:
        options |= pick(draw, [size(lever), {"k": lever.k_normal}])
    # A described lever needs no true κ of its vendor's.
    return recording, recording.save(folder / "first.npz", vendor, kappa=1.09), options, scale


def second_tune(draw, first, scale, folder):
    """The same lever later, what the user must say of it, and where its metres are from."""
    lever, detector, options = first.lever, first.detector, {}
    if lever.tilt and draw.random() < 0.25:
        lever = replace(lever, tilt=round(draw.uniform(8, 15), 1))
        options["tilt"] = lever.tilt
    if detector.kind == "velocity" or draw.random() < 0.3:
        detector, scale = Detector.drawn(draw, "optical", lever), "force-curve"
        options |= {"detector": "optical", "spot": detector.spot, "spot_size": detector.spot_size}
    recording = Recording(lever, detector, pick(draw, ["water", "water", "air"]), draw)
    # Any of what is stored may be said again.
    again = described(draw, recording)
    options |= {name: own for name, own in again.items() if draw.random() < 0.3 or name == "length"}
    options |= {"fluid": recording.fluid} if recording.fluid == "water" else {}
    vendor = pick(draw, VENDORS["optical"]) if detector.kind == "optical" else "volts"
    return recording, recording.save(folder / "second.npz", vendor, 1.4, 1.09), options, scale


@pytest.mark.parametrize("n", range(LABS))
def test_a_true_and_complete_description_gives_the_truth_and_no_warning(n, tmp_path, capsys):
    draw = rng(n)

    def fit(path, options):
        is_typed = draw.random() < 0.5 and isinstance(options.get("k", 0.0), (float, os.PathLike))
        return by_the_command(path, options, capsys) if is_typed else by_python(path, options)

    first, path, options, scale = first_tune(draw, tmp_path)
    results = fit(path, options | ({"modes": True} if draw.random() < 0.4 else {}))
    assert_calm_and_true(results, first, scale)

    (tmp_path / "air.json").write_text("".join(json.dumps(r.to_dict()) + "\n" for r in results))
    second, path, options, scale = second_tune(draw, first, scale, tmp_path)
    options["k"] = pick(draw, [tmp_path / "air.json", results[0], results[0].to_dict()])
    results = fit(path, options | ({"modes": True} if second.fluid == "air" else {}))
    assert "sensitivity" in results[0].derived
    assert_calm_and_true(results, second, scale)
    again = by_python(path, shofit.SHOResult.from_dict(results[0].to_dict()).options)
    assert [result.k for result in again] == [result.k for result in results]


@pytest.mark.parametrize("n", range(LABS // 2))
def test_a_vendors_true_factor_serves_in_place_of_a_description(n, tmp_path):
    """No spot is known then, so a higher mode has the usual error of a factor, or a warning."""
    draw = rng(1000 + n)
    lever, vendors = Lever.drawn(draw), ["Asylum's volts", "Asylum's metres", "Bruker"]
    first = Recording(lever, Detector.drawn(draw, "optical", lever), "air", draw)
    options = {"tilt": lever.tilt} if draw.random() < 0.5 else {}
    results = by_python(
        first.save(tmp_path / "a.npz", pick(draw, vendors)), options | {"modes": True}
    )
    for result in (own for own in results if not own.warnings):
        usual = result.budget.not_included["correction"] * (result.mode > 1)
        assert_true(printed(result), first, "force-curve", usual)
    stored = by_python(tmp_path / "a.npz", options | {"p0": {"f0": first.f0}})[0]
    assert_true(printed(stored), first, "force-curve")

    second = Recording(lever, first.detector, "water", draw)
    path = second.save(tmp_path / "b.npz", pick(draw, VENDORS["optical"][:-1]), 1.4, 1.09)
    said = {"detector": "optical", "tilt": lever.tilt, "fluid": "water"}
    options = {name: value for name, value in said.items() if draw.random() < 0.5}
    assert_calm_and_true(by_python(path, options | {"k": stored}), second, "force-curve")


@pytest.mark.parametrize("n", range(LABS // 2))
def test_what_is_forgotten_or_untrue_gives_the_truth_a_warning_or_a_refusal(n, tmp_path):
    draw = rng(2000 + n)
    lever, slip = Lever.drawn(draw), ["water", "vacuum", "scale", "lever", "kappa", "mode"][n % 6]
    kind, fluid = "displacement" if slip == "scale" else "optical", slip if n % 6 < 2 else "air"
    recording = Recording(lever, Detector.drawn(draw, kind, lever), fluid, draw)
    options, vendor = described(draw, recording), "Asylum's metres" if slip == "kappa" else "volts"
    path, own = recording.save(tmp_path / "a.npz", vendor), {"correction": recording.kappa**-2}
    if slip == "lever":
        stored = by_python(path, options | size(lever) | {"setback": lever.setback})[0]
        options = {"k": stored, "setback": lever.setback + 0.1}
    options = {
        "scale": options | {"sensitivity": recording.sensitivity("wavelength")},
        "lever": options,
        "kappa": own,
        "mode": own | {"sensitivity": recording.sensitivity(), "modes": True},
    }.get(slip, options | size(lever))
    try:
        results = by_python(path, options)
    except ValueError:
        assert slip == "lever"
        return
    for result in (own for own in results if own.mode and not own.warnings):
        usual = result.budget.not_included.get("correction", 0.0) / Z
        assert_true(printed(result), recording, "force-curve", usual)


class InC:
    def __init__(self):
        self.c = Library()

    def fit(self, recording, options, earlier=None):
        c, f, psd = self.c, recording.f, recording.psd
        spelt = {
            name: f"{value[:-2]}e-6 m" if str(value).endswith("um") else value
            for name, value in options.items()
        }
        own = options_of(c, **{n: v if isinstance(v, str) else float(v) for n, v in spelt.items()})
        if earlier is not None:
            assert c("options_set_calibrated", own, earlier) == OK, c.error
        return c.made("fit_psd", psd, len(f), float(f[0]), float(f[1] - f[0]), float(AVERAGES), own)

    def printed(self, fit, recording):
        count, severity, code, text, warnings = c_size_t(), c_int(), c_char_p(), c_char_p(), []
        assert self.c("fit_diagnostic_count", fit, byref(count)) == OK
        for n in range(count.value):
            self.c("fit_diagnostic", fit, n, byref(code), byref(severity), byref(text))
            warnings += [code.value.decode()] * bool(severity.value)
        assert_calm(warnings, recording)
        names = ("k", "k_sader", "k_vertical", "sensitivity")
        found = {name: self.c.estimate(fit, name) for name in names}
        return {name: (value, error / value) for name, (value, error) in found.items() if value > 0}


@needs_the_library
@pytest.mark.parametrize("n", range(LABS // 3))
def test_c_gives_the_truth_and_what_python_gives(n, tmp_path):
    draw, library = rng(3000 + n), InC()
    first, _, options, scale = first_tune(draw, tmp_path)
    if not options.keys() & {"width", "k"}:
        options["sensitivity"] = first.sensitivity(scale)
    options |= {"scale": scale, "width_error": "1%"} if "width" in options else {"scale": scale}
    fit, result = (
        library.fit(first, options),
        by_python(first.save(tmp_path / "a.npz", "volts"), options)[0],
    )
    assert_true(library.printed(fit, first), first, scale)
    assert library.printed(fit, first)["k"][0] == pytest.approx(result.k, rel=1e-6)

    second, _, options, scale = second_tune(draw, first, scale, tmp_path)
    found = library.printed(library.fit(second, options, fit), second)
    result = by_python(second.save(tmp_path / "b.npz", "volts"), options | {"k": result})[0]
    assert_true(found, second, scale)
    value, error = printed(result)["sensitivity"]
    assert found["sensitivity"] == (pytest.approx(value, rel=1e-5), pytest.approx(error, rel=0.01))
