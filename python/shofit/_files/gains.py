"""A detector's response from a table in a file."""

from __future__ import annotations

import contextlib
import os

import numpy as np

from .._common import quantities
from .._instrument.response import Floats, Response, table
from .choice import axis_kind, look, unit_of
from .contents import Channel
from .formats.detection import load
from .source import Shared


def _gain(channel: Channel) -> Floats:
    values = np.asarray(channel.values[:], dtype=float)
    in_decibels = quantities.is_logarithmic(unit_of(channel))
    return 10 ** (values / 20) if in_decibels else values


def read_response(path: str | os.PathLike[str]) -> Response:
    """The frequency is the column so titled, or else the first. The first other one is the gain: a
    ratio of amplitudes, or in dB if its title says so."""
    name = os.fsdecode(path)
    try:
        with contextlib.closing(Shared(open(name, "rb"))) as shared:
            columns = load(shared, name).channels
            if len(columns) > 2 and not axis_kind(columns[0]) and look(columns[0]).is_counter:
                del columns[0]
            if len(columns) < 2:
                raise ValueError("a response needs a column of frequencies and one of gains")
            frequency, gain = sorted(columns, key=lambda c: axis_kind(c) != "frequency")[:2]
            if defect := frequency.defect or gain.defect:
                raise ValueError(defect)
            scale = quantities.factor(unit_of(frequency), "frequency") or 1.0
            return table(scale * np.asarray(frequency.values[:], dtype=float), _gain(gain))
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from error.__cause__
