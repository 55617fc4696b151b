"""LabVIEW's .lvm, in the layouts of NI's specification."""

import itertools

import numpy as np
import pytest

import shofit
from common import FS, assert_same, values


def lvm(channels, x_columns="One", headings=True, separator="Tab", mark=".", writes=1, axis="Time"):
    """`channels` gives each name its unit, its step and its values."""

    def number(value):
        # LabVIEW's default: six decimals, or seven digits for what would round to nothing.
        return (f"{value:.6E}" if 0 < abs(value) < 1e-4 else f"{value:.6f}").replace(".", mark)

    def across(tag, cells):
        spaced = [part for cell in cells for part in (cell, "")]
        return [tag, *(spaced if x_columns == "Multi" else cells), ""]

    rows = [
        ["LabVIEW Measurement", ""],
        ["Writer_Version", "2"],
        ["Reader_Version", "2"],
        ["Separator", separator],
        ["Decimal_Separator", mark],
        ["Multi_Headings", "Yes" if headings else "No"],
        ["X_Columns", x_columns],
        ["Time_Pref", "Relative"],
        ["Operator", r"Doe\2C J"],
        ["Date", "2024/03/01"],
        ["Time", f"10:45:47{mark}0352557312499836422"],
        ["***Start_Special***"],
        ["Packet_Notes"],
        ["1", "2", "3"],
        ["***End_Special***"],
        ["***End_of_Header***", ""],
    ]
    units, steps, series = zip(*channels.values(), strict=True)
    for write in range(writes):
        parts = [np.split(y, writes)[write] for y in series]
        starts = [write * len(y) * step for y, step in zip(parts, steps, strict=True)]
        starts = starts if axis == "Time" else [0] * len(parts)
        if headings or write == 0:
            titles = [part for name in channels for part in ("X_Value", name)]
            rows += [
                ["", ""],
                ["Channels", str(len(parts))],
                across("Samples", [str(len(y)) for y in parts]),
                across("Date", ["2024/03/01"] * len(parts)),
                across("Time", [f"10:45:47{mark}03"] * len(parts)),
                across("Y_Unit_Label", units),
                across("X_Dimension", [axis] * len(parts)),
                across("X0", [f"{start:.16E}".replace(".", mark) for start in starts]),
                across("Delta_X", list(map(number, steps))),
                ["***End_of_Header***", "", ""],
                [*(titles if x_columns == "Multi" else ["X_Value", *channels]), "Comment"],
            ]
        for n, row in enumerate(itertools.zip_longest(*parts)):
            pairs = [
                ("", "") if y is None else (number(start + n * step), number(y))
                for y, start, step in zip(row, starts, steps, strict=True)
            ]
            first = "" if x_columns == "No" else pairs[0][0]
            flat = [cell for pair in pairs for cell in pair]
            rows.append(flat if x_columns == "Multi" else [first, *flat[1::2]])
    return "".join(("\t" if separator == "Tab" else ",").join(row) + "\r\n" for row in rows)


@pytest.fixture
def save(tmp_path):
    def write(*args, **options):
        (tmp_path / "x.lvm").write_bytes(lvm(*args, **options).encode())
        return tmp_path / "x.lvm"

    return write


@pytest.mark.parametrize("x_columns", ["No", "One", "Multi"])
@pytest.mark.parametrize(("writes", "headings"), [(1, True), (4, True), (4, False)])
@pytest.mark.parametrize(("separator", "mark"), [("Tab", "."), ("Tab", ","), ("Comma", ".")])
def test_every_layout(x, save, x_columns, writes, headings, separator, mark):
    volts = x[:2000] / 1e-9
    channels = {"Sum": ("Volts", 1 / FS, volts[::-1] + 5), "Deflection": ("mV", 1 / FS, volts)}
    path = save(channels, x_columns, headings, separator, mark, writes)
    recording = shofit.read(path, channel="Deflection")
    assert (recording.units, recording.fs) == ("V", pytest.approx(FS, rel=1e-6))
    np.testing.assert_allclose(recording.x, volts / 1e3, atol=1e-9)


@pytest.mark.parametrize("headings", [True, False])
def test_channels_at_different_rates(x, save, headings):
    fast, slow = x[:2000] / 1e-9, x[2000:2200] / 1e-9
    channels = {"Fast": ("Volts", 1e-5, fast), "Slow": ("Volts", 1e-4, slow)}
    path = save(channels, "Multi", headings, writes=4)
    for name, (_, step, series) in channels.items():
        recording = shofit.read(path, channel=name)
        assert recording.fs == pytest.approx(1 / step)
        np.testing.assert_allclose(recording.x, series, atol=1e-6)


def test_a_step_with_three_digits_gets_more_from_the_times(x, save):
    assert shofit.read(save({"x": ("V", 1 / 2560, x[:3000] * 1e9)})).fs == pytest.approx(
        2560, rel=1e-6
    )


def test_segments_of_a_record_are_joined_and_spectra_are_not(x, save):
    result = shofit.fit_file(save({"x": ("pm", 1 / FS, x * 1e12)}, "No", writes=8))
    assert_same(result, shofit.fit_sho(x, FS))
    assert values(result, "segments_joined") == {"count": 8}
    path = save({"x": ("V^2/Hz", 50, 1 + (x[:2000] * 1e9) ** 2)}, writes=2, axis="Frequency")
    assert shofit.read(path, channel="segment 2/x").spectrum.f[-1] == 999 * 50


def test_a_bad_cell_is_named_by_its_line(x, save):
    path = save({"x": ("V", 1e-5, x[:2000] * 1e9)}, writes=4)
    lines = path.read_bytes().split(b"\r\n")
    lines[1500] = lines[1500].split(b"\t")[0] + b"\tNaN"
    path.write_bytes(b"\r\n".join(lines))
    with pytest.raises(ValueError, match="line 1501 has 'NaN' in column 2"):
        shofit.read(path)


def test_files_from_labview_itself(data):
    folder = data / "formats"
    volts = shofit.read(folder / "multi_time_column.lvm", channel="Voltage")
    assert (volts.units, volts.fs, volts.x[-1]) == ("V", 51_200, -0.034191)
    assert shofit.read(folder / "multi_time_column.lvm", channel="Acceleration").x[0] == 0.532608
    with pytest.raises(ValueError, match=r"\(1: 'Dev0/Ai0', 2: 'Dev0/Ai2', 3: 'Dev0/Ai0 1'\)"):
        shofit.read(folder / "with_empty_fields.lvm")
    assert shofit.read(folder / "with_empty_fields.lvm", channel=3).fs == 1000
