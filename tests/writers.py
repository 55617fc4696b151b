"""Writes records in the formats that the tests read back."""

import struct

import h5py
import nptdms
import numpy as np
import scipy.io


def ibw(path, data, step, unit, axis_unit, note="", order="<"):
    """Version 5, as WaveMetrics' Technical Note 003 lays it out."""
    values, note, unit = np.asarray(data, f"{order}f8").tobytes(), note.encode(), unit.encode()
    head = struct.pack(f"{order}hh4i44x", 5, 0, 320 + len(values), 0, len(note), len(unit))
    wave = struct.pack(
        f"{order}12xih10x32s8x4i4d4d4x4s",
        len(data),
        4,
        b"Defl",
        len(data),
        0,
        0,
        0,
        step,
        1,
        1,
        1,
        0,
        0,
        0,
        0,
        axis_unit.encode(),
    )
    path.write_bytes(head + wave.ljust(320, b"\0") + values + note + unit)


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


def mat73(path, x, fs):
    with h5py.File(path, "w", userblock_size=512) as file:
        file["x"], file["Fs"] = x[None, :], [[fs]]
        file["units"] = np.array([[ord("m")]], "u2")
        file["units"].attrs["MATLAB_class"] = np.bytes_("char")
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


#: Each writes samples in metres, with their rate and their unit.
SERIES = {
    "x.ibw": lambda path, x, fs: ibw(path, x, 1 / fs, "m", "s"),
    "big-endian.ibw": lambda path, x, fs: ibw(path, x, 1e3 / fs, "m", "ms", order=">"),
    "x.tdms": tdms,
    "x.h5": hdf5,
    "v73.mat": mat73,
    "x.mat": lambda path, x, fs: scipy.io.savemat(path, {"run": {"x": x, "fs": fs, "units": "m"}}),
    "x.npz": lambda path, x, fs: np.savez(path, x=x, fs=fs, units="m"),
    "timed.npz": lambda path, x, fs: np.savez_compressed(
        path, t=np.arange(len(x)) / fs, z_nm=x * 1e9
    ),
}
