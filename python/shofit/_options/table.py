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
    #: The label, the example and the line of help of its field on the page, if it has one.
    field: tuple[str, str, str] | None = None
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
        field=("Channel", "1", "The column or dataset, by name or number."),
    ),
    Option(
        "fs",
        "number",
        FILE,
        "sampling rate, such as 5MHz",
        "frequency",
        field=("Sampling rate", "5 MHz", "Of a time series, with its unit."),
    ),
    Option(
        "units",
        "mixed",
        FILE,
        "of the data, such as V, nm, V^2/Hz, pm/sqrt(Hz) or dBV/sqrt(Hz)",
        choices=("V", "nm", "counts", "V^2/Hz", "nm^2/Hz", "pm/sqrt(Hz)"),
        field=("Units", "V", "Of the numbers in the file, such as V or nm²/Hz."),
    ),
    Option(
        "axis_units",
        "mixed",
        FILE,
        "of the frequency or time column, such as kHz or ms",
        choices=("Hz", "kHz", "s", "ms", "us"),
        field=("Axis units", "kHz", "Of the column of frequencies or times."),
    ),
    Option(
        "center",
        "number",
        FILE,
        "a lock-in's reference, or that of an axis of offsets",
        "frequency",
        field=("Lock-in centre", "70 kHz", "Its reference frequency, with its unit."),
    ),
    Option(
        "averages",
        "number",
        FILE,
        "spectra that were averaged (default: estimated)",
        field=("Averages", "100", "How many spectra a saved one is the mean of."),
    ),
    Option(
        "sides",
        "count",
        FILE,
        "2 if the spectrum is two-sided (default: the file's, or 1)",
        field=("Sides", "1", "2 if a saved spectrum is two-sided."),
    ),
    Option(
        "window",
        "mixed",
        FILE,
        "of a spectrum's segments, such as hann, flattop or kaiser,8 (default: estimated)",
        field=("Window", "hann", "With which a saved spectrum was made."),
    ),
    Option(
        "averaging",
        "choice",
        FILE,
        "how a spectrum was averaged (default: power)",
        choices=AVERAGINGS,
        field=("Averaging", "power", "How a saved spectrum was averaged."),
    ),
    Option(
        "dtype",
        "mixed",
        FILE,
        "sample type of raw binary, such as int16, float32 or >i2",
        choices=("int16", "int32", "float32", "float64"),
        field=("Sample type", "int16", "Of a raw binary file."),
    ),
    Option(
        "offset",
        "count",
        FILE,
        "bytes in a raw file's header",
        field=("Header bytes", "0", "Those before a raw file's first sample."),
    ),
    Option(
        "decimal",
        "choice",
        FILE,
        "decimal mark of a text file",
        choices=(".", ","),
        field=("Decimal mark", ".", "Of a text file: a point or a comma."),
    ),
    Option(
        "response",
        "mixed",
        DETECTOR,
        "a low-pass filter's corner and order, as 500kHz 4; a table of frequency and gain; "
        "or a lock-in's time constant and order, as lock-in 30us 4",
        field=("Filter", "500 kHz 4", "The corner and the order of a low-pass filter."),
    ),
    Option(
        "label",
        "mixed",
        RECORD,
        "your name for this lever, by which files are pooled",
        field=("Label", "A", "Your name for the lever. Its files are pooled."),
    ),
    Option("sha256", "switch", RECORD, "hash each file (default: up to 40 MB, and for a report)"),
    Option("progress", "switch", FIT, "show a bar (default: on a terminal)"),
]

OPTIONS = {row.name: row for row in (*(Option(**own) for own in _core.keywords()), *_OF_PYTHON)}


def of_part(part: str) -> list[Option]:
    return [option for option in OPTIONS.values() if option.part == part]
