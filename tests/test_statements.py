"""What a file states is understood whole, or else it is warned of or asked about."""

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
