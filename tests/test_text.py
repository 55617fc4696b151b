"""Tables of text, as people and instruments save them."""

import re

import numpy as np
import pytest

import shofit
from common import FS, assert_same, welch


def rows(*columns, delimiter=","):
    return "".join(
        delimiter.join(f"{value:.12g}" for value in row) + "\n"
        for row in zip(*columns, strict=True)
    )


@pytest.fixture(scope="module")
def table(x):
    f, psd = welch(x, 1000)
    return "# Temperature: 30.5 °C\nFrequency (kHz),PSD (µm²/Hz)\n" + rows(f / 1e3, psd * 1e12)


@pytest.fixture
def save(tmp_path):
    def write(text):
        (tmp_path / "table.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
        return tmp_path / "table.txt"

    return write


def every(text, step, change):
    lines = text.splitlines()
    return "\n".join(
        change(line) if n > 1 and n % step == 0 else line for n, line in enumerate(lines)
    )


SAVED = {
    "clean": lambda text: text,
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp850")
    },
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces": lambda text: text.replace(",", "   "),
    "one space": lambda text: text.replace(",", " "),
    "semicolons and decimal commas": lambda text: (
        "sep=;\n" + text.replace(",", ";").replace(".", ",")
    ),
    "tabs and decimal commas": lambda text: text.replace(",", "\t").replace(".", ","),
    "quoted decimal commas": lambda text: re.sub(
        r"[^,\n]+", lambda cell: f'"{cell[0].replace(".", ",")}"', text
    ),
    "one column with decimal commas": lambda text: re.sub(
        r"(?m)^(\d+)\.", r"\1,", text.replace(",", ";")
    ),
    "grouped thousands": lambda text: re.sub(
        r"(?m)^[\d.]+(?=;)",
        lambda f: f"{1e3 * float(f[0]):,.4f}",
        text.replace(",", ";").replace("kHz", "Hz"),
    ),
    "upper case": str.upper,
    "lower case": str.lower,
    "titles": lambda text: "Thermal tune, lever 7\n2024-03-01,12:00\n1,2\n\n" + text,
    "remark under the titles": lambda text: text.replace("Hz)\n", "Hz)\n# laser on, tip far\n"),
    "units in a row": lambda text: text.replace(
        "Frequency (kHz),PSD (µm²/Hz)", "Frequency,PSD\n[kHz],[µm²/Hz]"
    ),
    "blank rows": lambda text: every(text, 7, lambda line: line + "\n\n,"),
    "comments": lambda text: every(text, 50, lambda line: line + "\n# 5 more, 6"),
    "notes column": lambda text: every(text, 9, lambda line: line + ",checked"),
    "short column": lambda text: text.replace("\n", ",4.5\n", 60),
    "trailing delimiters": lambda text: text.replace("\n", ",,\n"),
    "row numbers": lambda text: "\n".join(
        f"{n - 2 if n > 1 else ''},{line}" for n, line in enumerate(text.splitlines())
    ),
    "footer": lambda text: text + "Total,17\nend of data\n",
    "descending": lambda text: "\n".join(text.splitlines()[:2] + text.splitlines()[:1:-1]),
}


@pytest.mark.parametrize("how", SAVED)
def test_however_it_was_saved(x, table, save, how):
    expected = shofit.fit_psd(*welch(x, 1000), temperature=303.65)
    assert_same(shofit.fit_file(save(SAVED[how](table))), expected)


def labview(t, v):
    head = (
        "LabVIEW Measurement\t\nSeparator\tTab\n***End_of_Header***\t\n\t\nChannels\t1\t\n"
        "Y_Unit_Label\tVolts\t\n"
    )
    head += f"X0\t0\t\nDelta_X\t{t[1]:.12E}\t\n***End_of_Header***\t\t\nX_Value\tVoltage\tComment\n"
    return head + "".join(f"\t{value:.12g}\n" for value in v)


def tektronix(t, v):
    beside = ["Record Length,3000,Points", f"Sample Interval,{t[1]:.12g},s", "Vertical Units,V,"]
    return "".join(
        f"{beside[n] if n < 3 else ',,'},{line},\n"
        for n, line in enumerate(rows(t, v).splitlines())
    )


INSTRUMENTS = {
    "labview": labview,
    "tektronix": tektronix,
    "keysight": lambda t, v: "x-axis,1\nsecond,Volt\n" + rows(t - 0.01, v),
    "rigol": lambda t, v: (
        f"X,CH1,Start,Increment,\nSequence,Volt,0,{t[1]:.12g}\n" + rows(range(len(v)), v)
    ),
    "nanonis": lambda t, v: (
        "Experiment\tOscilloscope\t\n\n[DATA]\nTime (s)\tInput 1 (V)\n" + rows(t, v, delimiter="\t")
    ),
    "bruker": lambda t, v: (
        '"\\*File list"\n"\\Version: 0x09"\nTime_ms\tDefl_mV\t\n'
        + rows(t * 1e3, v * 1e3, delimiter="\t")
    ),
    "one column": lambda t, v: (
        f"Sample rate = {FS / 1e3} kS/s\nDeflection [V]\n" + rows(v).replace(".", ",")
    ),
}


@pytest.mark.parametrize("maker", INSTRUMENTS)
def test_time_series_as_instruments_write_them(x, save, maker):
    volts = x[:3000] / 50e-9
    recording = shofit.read(save(INSTRUMENTS[maker](np.arange(3000) / FS, volts)))
    assert (recording.units, recording.fs) == ("V", pytest.approx(FS, rel=1e-9))
    np.testing.assert_allclose(recording.x[:], volts, rtol=1e-10)


def test_a_long_table_with_oddities_far_in(x, save):
    lines = rows(np.arange(len(x)) / FS, x, x[::-1]).splitlines()
    lines[90_000:] = [line.rpartition(",")[0] for line in lines[90_000:]]
    lines.insert(70_000, "paused here")
    np.testing.assert_allclose(shofit.read(save("\n".join(["t,x,extra", *lines]))).x, x, rtol=1e-11)


def test_a_time_column_with_few_digits_is_no_gap(x, save):
    text = "Time (s),x\n" + "".join(f"{n / FS:.5f},{value}\n" for n, value in enumerate(x[:20_000]))
    assert shofit.read(save(text)).fs == pytest.approx(FS, rel=1e-5)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda t, x: "t,a,b\n" + rows(t, x, -x),
            r"several channels \(2: 'a', 3: 'b'\).*--channel",
        ),
        (lambda t, x: rows(x), r"no sampling rate.*--fs"),
        (lambda t, x: rows(range(len(x)), x), r"no sampling rate.*--fs"),
        (lambda t, x: "t,x\n" + rows(np.delete(t, 700), x[1:]), r"gaps.*row 700.*--fs"),
        (
            lambda t, x: "fs: 5 kHz\nt (s),x\n" + rows(t, x),
            r"5000 Hz and its time axis 131072 Hz.*--fs",
        ),
        (lambda t, x: "f,psd\n" + rows(np.geomspace(1, 1e5, len(x)), x**2), "evenly spaced"),
        (lambda t, x: "f (Hz),psd (dBm)\n" + rows(t, x), "linear scale"),
        (
            lambda t, x: "t,x\n" + rows(t, x).replace(f"{x[40]:.12g}", "#VALUE!"),
            "line 42 has '#VALUE!'",
        ),
        (lambda t, x: "t,x\n" + rows(t, x) + "0.0229", "truncated"),
        (
            lambda t, x: rows(np.rint(x * 1e10) + 0.0, np.abs(np.rint(x[::-1] * 1e12))).replace(
                "-0,", "0,"
            ),
            "--decimal",
        ),
        (
            lambda t, x: "".join(f"{n + 1000:,}\t{v}\n" for n, v in enumerate(x**2)),
            "group thousands.*--decimal",
        ),
        (lambda t, x: "Time (s),x\n" + rows(t), "only the axis"),
        (lambda t, x: "no numbers here\n", "no table"),
        (lambda t, x: "", "empty"),
        (lambda t, x: x.tobytes(), "--dtype"),
    ],
)
def test_what_is_ambiguous_or_damaged_is_named(x, save, make, message):
    with pytest.raises(ValueError, match=message):
        shofit.read(save(make(np.arange(3000) / FS, x[:3000])))
