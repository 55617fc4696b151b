"""What a file states is understood whole, or else it is warned of or asked about."""

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.signal

import shofit
from chance import rng
from common import FS, LEVER, codes, quietly, values
from shofit._files import averaging

STEP = 64.0
F = STEP * np.arange(1, 1000)
PSD = LEVER.psd(F) * rng().gamma(200, 1 / 200, len(F))
VOLTS = PSD / 50e-9**2


@pytest.fixture
def fit(tmp_path):
    def fit(header, title, y, f=F, axis="Frequency (Hz)", **options):
        rows = (f"{a:.10g},{b:.10g}" for a, b in zip(f, y, strict=True))
        (tmp_path / "x.csv").write_text("\n".join([*header, f"{axis},{title}", *rows]), "utf-8")
        return quietly(shofit.fit_file, tmp_path / "x.csv", **options)

    return fit


def plain(**options):
    return quietly(shofit.fit_psd, F, PSD, **options).k


def decibels(power):
    return 10 * np.log10(power)


@pytest.mark.parametrize(
    ("unit", "y"),
    [
        ("Vpk/√Hz", (2 * VOLTS) ** 0.5),
        ("mV pk/sqrt(Hz)", 1e3 * (2 * VOLTS) ** 0.5),
        ("Vpp/√Hz", (8 * VOLTS) ** 0.5),
        ("Vpk²/Hz", 2 * VOLTS),
        ("Vrms^2/Hz", VOLTS),
        ("dBVpk/√Hz", decibels(2 * VOLTS)),
        ("dB re 20 µV/√Hz", decibels(VOLTS / 20e-6**2)),
        ("dB re 1 mW/Hz", decibels(VOLTS / 50e-3)),
        ("dBm/Hz", decibels(VOLTS / 50e-3)),
        ("dB re 1 m/√Hz", decibels(PSD)),
        ("dB re fm²/Hz", decibels(PSD / 1e-30)),
        ("dB ref. m^2/Hz", decibels(PSD)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_unit_is_taken_whole(fit, unit, y):
    in_volts = {"sensitivity": 50e-9} if "V" in unit or "W" in unit or "dBm" in unit else {}
    assert fit([], f"Noise ({unit})", y, **in_volts).k == pytest.approx(plain(), rel=1e-4)


@pytest.mark.parametrize(
    ("text", "way"),
    [
        ("RMS amplitude", "power"),
        ("Magnitude squared", "power"),
        ("Power (dBm)", "power"),
        ("Pwr Avg (RMS)", "power"),
        ("LogPower(Video)", "log"),
        ("Log-Pwr", "log"),
        ("Voltage", "amplitude"),
        ("Exponential", None),
    ],
)
def test_a_way_of_averaging_is_named_in_whole_words(text, way):
    assert averaging.named(text) == (way, True)


def test_no_entry_hides_another_and_what_is_unclear_is_said(fit):
    def of(*header):
        return fit(header, "PSD (m^2/Hz)", PSD)

    assert of("Average Type,LogPower(Video)", "Trace Type,Average").averaging == "log"
    assert values(of("Averaging: Vector"), "unclear_setting")["setting"] == "averaging"
    with pytest.raises(ValueError, match="--averaging"):
        of("Average Type: Log", "Averaging: Power")


#: Each setting of an analyser's header in several words and units. The first is the plain one.
WORDINGS = {
    "temperature": [
        *("Temperature: 350 K", "Temperature (C),76.85", "temperature_K = 350", "T (K): 350"),
        *("Temperature,76.85\nTemperature Unit,°C", "Temperature: about 350 K"),
        *(
            "Temperature in K: 350",
            "Temperature: hot",
            "Temperature: 630 R",
            "Temperature: 170.33F",
        ),
        "Temperature: 350 K\nTemperature units: C",
    ],
    "sensitivity": [
        *("Sensitivity: 50 nm/V", "InvOLS (nm/V),50", "Sensitivity: 0.05 nm/mV"),
        *("Sensitivity: 50\nsensitivity_units: nm/V", "Sensitivity: 0.02 V/nm", "Sensitivity: 50"),
    ],
    "correction": [
        *("Correction: 0.8", "Correction factor (%): 80", "Correction: 80 %", "Correction: 4/5"),
        *("KappaFactor: 1.118034", "KappaFactor: 1.118 or so"),
    ],
    "bandwidth": [
        *("ENBW: 96 Hz", "RBW,0.096\nRBW Unit,kHz", "ENBW: 1.5 bins", "ENBW (bins): 1.5"),
        *("ENBW: 1.5", "RBW,0.096,kHz", "RBW (kHz): 0.096", "RBW: 603 rad/s", "RBW: coupled"),
    ],
    "impedance": [
        *("Impedance: 1000 Ohm", "Impedance: 1 kOhm", "Load: 1kΩ", "Impedance (kOhm),1"),
        *("Impedance: 1\nImpedance unit: kohm", "Impedance: 1 mS", "Impedance: high"),
    ],
    "averaging": [
        *("Averaging: Log", "Average Type,LogPower(Video)", "Average mode: video"),
        *("Averaging: geometric", "Averaging: on\nAverage type: log\nTrace Type: Average"),
    ],
}


def test_any_one_setting_reworded_gives_the_same_k_a_warning_or_a_refusal(fit):
    def outcome(header):
        try:
            result = fit(header, "Level (dBm)", decibels(VOLTS * 96))
        except ValueError:
            return None
        return None if result.warnings or np.isnan(result.k) else result.k

    usual = {name: wordings[0] for name, wordings in WORDINGS.items()}
    expected = plain(temperature=350, correction=0.8, averaging="log")
    understood = 0
    for n, (name, wording) in enumerate((k, w) for k, all_ in WORDINGS.items() for w in all_):
        header = rng(n).permutation([*(usual | {name: wording}).values()])
        k = outcome(
            [
                str(rng(n).choice(["", "# "])) + line
                for lines in header
                for line in lines.split("\n")
            ]
        )
        assert k is None or k == pytest.approx(expected, rel=1e-4), wording
        understood += k is not None
    assert understood >= 31


@pytest.mark.parametrize(
    "line",
    [
        "# Sensitivity = 50 nm/V; Temperature = 77 K",
        "# Date: 2026-03-01 12:30, Sensitivity: 50 nm/V, Temperature: 77 K",
        "# sensitivity=50nm/V T=77K operator=kim",
        "# Sensitivity: 50 nm/V   Sample temperature: -196.15 C",
        "# Deflection sensitivity: 50 nm/V Bath temperature: 77 K Operator: kim",
        "# Sensitivity 50 nm/V, temperature 77 K",
        "# Sensitivity: 50 nm/V | Laser temperature: 25 C | Temperature (K): 77",
        "# Piezo sensitivity: 9 nm/V; InvOLS: 50 nm/V; SampleTemp: 77 K",
        "Sensitivity,50,nm/V,Temperature,77,K",
        "# Sensitivity: 50 nm/V, 16; Sample T = 77 K; Baseline correction: 1",
        "# Thermal tune of lever 3. Sensitivity: 50 nm/V. Temperature: 77 K",
    ],
)
def test_every_setting_of_a_line_is_read(fit, line):
    result = fit([line], "PSD (V^2/Hz)", VOLTS)
    assert (result.k, result.warnings) == (pytest.approx(plain(temperature=77), rel=1e-4), ())


@pytest.mark.parametrize(
    ("line", "setting"),
    [
        ("Cold finger temperature: 77 K", "temperature"),
        ("Stage temp (K): 77", "temperature"),
        ("T_sample (K): 77", "temperature"),
        ("Gain: 10; Gain: 100", "gain"),
        ("# Recorded at 77 K", "temperature"),
        ("# Temperature: 25 C; scaled by 2", "gain"),
        ("# Temperature: 25 C; x10", "temperature"),
        ("# Thermal correction: 0.8", "correction"),
        ("# Preamp gain: 10", "gain"),
    ],
)
def test_a_setting_in_words_that_are_not_known_is_reported(fit, line, setting):
    result = fit([line], "PSD (m^2/Hz)", PSD)
    assert values(result, "unclear_setting")["setting"] == setting
    assert result.k == pytest.approx(plain(), rel=1e-4)


@pytest.mark.parametrize(
    "line", ["Temperature: 25 C; 77 K", "# Temperature: 25 C; Sample temperature: 77 K"]
)
def test_two_values_in_a_line_are_asked_about(fit, line):
    with pytest.raises(ValueError, match="two settings could apply"):
        fit([line], "PSD (m^2/Hz)", PSD)


@pytest.mark.parametrize(
    ("header", "axis", "f", "title", "y"),
    [
        ([], "omega (rad/s)", 2 * np.pi * F, "PSD (m^2/Hz)", PSD),
        ([], "Angular frequency [1/s]", 2 * np.pi * F, "PSD (m^2/Hz)", PSD),
        ([], "OMEGA (RAD/S)", 2 * np.pi * F, "PSD （X10^-3 PM^2/HZ）", PSD / 1e-27),
        ([], "ω", 2 * np.pi * F, "PSD (m^2/Hz)", PSD),
        ([], "w / krad s^-1", 2e-3 * np.pi * F, "PSD (m^2/Hz)", PSD),
        ([], "Frequency (10^3 Hz)", F / 1e3, "PSD (x10^-3 pm^2/Hz)", PSD / 1e-27),
        ([], "f / 10³ Hz", F / 1e3, "S / 10⁻²⁴ m²/Hz", PSD / 1e-24),
        ([], "Frequency [x1000 Hz]", F / 1e3, "ASD [1e-12 m/√Hz]", PSD**0.5 / 1e-12),
        ([], "Frequency (Hz)", F, "Two-sided PSD (m^2/Hz)", PSD / 2),
        ([], "Frequency (Hz)", F, "psd_double_sided [m^2/Hz]", PSD / 2),
        ([], "Frequency (Hz)", F, "Single-sided thermal PSD of lever B (m^2/Hz)", PSD),
        ([], "Frequency (Hz)", F, "Kims MLCT 7 (m^2/Hz)", PSD),
        (["# two-sided spectrum"], "Frequency (Hz)", F, "PSD (m^2/Hz)", PSD / 2),
        (["Sides: 2"], "Frequency (Hz)", F, "PSD (m^2/Hz)", PSD / 2),
        (["XUnits: kHz"], "Frequency", F / 1e3, "PSD (m^2/Hz)", PSD),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_a_title_says_is_understood(fit, header, axis, f, title, y):
    result, expected = fit(header, title, y, f, axis), quietly(shofit.fit_psd, F, PSD)
    assert (result.k, result.f0) == pytest.approx((expected.k, expected.f0), rel=1e-4)
    assert result.warnings == ()


@pytest.mark.parametrize(
    ("axis", "title", "text"),
    [
        ("Frequency (Hz)", "Normalised PSD (m^2/Hz)", "Normalised"),
        ("Frequency (Hz)", "PSD x 10^24 (m^2/Hz)", "x 10^24"),
        ("Frequency (Hz)", "PSD (m^2/Hz) / 2", "/ 2"),
        ("Frequency (Hz)", "PSD (m^2/Hz) deconvolved", "deconvolved"),
        ("Frequency (Hz)", "PSD with 10x probe (m^2/Hz)", "10x"),
        ("Frequency (Hz)", "PSD at 77 K (m^2/Hz)", "77 K"),
        ("Frequency (Hz)", "Velocity PSD (m^2/Hz)", "Velocity"),
        ("Frequency (Hz)", "Peak amplitude (m/√Hz)", "Peak"),
        ("Frequency (Hz)", "PSD (m^2 s/rad)", "rad"),
        ("Frequency (Hz x 1000)", "PSD (m^2/Hz)", "x 1000"),
        ("Frequency (rpm)", "PSD (m^2/Hz)", "rpm"),
        ("Angular frequency (Hz)", "PSD (m^2/Hz)", "angular"),
        ("omega (rad/s)", "PSD", "angular axis"),
    ],
)
def test_what_it_says_besides_is_warned_of_until_the_units_are_given(fit, axis, title, text):
    y = PSD**0.5 if "√" in title else PSD
    assert text in values(fit([], title, y, axis=axis), "unclear_title")["text"]
    settled = fit(
        [], title, y, axis=axis, axis_units="Hz", units="m/√Hz" if "√" in title else "m²/Hz"
    )
    assert "unclear_title" not in codes(settled)


def test_a_word_that_is_taken_for_a_name_is_listed(fit):
    assert "names: Kims, MLCT" in str(fit([], "Kims MLCT 7 PSD (m^2/Hz)", PSD))


def test_an_axis_is_unpacked_as_a_signal_is(x, tmp_path):
    with h5py.File(tmp_path / "x.h5", "w") as file:
        file["frequency"], file["psd"] = np.arange(len(F), dtype="i2"), decibels(PSD * 1e18) + 3
        file["frequency"].attrs.update(scale_factor=STEP / 1e3, add_offset=STEP / 1e3, units="kHz")
        file["psd"].attrs.update(add_offset=-3.0, units="dB re 1 nm^2/Hz")
    assert shofit.fit_file(tmp_path / "x.h5").k == pytest.approx(plain(), rel=1e-6)

    with h5py.File(tmp_path / "t.h5", "w") as file:
        file["time"], file["x"] = np.arange(len(x), dtype="i4"), np.rint(x / 1e-13).astype("i4")
        file["time"].attrs.update(scale_factor=1e6 / FS, units="us")
        # The signal's step is not the axis's.
        file.attrs.update(YInc=1e-13, YUnits="m")
    assert shofit.fit_file(tmp_path / "t.h5").k == pytest.approx(shofit.fit_sho(x, FS).k, rel=1e-3)


def test_each_half_of_a_lock_ins_pair_has_its_own_scale_and_unit(x, tmp_path):
    # The peak amplitude of the part of x around 33 kHz.
    z = 2 * np.fft.ifft(np.fft.ifftshift(np.fft.rfft(x)[33_000 - 8192 : 33_000 + 8192])) / 8
    with h5py.File(tmp_path / "x.h5", "w") as file:
        file["X"], file["Y"] = np.rint(z.real / 1e-14), np.rint((z.imag - 1e-9) / 3e-14)
        file["X"].attrs.update(scale_factor=1e-5, units="nm pk")
        file["Y"].attrs.update(scale_factor=3e-2, add_offset=1e3, units="pm pk")
        file.attrs["fs"] = 16384.0
    result = quietly(shofit.fit_file, tmp_path / "x.h5", center=33e3)
    assert result.k == pytest.approx(shofit.fit_sho(x, FS).k, rel=0.02)


def test_an_axis_of_offsets_counts_from_the_files_centre(fit):
    shifted = {"f": F - 33e3, "axis": "Freq. Shift (Hz)"}
    assert fit(["Center Frequency: 33 kHz"], "PSD (m^2/Hz)", PSD, **shifted).k == pytest.approx(
        plain()
    )
    assert fit(["Center Frequency: 33 kHz"], "PSD (m^2/Hz)", PSD).k == pytest.approx(plain())
    assert "unclear_setting" in codes(fit(["Center Frequency: 3 MHz"], "PSD (m^2/Hz)", PSD))
    with pytest.raises(ValueError, match="--center"):
        fit([], "PSD (m^2/Hz)", PSD, **shifted)


@pytest.mark.parametrize("title", ["psd (bit2/Hz)", "PSD/Hz", "Noise (rad/√Hz)"])
def test_a_title_that_ends_in_per_hertz_is_no_axis(fit, title):
    result = fit([], title, PSD ** (0.5 if "√" in title else 1))
    assert (np.isnan(result.k), result.Q) == (True, pytest.approx(LEVER.Q, rel=0.05))


def test_a_series_is_told_from_a_spectrum_by_all_the_cues(fit, x, tmp_path):
    time, signal = np.arange(20_000) / FS, x[:20_000] * 1e9
    assert fit([], "Channel 12", signal, f=time, axis="t").fs == pytest.approx(FS)
    spiked = np.where(np.arange(20_000) == 99, 50.0, signal + 5)
    np.savetxt(tmp_path / "x.txt", np.c_[time - 0.05, spiked])
    assert shofit.read(tmp_path / "x.txt").fs == pytest.approx(FS)
    np.savetxt(tmp_path / "x.txt", np.c_[time * 1e6, signal + 5])
    with pytest.raises(ValueError, match="--axis-units"):
        shofit.read(tmp_path / "x.txt")


def test_empty_cells_after_the_last_sample_are_no_fault(x, tmp_path):
    rows = [
        f"{n / FS:.9f},{f'{value:.6e}' if n < 9000 else ''}" for n, value in enumerate(x[:9500])
    ]
    (tmp_path / "x.csv").write_text("\n".join(["Time (s),x (m)", *rows, ""]))
    recording = shofit.read(tmp_path / "x.csv")
    assert (len(recording.x), recording.fs) == (9000, pytest.approx(FS))


def grouped(number, mark):
    return f"{number:,.0f}".replace(",", mark)


@pytest.mark.parametrize(("delimiter", "mark"), [(";", "."), ("\t", "."), (";", " "), ("\t", " ")])
@pytest.mark.parametrize("first", [0, 100])
def test_an_axis_may_group_its_thousands(tmp_path, delimiter, mark, first):
    rows = [
        f"{grouped(f, mark)}{delimiter}" + f"{y:.8e}".replace(".", ",")
        for f, y in zip(F, PSD, strict=True)
    ]
    (tmp_path / "x.txt").write_text("\n".join([f"f (Hz){delimiter}PSD (m^2/Hz)", *rows[first:]]))
    assert shofit.read(tmp_path / "x.txt").spectrum.f == pytest.approx(F[first:])


@pytest.mark.parametrize("mark", ".  ,"[::2] + ",")
@pytest.mark.parametrize("place", ["sheet", "beside"])
def test_a_workbooks_settings_stand_on_a_sheet_or_beside_the_table(tmp_path, place, mark):
    book, settings = openpyxl.Workbook(), [("Temperature", 350, "K"), ("Correction factor", 0.8)]
    rows = [
        ("Frequency (Hz)", "PSD (m^2/Hz)"),
        *((grouped(f, mark), y) for f, y in zip(F, PSD, strict=True)),
    ]
    own = book.create_sheet("Run info") if place == "sheet" else None
    for n, row in enumerate(rows):
        book.worksheets[0].append([*row, *([None, *settings[n]] if n < 2 and not own else ())])
    for row in settings if own else ():
        own.append(row)
    book.save(tmp_path / "x.xlsx")
    assert shofit.fit_file(tmp_path / "x.xlsx").k == pytest.approx(
        plain(temperature=350, correction=0.8)
    )


def test_a_window_in_samples_needs_the_segments_length(x):
    window = ("general gaussian", 1.5, 500)
    f, psd = scipy.signal.welch(x, FS, scipy.signal.windows.general_gaussian(2048, 1.5, 500))
    whole = shofit.Spectrum(f, psd, window=window).window
    assert shofit.Spectrum(f[300:700], psd[300:700], window=window, fs=FS).window == whole
    for part in slice(300, 700), slice(700):
        with pytest.raises(ValueError, match="--fs"):
            shofit.Spectrum(f[part], psd[part], window=window)


def test_one_mark_cannot_group_the_axis_and_be_the_values_decimal_one(tmp_path):
    rows = (f"{grouped(f, '.')};{y:.5e}" for f, y in zip(F, PSD, strict=True))
    (tmp_path / "x.csv").write_text("\n".join(["Frequency (Hz);PSD (m^2/Hz)", *rows]))
    with pytest.raises(ValueError, match="group"):
        shofit.read(tmp_path / "x.csv")
