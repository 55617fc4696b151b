"""How `fit_file` joins the file's word and the user's."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest

import shofit
from chance import Z, seed
from common import FS, LEVER, N, assert_same, quietly, welch
from shofit import cantilever
from shofit._cli import main


@pytest.fixture
def save(tmp_path):
    def write(**arrays):
        np.savez(tmp_path / "x.npz", **arrays)
        return tmp_path / "x.npz"

    return write


def test_keywords_override_the_file_and_sources_say_so(x, save):
    path = save(
        x=x / 50e-12, fs=FS, units="mV", sensitivity="50 nm/V", temperature="30 C", correction=0.9
    )
    own = shofit.fit_file(path)
    assert_same(own, shofit.fit_sho(x, FS, temperature=303.15, correction=0.9))
    given = shofit.fit_file(path, sensitivity="100nm/V")
    assert given.k == pytest.approx(own.k / 4)
    assert [given.sources[name] for name in ("sensitivity", "temperature")] == ["given", "file"]


def test_a_sensitivity_is_not_applied_to_metres_twice(x, save):
    path = save(x=x, fs=FS, units="m", sensitivity="50 nm/V")
    assert_same(shofit.fit_file(path), shofit.fit_sho(x, FS))
    assert_same(shofit.fit_file(path, sensitivity="100nm/V"), shofit.fit_sho(2 * x, FS))
    with pytest.raises(ValueError, match="in metres already"):
        shofit.fit_file(save(x=x, fs=FS, units="m"), sensitivity="100nm/V")


@pytest.mark.parametrize(
    ("units", "needs"), [("", "--units"), ("V^2/Hz", "--sensitivity"), ("nm^2", "per Hz")]
)
def test_without_enough_to_go_on_k_says_what_it_needs(x, save, units, needs):
    f, psd = welch(x)
    result = shofit.fit_file(save(freq=f, psd=psd, units=units))
    assert np.isnan(result.k)
    assert pytest.approx(shofit.fit_psd(f, psd).Q) == result.Q
    assert needs in str(result)


def test_guesses_that_look_wrong_are_warned_of(x, save):
    f, psd = welch(x)
    for arrays, doubt in (
        ({"x": f, "y": np.sqrt(psd)}, "amplitude density"),
        ({"x": f, "y": psd, "units": "m"}, "power density"),
        ({"x": f / 1e3, "y": psd}, "--axis-units"),
        ({"x": f, "y": psd, "temp": 25}, "--temperature"),
    ):
        assert doubt in " ".join(quietly(shofit.fit_file, save(**arrays)).warnings)


def test_length_and_width_give_k_and_the_sensitivity_from_volts(save):
    size = {"length": 225e-6, "width": 30e-6}
    first = replace(LEVER, f0=8e3, white=1e-28)
    k = cantilever.sader(first.f0, first.Q, **size)
    modes = [replace(first, k=k / 0.8174), replace(first, k=k / 0.2511, f0=50e3, Q=100.0)]
    path = save(
        x=sum(mode.record(4 * N, FS, seed(n)) for n, mode in enumerate(modes)) / 50e-9,
        fs=FS,
        units="V",
    )
    result = shofit.fit_file(path, length="225um", width="30um")
    assert abs(result.k - k) < Z * result.stderr["k"] < 0.15 * k
    assert (result.k, result.stderr["k"]) == pytest.approx(result.derived["k_sader"])
    assert abs(result.sensitivity - 50e-9) < Z * result.derived["sensitivity"].stderr < 5e-9
    second = shofit.fit_file(path, modes=True, **size)[1]
    assert abs(second.k - k) < Z * second.stderr["k"]


def test_the_users_uncertainty_reaches_k(x, save):
    result = shofit.fit_file(
        save(x=x, fs=FS, units="m"), sensitivity_error="3%", temperature_error="2.9815K"
    )
    total = np.sqrt(result.stderr["k"] ** 2 + result.k**2 * (0.06**2 + 0.01**2))
    assert result.derived["k"] == pytest.approx((result.k, total))


def test_a_plan_view_or_a_reference_lever_gives_k_from_volts(x, save):
    path = save(x=x / 50e-9, fs=FS, units="V")
    named = shofit.fit_file(path, lever="AC240TS")
    assert named.k == pytest.approx(cantilever.sader(named.f0, named.Q, lever="AC240TS"))
    assert "nominal" in named.sources["lever"]
    scaled = shofit.fit_file(path, reference=("172mN/m", "33.533kHz", 30), correction=1)
    assert (scaled.k, scaled.stderr["k"]) == pytest.approx(scaled.derived["k_reference"])
    assert abs(scaled.sensitivity - 50e-9) < Z * scaled.derived["sensitivity"].stderr < 5e-9
    assert shofit.fit_file(path, **scaled.options) == scaled

    own = {"cantilever_type": "AC240TS", "lever_length": 240e-6, "lever_width": 40e-6}
    assert shofit.fit_file(save(x=x / 50e-9, fs=FS, units="V", **own)).k == pytest.approx(named.k)


@pytest.mark.parametrize("modes", [False, True])
@pytest.mark.parametrize(
    "given", [{}, {"sensitivity": None, "lever": "AC240TS", "fluid": "water", "channel": "x"}]
)
def test_the_options_of_a_files_result_repeat_its_fit(x, save, given, modes):
    first = replace(LEVER, k=0.05, f0=LEVER.f0 / 6.27, Q=10.0, white=0.0).record(N, FS, seed(1))
    said = {"fs": FS, "units": "mV", "temperature": "30 C", "ThermalFrequency": 5.3e3}
    path = save(x=(x + first) / 50e-12, sensitivity="50 nm/V", **said)
    results = quietly(shofit.fit_file, path, modes=modes, **given)
    each = results if modes else [results]
    options = shofit.SHOResult.from_dict(json.loads(json.dumps(each[0].to_dict()))).options
    assert quietly(shofit.fit_file, path, **options) == results

    with shofit.read(path) as recording:
        again = quietly(shofit.fit_modes if modes else shofit.fit_sho, recording.x, FS, **options)
    assert len(each) == 1 + modes
    for result, other in zip(each, again if modes else [again], strict=True):
        assert_same(result, other, rel=1e-9)


def test_those_options_leave_another_file_its_own_settings(x, save):
    first = shofit.fit_file(save(x=x / 50e-9, fs=FS, units="V", sensitivity="50 nm/V"))
    other = save(x=x / 20e-9, fs=FS, units="V", sensitivity="20 nm/V")
    assert_same(shofit.fit_file(other, **first.options), first)
    changed = shofit.fit_file(other, **{**first.options, "sensitivity": 40e-9})
    assert changed.k == pytest.approx(first.k / 4)


def test_info_lists_the_channels_and_the_settings(x, save, capsys):
    path = str(save(x=x, z=-x, x_units="mV", fs=FS, temperature="30 C"))
    assert main(["info", path]) == 0
    assert re.search(r"1  x +131,072 +mV\n +2  z .*--channel", capsys.readouterr().out, re.DOTALL)
    assert main(["info", path, "missing.h5", "--channel", "x", "--correction", "bruker"]) == 2
    out, err = capsys.readouterr()
    assert re.search(
        r"131.072 kHz +file.*303.15 K +file.*0.8175 +given.*needs a sens", out, re.DOTALL
    )
    assert "missing.h5: No such file" in err
