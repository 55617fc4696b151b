"""Feeds the parsers mutations of ordinary input: `fuzz.py text|header|units [SECONDS]`.

Each must give a value or a `ValueError`, without a warning and without taking long.
"""

from __future__ import annotations

import io
import sys
import time
import warnings
from collections.abc import Callable, Sequence

import numpy as np

from shofit._common import quantities
from shofit._files import header, vendors
from shofit._files.choice import Roles
from shofit._files.contents import Channel, Contents, split_unit
from shofit._files.formats.detection import load
from shofit._files.request import Request
from shofit._files.scope import Scopes, with_units
from shofit._files.source import Lazy, Shared
from shofit._files.text import statements
from shofit._files.text.dialect import Dialect

#: Seconds for one input, of at most a few hundred kilobytes.
SLOW = 2.0

PIECES = [
    *(bytes([byte]) for byte in b"\0\t\n\r \"#%'()+,-./019:;=>E[\\]^_e|\x1a\xff"),
    *(text.encode() for text in ("µ", "√", "²", "°", "−", "٣", "\u2028", "×10", "1e999", "1e-999")),
    *(text.encode() for text in ("nan", "inf", "dB", "Hz", "0", "X_Value", "Samples\t0", "fs: 0")),
]


def _rows(form: str) -> str:
    values = np.random.default_rng(0).exponential(size=40)
    return "".join(form.format(n=n, t=n * 1e-5, f=100 * n, y=y) for n, y in enumerate(values))


TABLES = [
    "# Temperature: 25 C\nFrequency (Hz),PSD (nm^2/Hz),T (K)\n" + _rows("{f},{y:.4g}\n"),
    "X,CH1,Start,Increment,\nSequence,Volt,0,5e-6,\n" + _rows("{n},{y:.4f},\n"),
    "RBW,10,Hz\nFreq,,Level,,\n" + _rows("{f},Hz, -{y:.2f}, dBm,\r\n"),
    "Zeit (s);x (mV)\n" + _rows('{t:.5f} s;"{y:.3f}"\n').replace(".", ","),
    "LabVIEW Measurement\t\nX_Columns\tOne\n***End_of_Header***\t\n"
    + 2
    * ("Samples\t40\nX0\t0\nDelta_X\t0.000010\nX_Value\tV\tComment\n" + _rows("{t:f}\t{y:f}\n")),
    f"chunk;timestamp;size;fieldname\n0;1;40;frequency{_rows(';{f}')}\n0;1;40;r{_rows(';{y:g}')}\n",
]
HEADERS = [
    "settings.temperature: 25.0 ℃\ncantilever.angle: 10° + 0.0 °\nsensitivity: 11.0399 nm/V",
    "KappaFactor: 1.09\nInvOLS: 5e-08\nAmpInvOLS: 5.45e-08\nThermalCounter: 0",
    "Piezo>Sensitivity (nm/V),15\nSample Interval,5e-6,s\nfs_units=kHz\nCantilever type=AC160TS",
]
UNITS = ["pm/√Hz", "dB re 1 nm²/Hz", "dBVpk/rtHz", "2,500.5 MS/s", "1.104×10⁻⁸ m/V", "PSD [V^2/Hz]"]


def text(data: bytes) -> bool:
    try:
        contents = load(Shared(io.BytesIO(data)), "x.txt")
        request = Request(None, None, None, None, None, 1, None, None, None)
        recording = request.fulfil(contents, Roles(contents)).recording
    except ValueError as error:
        if type(error) is not ValueError:
            raise
        return False
    values = recording.x[:] if recording.spectrum is None else recording.spectrum.psd
    assert not np.isnan(values).any()
    assert recording.fs is None or recording.fs > 0
    return True


def entries(data: bytes) -> bool:
    signal, dialect = Channel("x", Lazy.of(np.zeros(1))), Dialect(",", ".")
    contents = Contents([signal])
    for line in data.decode(errors="replace").split("\n"):
        contents.add_entries("", dict(statements.entries(line, dialect)))
    contents.entries = with_units(contents.entries)
    facts = header.facts(Scopes(contents, [signal]).around(signal), ".")
    known = vendors.as_settings(vendors.statements(facts), None)
    assert np.isfinite([value for value in known.values() if isinstance(value, float)]).all()
    return len(facts.numbers) > 1 or "lever" in known


def units(data: bytes) -> bool:
    words = data.decode(errors="replace")
    kinds = ("frequency", "time", "sensitivity", "temperature", "stiffness", "viscosity", "angle")
    found = [quantities.parse(words, kind) for kind in kinds]
    return any([*found, quantities.data_unit(words), split_unit(words)[1]])


TARGETS: dict[str, tuple[Callable[[bytes], bool], list[bytes]]] = {
    "text": (text, [table.encode() for table in TABLES]),
    "header": (entries, [lines.encode() for lines in HEADERS]),
    "units": (units, [unit.encode() for unit in UNITS]),
}


def mutated(samples: Sequence[bytes], rng: np.random.Generator) -> bytes:
    data = bytearray(samples[rng.integers(len(samples))])
    for _ in range(rng.geometric(0.3)):
        # Most of the structure is near the start.
        at, span = int(len(data) * rng.random() ** 2), int(rng.geometric(0.3)) - 1
        other, piece = samples[rng.integers(len(samples))], PIECES[rng.integers(len(PIECES))]
        kind, start = rng.random(), rng.integers(len(other))
        if kind < 0.6:
            data[at : at + span] = piece
        elif kind < 0.8:
            data[at:at] = other[start : start + 4 * span]
        elif kind < 0.87:
            data = data.replace(data[at : at + 1] or b"\n", piece)
        elif kind < 0.9:
            data[at:at] = data[at : at + span + 1] * int(10 ** rng.uniform(0, 4))
        else:
            del data[at : at + int(10 ** rng.uniform(0, 3))]
    return bytes(data)


def main(target: str, seconds: str = "600") -> None:
    warnings.simplefilter("error")
    (run, samples), rng = TARGETS[target], np.random.default_rng()
    end, count, seen = time.monotonic() + float(seconds), 0, set()
    while time.monotonic() < end:
        data, start, count = mutated(samples, rng), time.process_time(), count + 1
        try:
            run(data)
            problem = "slow" if time.process_time() - start > SLOW else None
        except Exception as error:
            problem = f"{type(error).__name__}: {error}"
        if problem and problem[:30] not in seen:
            seen.add(problem[:30])
            print(problem[:200], len(data), data[:2000], flush=True)
    print(f"{count} inputs, {len(seen)} kinds of problem")
    sys.exit(bool(seen))


if __name__ == "__main__":
    main(*sys.argv[1:])
