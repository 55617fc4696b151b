"""Thermal calibration of AFM cantilevers: stiffness k, resonance f0 and quality factor Q.

`fit_sho` takes samples, `fit_psd` a spectrum and `fit_file` an instrument's file. Units are SI,
and spectra are one-sided.
"""

from . import _core, cantilever, fisher_g
from ._batch import fit_many
from ._calibrate import fit_file
from ._files import Recording, read
from ._fit import fit_modes, fit_psd, fit_sho
from ._model import sho_psd, simulate
from ._result import FitWarning, SHOResult
from ._spectrum import Spectrum, StreamingPeriodogram, periodogram
from ._sweep import sweep_bin_size

__version__ = _core.VERSION

__all__ = [
    "FitWarning",
    "Recording",
    "SHOResult",
    "Spectrum",
    "StreamingPeriodogram",
    "cantilever",
    "fisher_g",
    "fit_file",
    "fit_many",
    "fit_modes",
    "fit_psd",
    "fit_sho",
    "periodogram",
    "read",
    "sho_psd",
    "simulate",
    "sweep_bin_size",
]
