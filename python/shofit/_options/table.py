"""Every option of `fit_file`. Those of a setup and of a fit are rows of the crate's table."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from .. import _core
from .._common.wording import dashed
from .._instrument.window import AVERAGINGS

FILE, DETECTOR, FIT, MODES = "the file", "the detector", "the fit", "several modes"
RECORD = "the record"


class Option(NamedTuple):
    name: str
    #: What its value looks like: a variant of the crate's `Form`, in lower case.
    form: str
    #: The heading under which the command's help and the page list it.
    part: str
    help: str
    #: The kind of quantity that its numbers are.
    quantity: str = "number"
    choices: Sequence[str] = ()
    #: The label and the example of its field on the page, if it has one.
    field: tuple[str, str] | None = None
    is_of_setup: bool = False
    is_of_fit: bool = False

    @property
    def flag(self) -> str:
        return dashed(self.name)


_OF_PYTHON = [
    Option(
        "channel",
        "mixed",
        FILE,
        "the column or dataset, by name or counted from 1; a lock-in's two as X,Y",
        field=("Channel", "1"),
    ),
    Option(
        "fs",
        "number",
        FILE,
        "sampling rate, such as 5MHz",
        "frequency",
        field=("Sampling rate", "5 MHz"),
    ),
    Option(
        "units",
        "mixed",
        FILE,
        "of the data, such as V, nm, V^2/Hz, pm/sqrt(Hz) or dBV/sqrt(Hz)",
        choices=("V", "nm", "counts", "V^2/Hz", "nm^2/Hz", "pm/sqrt(Hz)"),
        field=("Units", "V"),
    ),
    Option(
        "axis_units",
        "mixed",
        FILE,
        "of the frequency or time column, such as kHz or ms",
        choices=("Hz", "kHz", "s", "ms", "us"),
        field=("Axis units", "kHz"),
    ),
    Option(
        "center",
        "number",
        FILE,
        "a lock-in's reference, or that of an axis of offsets",
        "frequency",
        field=("Lock-in centre", "70 kHz"),
    ),
    Option("averages", "number", FILE, "spectra that were averaged (default: estimated)"),
    Option("sides", "count", FILE, "2 if the spectrum is two-sided (default: the file's, or 1)"),
    Option(
        "window",
        "mixed",
        FILE,
        "of a spectrum's segments, such as hann, flattop or kaiser,8 (default: estimated)",
        field=("Window", "hann"),
    ),
    Option(
        "averaging",
        "choice",
        FILE,
        "how a spectrum was averaged (default: power)",
        choices=AVERAGINGS,
        field=("Averaging", "power"),
    ),
    Option(
        "dtype",
        "mixed",
        FILE,
        "sample type of raw binary, such as int16, float32 or >i2",
        choices=("int16", "int32", "float32", "float64"),
        field=("Sample type", "int16"),
    ),
    Option("offset", "count", FILE, "bytes in a raw file's header"),
    Option(
        "decimal",
        "choice",
        FILE,
        "decimal mark of a text file",
        choices=(".", ","),
        field=("Decimal mark", "."),
    ),
    Option(
        "response",
        "mixed",
        DETECTOR,
        "a low-pass filter's corner and order, as 500kHz 4; a table of frequency and gain; "
        "or a lock-in's time constant and order, as lock-in 30us 4",
    ),
    Option("label", "mixed", RECORD, "your name for this lever, by which files are pooled"),
    Option("sha256", "switch", RECORD, "hash each file (default: up to 40 MB, and for a report)"),
    Option("progress", "switch", FIT, "show a bar (default: on a terminal)"),
]

OPTIONS = {row.name: row for row in (*(Option(**own) for own in _core.keywords()), *_OF_PYTHON)}


def of_part(part: str) -> list[Option]:
    return [option for option in OPTIONS.values() if option.part == part]
