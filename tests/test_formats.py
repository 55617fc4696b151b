"""Binary formats."""

import io
import os
import pickle
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

import h5py
import nptdms
import numpy as np
import pytest
import scipy.io.wavfile

import shofit
import writers
from chance import Z, rng
from common import FS, assert_right, assert_same, quietly, welch


@pytest.fixture(scope="module")
def expected(x):
    return shofit.fit_sho(x, FS)


@pytest.mark.parametrize("name", writers.SERIES)
def test_a_file_needs_no_keywords(x, expected, tmp_path, name):
    writers.SERIES[name](tmp_path / name, x, FS)
    result = shofit.fit_file(tmp_path / name)
    assert_same(result, expected)
    assert (result.fs, result.sources["fs"], result.sources["units"]) == (FS, "file", "file")


@pytest.mark.parametrize("name", writers.SERIES)
@pytest.mark.parametrize("share", [0.0001, 0.5])
def test_a_truncated_file_is_an_error(x, tmp_path, name, share):
    writers.SERIES[name](tmp_path / name, x, FS)
    os.truncate(tmp_path / name, int(share * (tmp_path / name).stat().st_size))
    with pytest.raises(ValueError, match=r"truncated|corrupt"):
        shofit.fit_file(tmp_path / name)


@pytest.mark.parametrize(
    "layout",
    [lambda a: a, np.transpose, np.asfortranarray, lambda a: a.T.copy(), lambda a: a.astype(">f8")],
)
def test_npy_with_a_time_column_in_any_layout(x, expected, tmp_path, layout):
    np.save(tmp_path / "x.npy", layout(np.column_stack([np.arange(len(x)) / FS, x])))
    assert_same(shofit.fit_file(tmp_path / "x.npy", units="m"), expected)


def test_raw_and_wav(x, tmp_path):
    counts = np.rint(x / 1e-13).astype("<i2")
    expected = shofit.fit_sho(counts, FS, sensitivity=1e-13)
    (tmp_path / "x.raw").write_bytes(b"abc" + counts.astype(">i2").tobytes() + b"\n")
    assert_same(
        shofit.fit_file(tmp_path / "x.raw", dtype=">i2", offset=3, fs=FS, sensitivity=1e-13),
        expected,
    )
    with pytest.raises(ValueError, match="--dtype"):
        shofit.read(tmp_path / "x.raw")

    scipy.io.wavfile.write(
        tmp_path / "x.wav", int(FS), np.column_stack([counts[::-1] // 2, counts])
    )
    assert_same(shofit.fit_file(tmp_path / "x.wav", channel=2, sensitivity=1e-13), expected)
    with pytest.raises(ValueError, match=r"several channels.*--channel"):
        shofit.read(tmp_path / "x.wav")
    os.truncate(tmp_path / "x.wav", 100_000)
    with pytest.raises(ValueError, match="truncated"):
        shofit.read(tmp_path / "x.wav", channel=1)


def test_an_asylum_spectrum_with_its_note(x, tmp_path):
    f, psd = welch(x)
    note = (
        "AmpInvOLS: 6e-08\rInvOLS: 5e-08\rSpringConstant: 0.18\rThermalQ: "
        "31\rThermalTemperature: 300"
    )
    writers.ibw(tmp_path / "psd.ibw", np.sqrt(psd) / 5e-8, f[1], "V/sqrt(Hz)", "Hz", note)
    result = shofit.fit_file(tmp_path / "psd.ibw")
    assert_same(result, shofit.fit_psd(f, psd, temperature=300, correction=(5 / 6) ** 2))
    assert dict(result.vendor) == {"k": 0.18, "Q": 31}


def test_a_spectrum_needs_the_units_of_one(x, tmp_path):
    np.save(tmp_path / "psd.npy", welch(x))
    assert_same(shofit.fit_file(tmp_path / "psd.npy", units="m^2/Hz"), shofit.fit_psd(*welch(x)))
    with pytest.raises(ValueError, match="holds a spectrum"):
        shofit.read(tmp_path / "psd.npy", units="m")


def test_nanosurf(x, tmp_path):
    f, psd = welch(x)
    info = "Cantilever temperature=40 °C|Frequency:=34kHz|Q Factor:=1.2k|Spring Constant:=0.2 N/m"
    writers.nid(tmp_path / "x.nid", np.sqrt(psd), f[-1], info)
    result = shofit.fit_file(tmp_path / "x.nid")
    assert_same(result, shofit.fit_psd(f, psd, temperature=313.15))
    assert dict(result.vendor) == {"k": 0.2, "f0": 34e3, "Q": 1200}
    os.truncate(tmp_path / "x.nid", (tmp_path / "x.nid").stat().st_size - 8)
    with pytest.raises(ValueError, match="truncated"):
        shofit.read(tmp_path / "x.nid")


def test_absurd_sizes_are_refused(x, tmp_path):
    with open(tmp_path / "x.npy", "wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<f8", "fortran_order": False, "shape": (10**14,)}
        )
    with h5py.File(tmp_path / "x.h5", "w") as file:
        file.create_dataset("x", (10**13,), "f8", chunks=(1024,))
    writers.ibw(tmp_path / "x.ibw", x, 1e-6, "m", "s")
    with open(tmp_path / "x.ibw", "r+b") as file:
        file.seek(76)
        file.write(struct.pack("<i", 2**31 - 1))
    for name in ("x.npy", "x.h5", "x.ibw"):
        with pytest.raises(ValueError, match="header claims"):
            shofit.read(tmp_path / name, fs=FS)


@pytest.mark.parametrize("place", range(4, 60, 4))
def test_no_part_of_an_igor_wave_may_claim_more_than_the_file(x, tmp_path, place):
    wave = bytearray(writers.wave(x[:100], 1e-6, "m", "s", name="deflection" * 4))
    wave[place + 2] = 1
    (tmp_path / "x.ibw").write_bytes(wave)
    with pytest.raises(ValueError, match="header claims"):
        shofit.read(tmp_path / "x.ibw")


def test_an_igor_wave_of_the_wrong_shape_is_refused_without_a_dump(x, tmp_path, caplog):
    wave = bytearray(writers.wave(x[:100], 1e-6, "m", "s"))
    wave[132] += 1
    (tmp_path / "x.ibw").write_bytes(wave)
    with pytest.raises(ValueError, match="dimensions disagree"):
        shofit.read(tmp_path / "x.ibw")
    assert not caplog.records


class Trap:
    def __reduce__(self):
        return pytest.fail, ("a file was unpickled",)


def test_nothing_is_unpickled(tmp_path):
    np.save(tmp_path / "x.npy", np.array([Trap()] * 2))
    np.savez(tmp_path / "x.npz", x=np.array([Trap()] * 2))
    (tmp_path / "x.pkl").write_bytes(pickle.dumps(Trap()))
    for name in ("x.npy", "x.npz", "x.pkl"):
        with pytest.raises(ValueError, match=r"pickled|known format"):
            shofit.read(tmp_path / name, fs=FS)


def test_a_missing_library_names_the_pip_command(x, tmp_path, monkeypatch):
    writers.hdf5(tmp_path / "x.h5", x, FS)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(ImportError, match="pip install h5py"):
        shofit.read(tmp_path / "x.h5")


@pytest.mark.parametrize("name", writers.SERIES)
def test_damage_to_a_header_gives_a_plain_error_or_the_lever(x, tmp_path, name):
    writers.SERIES[name](tmp_path / name, x[:6000], FS)
    whole, chance = (tmp_path / name).read_bytes(), rng()
    intact = quietly(shofit.fit_file, tmp_path / name)
    assert_right(intact)
    results = []
    # MATLAB 7.3 has 512 bytes before those that matter.
    for n, place in enumerate(
        chance.integers(400, size=40) + 512 * (name in ("v73.mat", "older-text.mat"))
    ):
        damaged = bytearray(whole)
        damaged[place] ^= chance.integers(1, 256)
        (tmp_path / f"{n}{name}").write_bytes(damaged)
        results += quietly(shofit.fit_many, [tmp_path / f"{n}{name}"])
    # Most of some headers is padding, so that chance alone may break nothing.
    (tmp_path / f"cut{name}").write_bytes(whole[:600])
    results += quietly(shofit.fit_many, [tmp_path / f"cut{name}"])
    for result in results:
        assert not result.message.partition(":")[0].endswith(("Error", "Warning"))
    # A format without a checksum cannot tell a changed rate, unit or sample from a true one. Q
    # needs neither of the first two, and one sample leaves it within its error or spoils the fit.
    unwarned = [result for result in results if result.success and not result.warnings]
    assert all(abs(result.Q - intact.Q) < Z * result.stderr["Q"] for result in unwarned)
    assert len({result.message for result in results}) > 1


@pytest.mark.parametrize("name", sorted(writers.SERIES.keys() - {"v4.mat"}))
def test_a_format_is_told_on_standard_input(x, tmp_path, monkeypatch, name):
    writers.SERIES[name](tmp_path / name, x, FS)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO((tmp_path / name).read_bytes())))
    with shofit.read("-") as recording:
        np.testing.assert_allclose(recording.x[:], x, rtol=1e-12)
    assert not sys.stdin.closed


@pytest.mark.parametrize(
    ("bits", "width", "options"),
    [
        (24, 3, {}),
        (20, 3, {}),
        (24, 4, {"extensible": True}),
        (16, 2, {"size": 0xFFFFFFFF}),
        (24, 3, {"size": 0}),
        (16, 2, {"size": 0x7FFFF000}),
    ],
)
def test_wav_is_in_the_converters_counts(tmp_path, bits, width, options):
    counts = rng().integers(-(2 ** (bits - 1)), 2 ** (bits - 1), 1001)
    writers.wav(tmp_path / "x.wav", counts, 48_000, bits, width, **options)
    with shofit.read(tmp_path / "x.wav") as recording:
        assert (recording.x[:].tolist(), recording.fs) == (counts.tolist(), 48_000)


def test_a_workbook(x, tmp_path):
    writers.xlsx(tmp_path / "x.xlsx", x[:3000], FS)
    recording = shofit.read(tmp_path / "x.xlsx")
    np.testing.assert_allclose(recording.x, x[:3000], rtol=1e-12)
    assert (recording.fs, recording.units) == (FS, "m")


def test_scipys_collection_of_files_from_matlab_itself():
    folder = Path(scipy.io.__file__).parent / "matlab" / "tests" / "data"
    paths = [
        p for kind in ("double", "matrix", "cell_", "struct_") for p in folder.glob(f"test{kind}*")
    ]
    if not paths:
        pytest.skip("this SciPy came without its test files")
    for path in paths:
        (value,) = (
            v for k, v in scipy.io.loadmat(path, simplify_cells=True).items() if k[0] != "_"
        )
        value = value["doublefield"] if isinstance(value, dict) else value
        expected = value[2] if value.dtype == object else np.atleast_2d(value)[0]
        with shofit.read(path, channel=1, fs=1) as recording:
            assert recording.x[:].tolist() == expected.tolist(), path


def segments(path, *objects):
    with nptdms.TdmsWriter(str(path)) as writer:
        for segment in objects:
            writer.write_segment([nptdms.ChannelObject("g", *channel) for channel in segment])
    return path


def test_tdms_with_timestamps(x, tmp_path):
    times = np.datetime64("2024-03-01T12:00:00.999") + np.arange(len(x)) * np.timedelta64(4, "us")
    path = segments(tmp_path / "x.tdms", [("When", times), ("x", x)])
    np.savez(tmp_path / "x.npz", when=times, x=x)
    for name in (path, tmp_path / "x.npz"):
        with shofit.read(name) as recording:
            assert recording.fs == pytest.approx(250e3, rel=1e-9)


def test_tdms_scalings_are_applied_or_named(x, tmp_path):
    counts = np.rint(x / 1e-13).astype("i2")
    own = {"wf_increment": 1 / FS, "unit_string": "nm", "NI_Number_Of_Scales": 1}
    linear = {"NI_Scale[0]_Linear_Slope": 1e-4, "NI_Scale[0]_Linear_Y_Intercept": 0.0}
    expected, path = shofit.fit_sho(counts, FS, sensitivity=1e-13), tmp_path / "x.tdms"
    segments(path, [("x", counts, own | linear | {"NI_Scale[0]_Scale_Type": "Linear"})])
    assert_same(shofit.fit_file(path), expected)
    segments(path, [("x", counts, own | {"NI_Scale[0]_Scale_Type": "MapRanges"})])
    with pytest.raises(ValueError, match=r"cannot apply its scaling \(MapRanges\)"):
        shofit.fit_file(path)
    assert_same(shofit.fit_file(path, units="counts", sensitivity=1e-13), expected)


@pytest.mark.parametrize(
    ("change", "word"), [({"wf_increment": 2e-6}, "sampling rate"), ({"unit_string": "V"}, "unit")]
)
def test_tdms_settings_that_change_and_change_back(x, tmp_path, change, word):
    own = {"wf_increment": 1e-6, "unit_string": "nm"}
    parts = ([("x", x[:500], properties)] for properties in (own, own | change, own))
    with pytest.raises(ValueError, match=f"its {word} changes"):
        shofit.read(segments(tmp_path / "x.tdms", *parts))


@pytest.mark.parametrize(
    ("start", "name"),
    [
        (b"\\*Force file list\r\n\\Version: 0x09\r\n" + b"\\Key: 1\r\n" * 9000, "Nanoscope"),
        (b"#9000500350WAVEDESC", "LeCroy"),
        (b"\x1f\x8b\x08", "compressed"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_named(x, tmp_path, start, name):
    (tmp_path / "x.bin").write_bytes(start + x.tobytes())
    with pytest.raises(ValueError, match=name) as refusal:
        shofit.read(tmp_path / "x.bin")
    assert "dtype" not in str(refusal.value)


def test_what_is_not_damage_is_not_called_so(x, tmp_path, monkeypatch):
    path = tmp_path / "x.h5"
    with h5py.File(path, "w") as file:
        packed = file.create_dataset("x", (8,), "f8", compression=399, allow_unknown_filter=True)
        packed.id.write_direct_chunk((0,), bytes(64))
    with pytest.raises(ValueError, match="pip install hdf5plugin"):
        shofit.read(path)

    hold = "import h5py, sys; f = h5py.File(sys.argv[1], 'a'); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", hold, path], **pipes) as writer:
        writer.stdout.readline()
        with pytest.raises(OSError, match="locked"):
            shofit.read(path)
        writer.communicate(b"\n")

    monkeypatch.setattr(h5py, "File", lambda *args, **options: bytearray(2**60))
    with pytest.raises(MemoryError):
        shofit.read(path)


@pytest.mark.parametrize("length", [None, 120], ids=["whole", "cut"])
def test_a_jpk_force_file_is_named(tmp_path, length):
    path = tmp_path / "curve.jpk-force"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("header.properties", "jpk-data-file=spm-forcefile\n")
        archive.writestr("segments/0/channels/vDeflection.dat", bytes(4000))
    path.write_bytes(path.read_bytes()[:length])
    with pytest.raises(ValueError, match=r"jpk-force: it is a JPK force curve"):
        shofit.read(path)
