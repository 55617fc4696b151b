"""Writes records in the formats that the tests read back."""

import itertools
import struct

import h5py
import nptdms
import numpy as np
import openpyxl
import scipy.io


def wave(data, step, unit, axis_unit, note="", order="<", name="Defl", labels=()):
    """Version 5, as WaveMetrics' Technical Note 003 lays it out, or 7 for a long name."""
    values, note, unit = np.asarray(data, f"{order}f8").tobytes(), note.encode(), unit.encode()
    labels = b"".join(label.encode().ljust(32, b"\0") for label in ("", *labels) if labels)
    long = name.encode() if len(name) > 31 else b""
    sizes = (320 + len(values), 0, len(note), len(unit), len(labels), len(long))
    head = struct.pack(f"{order}hh4i16xi16xh6x", 7 if long else 5, 0, *sizes)
    short = b":wave name too long:" if long else name.encode()
    shape, scales = (len(data), 0, 0, 0), (step, 1, 1, 1, 0, 0, 0, 0)
    own = struct.pack(
        f"{order}12xih10x32s8x4i8d4x4s", len(data), 4, short, *shape, *scales, axis_unit.encode()
    )
    return head + own.ljust(320, b"\0") + values + note + unit + labels + long


def ibw(path, *args, **options):
    path.write_bytes(wave(*args, **options))


def pxp(path, folders, order="<"):
    """A packed experiment, by Technical Note PTN003, from a list of waves for each folder."""

    def record(kind, data):
        return struct.pack(f"{order}HhI", kind, 0, len(data)) + data

    records = [record(2, b"history")]
    for folder, waves in folders.items():
        names = folder.split(":")
        records += [record(9, name.encode().ljust(32, b"\0")) for name in names]
        # An earlier state of each wave, which the later one supersedes.
        records += [record(kind, data) for data in waves for kind in (0x8003, 3)]
        records += [record(10, b"")] * len(names)
    path.write_bytes(b"".join(records))


def wav(path, counts, fs, bits, width, size=None, extensible=False):
    """PCM, whose valid bits are the top ones of each sample's bytes."""
    shifted = counts.astype("<i8") << (8 * width - bits)
    data = shifted.view("u1").reshape(-1, 8)[:, :width].tobytes()
    form = struct.pack("<HIIH", 1, int(fs), int(fs) * width, width)
    if extensible:
        guid = bytes.fromhex("0100000000001000800000aa00389b71")
        form = b"\xfe\xff" + form + struct.pack("<HHHI", 8 * width, 22, bits, 4) + guid
    else:
        form = b"\1\0" + form + struct.pack("<H", bits)
    body = b"WAVEfmt " + struct.pack("<I", len(form)) + form + b"LIST\3\0\0\0abc\0data"
    body += struct.pack("<I", len(data) if size is None else size) + data
    path.write_bytes(b"RIFF" + struct.pack("<I", len(body) if size is None else size) + body)


def xlsx(path, x, fs):
    book = openpyxl.Workbook(write_only=True)
    book.create_sheet("Notes").append(["lever 7, in air"])
    sheet = book.create_sheet("Data")
    for row in [["Sample rate", fs / 1e3, "kHz"], [], ["Deflection (nm)"], *(x[:, None] * 1e9)]:
        sheet.append(list(row))
    book.save(path)


def nid(path, amplitude, span, info):
    top = 2.5 * amplitude.max()
    frame = (
        f"Points={len(amplitude)}|Lines=1|Frame=Spectrum "
        f"FFT|Dim0Unit=Hz|Dim0Range={span}|Dim0Min=0|Dim2Name=Amplitude Spectral Density|"
    )
    frame += f"Dim2Unit=m/sqrt(Hz)|Dim2Range={top:.17g}|Dim2Min={-top / 2:.17g}|SaveBits=32"
    header = "[DataSet]|GroupCount=1|Gr0-Name=Spectrum FFT|Gr0-Count=1|Gr0-Ch0=DataSet-0:0||"
    header += f"[DataSet-Info]|-- Thermal Tuning --=--|{info}||[DataSet-0:0]|{frame}|||#!"
    path.write_bytes(
        header.replace("|", "\r\n").encode()
        + np.rint(amplitude / top * 2**32).astype("<i4").tobytes()
    )


def tdms(path, x, fs):
    properties = {"wf_increment": 1 / fs, "unit_string": "nm"}
    with nptdms.TdmsWriter(str(path)) as writer:
        for part in np.array_split(x * 1e9, 5):
            writer.write_segment([nptdms.ChannelObject("Run", "Deflection", part, properties)])


def hdf5(path, x, fs):
    with h5py.File(path, "w") as file:
        file.create_dataset("run/x", data=x, chunks=True).attrs["units"] = "m"
        file["run"].attrs["Sampling rate (kHz)"] = fs / 1e3


def mat73(path, variables, text=b"MATLAB 7.3 MAT-file"):
    """A dict is a struct, a list of them an array of structs, and a tuple a cell array."""

    def put(group, name, value):
        def references(name, items):
            stored = [put(file["#refs#"], str(next(count)), item) for item in items]
            return name, (len(items), 1), h5py.ref_dtype, np.array([[s.ref] for s in stored])

        if isinstance(value, (dict, list)):
            node, kind = group.create_group(name), "struct"
            for key in value if isinstance(value, dict) else value[0]:
                if isinstance(value, dict):
                    put(node, key, value[key])
                else:
                    node.create_dataset(*references(key, [item[key] for item in value]))
        elif isinstance(value, tuple):
            node, kind = group.create_dataset(*references(name, value)), "cell"
        elif isinstance(value, str):
            node, kind = (
                group.create_dataset(name, data=np.array([[ord(c)] for c in value], "u2")),
                "char",
            )
        else:
            node, kind = group.create_dataset(name, data=np.atleast_2d(value)), "double"
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    count = itertools.count()
    with h5py.File(path, "w", userblock_size=512) as file:
        file.create_group("#refs#")
        for name, value in variables.items():
            put(file, name, value)
    with open(path, "r+b") as file:
        file.write(text.ljust(124) + b"\0\2IM")


#: Each writes samples in metres, with their rate and their unit.
SERIES = {
    "x.ibw": lambda path, x, fs: ibw(path, x, 1 / fs, "m", "s"),
    "big-endian.ibw": lambda path, x, fs: ibw(path, x, 1e3 / fs, "m", "ms", order=">"),
    "x.tdms": tdms,
    "x.h5": hdf5,
    "v73.mat": lambda path, x, fs: mat73(path, {"x": x, "Fs": fs, "units": "m"}),
    "older-text.mat": lambda path, x, fs: mat73(
        path, {"x": x, "Fs": fs, "units": "m"}, b"MATLAB 5.0 MAT-file"
    ),
    "v4.mat": lambda path, x, fs: scipy.io.savemat(
        path, {"A": x, "Tinterval": 1 / fs, "units": "m"}, format="4"
    ),
    "packed.mat": lambda path, x, fs: scipy.io.savemat(
        path, {"x": x, "fs": fs, "units": "m"}, do_compression=True
    ),
    "v7.ibw": lambda path, x, fs: ibw(path, x, 1 / fs, "m", "s", name="deflection" * 4),
    "x.pxp": lambda path, x, fs: pxp(path, {"a:b": [wave(x, 1 / fs, "m", "s")]}),
    "big-endian.pxp": lambda path, x, fs: pxp(
        path, {"a": [wave(x, 1 / fs, "m", "s", order=">")]}, ">"
    ),
    "x.mat": lambda path, x, fs: scipy.io.savemat(path, {"run": {"x": x, "fs": fs, "units": "m"}}),
    "x.npz": lambda path, x, fs: np.savez(path, x=x, fs=fs, units="m"),
    "timed.npz": lambda path, x, fs: np.savez_compressed(
        path, t=np.arange(len(x)) / fs, z_nm=x * 1e9
    ),
}
