"""Tables of text, as people and instruments save them."""

import re

import numpy as np
import pytest

import shofit
from common import FS, assert_same, quietly, values, welch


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


def prefixed(f, space):
    return f"{f:.12g}{space}Hz" if f < 1e3 else f"{f / 1e3:.12g}{space}kHz"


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
    "a dash for a unit": lambda text: text.replace("Hz)\n", "Hz)\nkHz,-\n"),
    "a unit for a title": lambda text: text.replace("PSD (µm²/Hz)", "µm²/Hz - Trace 1"),
    "units in the cells": lambda text: re.sub(
        r"(?m)^([\d.]+),",
        lambda f: prefixed(1e3 * float(f[1]), " ") + ",",
        text.replace(" (kHz)", ""),
    ),
    "units beside the cells": lambda text: re.sub(
        r"(?m)^([\d.]+),",
        lambda f: prefixed(1e3 * float(f[1]), ",") + ",",
        text.replace(" (kHz)", ","),
    ),
    "a lone setting in a column": lambda text: (
        text.partition("\n")[2].replace("Hz)\n", "Hz),T (K)\n")
    ).replace(text.splitlines()[2], text.splitlines()[2] + ",303.65"),
    "a setting in every row": lambda text: (
        text.partition("\n")[2].replace("\n", ",30.5\n").replace("Hz),30.5", "Hz),T (°C)")
    ),
    "a long comment": lambda text: text.replace("Freq", "# " + "so it goes ( " * 1500 + "\nFreq"),
    "descending": lambda text: "\n".join(text.splitlines()[:2] + text.splitlines()[:1:-1]),
}


@pytest.mark.parametrize("how", SAVED)
def test_however_it_was_saved(x, table, save, how):
    expected = shofit.fit_psd(*welch(x, 1000), temperature=303.65)
    assert_same(shofit.fit_file(save(SAVED[how](table))), expected)


def tektronix(t, v):
    beside = ["Record Length,3000,Points", f"Sample Interval,{t[1]:.12g},s", "Vertical Units,V,"]
    return "".join(
        f"{beside[n] if n < 3 else ',,'},{line},\n"
        for n, line in enumerate(rows(t, v).splitlines())
    )


INSTRUMENTS = {
    "tektronix": tektronix,
    "keysight": lambda t, v: "x-axis,1\nsecond,Volt\n" + rows(t - 0.01, v),
    "rigol": lambda t, v: (
        f"X,CH1,Start,Increment,\nSequence,Volt,0,{t[1]:.12g}\n" + rows(range(len(v)), v)
    ),
    "rigol, from the middle of its memory": lambda t, v: (
        f"X,CH1,Start,Increment,\nSequence,Volt,0,{t[1]:.12g}\n" + rows(range(17, 17 + len(v)), v)
    ),
    "accounting": lambda t, v: (
        "Time (s);Deflection (V)\n" + re.sub(r";-(.*)", r";(\1)", rows(t, v, delimiter=";"))
    ),
    "transposed": lambda t, v: (
        rows(*[[n] for n in t]).replace("0", "Time (s),0", 1) + "x (V)," + rows(*v[:, None])
    ),
    "labone": lambda t, v: (
        "chunk;timestamp;size;fieldname\n"
        + f"0;1125749;1;dt;{t[1]:.12g}\n"
        + f"0;1125749;{len(v)};wave (V);"
        + rows(*v[:, None], delimiter=";").replace("\n", ";nan;nan\n")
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
@pytest.mark.parametrize("offset", [0, 1])
def test_time_series_as_instruments_write_them(x, save, maker, offset):
    volts = x[:3000] / 50e-9 + offset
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
        (lambda t, x: "f (Hz),psd\n" + rows(t, x), "if it is in dB.*--units"),
        (
            lambda t, x: "t,x\n" + rows(t, x).replace(f"{x[40]:.12g}", "#VALUE!"),
            "line 42 has '#VALUE!' in column 2",
        ),
        (
            lambda t, x: "t,x\n" + rows(t, x).replace(f"\n{t[40]:.12g}", "\noops"),
            "line 42 has 'oops' in column 1",
        ),
        (
            lambda t, x: "t (s),x (V)\n" + rows(t, x).replace(f"{x[40]:.12g}", "3 nm"),
            "line 42 has '3 nm' in column 2, where a number in V",
        ),
        (
            lambda t, x: "t (s),x\n" + rows(t, x).replace("\n", " furlongs\n"),
            "column 2, where line 2 has '.* furlongs'",
        ),
        (lambda t, x: "fs: 1 kHz\nfs: 2 kHz\nx\n" + rows(x), "two settings.*--fs"),
        (lambda t, x: "t,x\n" + rows(t, x) + "0.0229", "truncated"),
        (
            lambda t, x: rows(np.rint(x * 1e10) + 0.0, np.abs(np.rint(x[::-1] * 1e12))).replace(
                "-0,", "0,"
            ),
            "--decimal",
        ),
        (lambda t, x: "Time (s),x\n" + rows(t), "only the axis"),
        (lambda t, x: "t,x\n" + rows(t[:1], x[:1]), "too short"),
        (lambda t, x: "\n1\n,1\n0.5,\n", "several channels"),
        (lambda t, x: "no numbers here\n", "no table"),
        (lambda t, x: "", "empty"),
        (lambda t, x: x.tobytes(), "--dtype"),
    ],
)
def test_what_is_ambiguous_or_damaged_is_named(x, save, make, message):
    with pytest.raises(ValueError, match=message):
        shofit.read(save(make(np.arange(3000) / FS, x[:3000])))


def test_commas_beside_decimal_points_group_thousands(x, save):
    text = "".join(f"{n + 1000:,}\t{v}\n" for n, v in enumerate(x[:3000] ** 2))
    assert "from 1000 to 3999 Hz" in repr(shofit.read(save(text)).spectrum)


def test_no_line_is_dropped_unsaid(x, save):
    lines = ["t (s),x (m)", *rows(np.arange(len(x)) / FS, x).splitlines()]

    def fit(lines):
        return quietly(shofit.fit_file, save("\n".join(lines)))

    first = fit([lines[0], f"oops,{x[0]:.12g}", *lines[2:]])
    assert (values(first, "line_ignored")["line"], first.units) == (2, "m")
    assert values(fit([*lines, "Total,17"]), "line_ignored")["line"] == len(x) + 2
    assert values(fit([*lines[:500], "paused", *lines[500:]]), "rows_skipped")["line"] == 501


def test_a_table_of_many_blocks_is_the_same_on_any_threads(x, save):
    long = np.tile(x, 10)
    path = save("fs: 131072\r\nx (m)\r\n" + "".join(f"{value!r}\r\n" for value in long.tolist()))
    np.testing.assert_array_equal(shofit.read(path).x, long)
    one, two = (quietly(shofit.fit_file, path, workers=n) for n in (1, 2))
    assert one == two


@pytest.mark.parametrize(
    ("unit", "header", "level"),
    [
        ("dBV/√Hz", "", lambda psd: 10 * np.log10(psd)),
        ("dBVrms/sqrt(Hz)", "", lambda psd: 20 * np.log10(np.sqrt(psd))),
        ("dBVpk/rtHz", "", lambda psd: 20 * np.log10(np.sqrt(2 * psd))),
        ("dBµV/√Hz", "", lambda psd: 20 * np.log10(np.sqrt(psd) / 1e-6)),
        ("dB re 1 mV²/Hz", "", lambda psd: 10 * np.log10(psd / 1e-6)),
        ("dBm/Hz", "", lambda psd: 10 * np.log10(psd / 50 / 1e-3)),
        ("dBm", "RBW,300,Hz\n", lambda psd: 10 * np.log10(300 * psd / 50 / 1e-3)),
        ("dBm", "RBW: 1 kHz\nImpedance: 75 Ohm\n", lambda psd: 10 * np.log10(1e6 * psd / 75)),
        ("dBV", "RBW: 9 Hz\nENBW: 10 Hz\n", lambda psd: 10 * np.log10(10 * psd)),
        ("V", "Resolution bandwidth: 10 Hz\n", lambda psd: np.sqrt(10 * psd)),
    ],
)
def test_levels_as_analysers_show_them(x, save, unit, header, level):
    f, psd = welch(x, 1000)
    path = save(f"{header}Frequency (Hz),Level ({unit})\n" + rows(f, level(psd / 50e-9**2)))
    assert_same(shofit.fit_file(path, sensitivity=50e-9), shofit.fit_psd(f, psd))


@pytest.mark.parametrize("unit", ["dB", "dBm", "dBFS"])
def test_levels_without_a_scale_give_f0_and_q(x, save, unit):
    f, psd = welch(x, 1000)
    path = save(f"Frequency (Hz),Level ({unit})\n" + rows(f, 10 * np.log10(psd * 1e30)))
    result, expected = shofit.fit_file(path, sensitivity=50e-9), shofit.fit_psd(f, psd)
    assert (result.f0, result.Q) == pytest.approx((expected.f0, expected.Q))
    assert np.isnan(result.k)
    if unit != "dBm":
        assert_same(shofit.fit_file(path, units="fm^2/Hz"), expected)
