"""Thermal calibration of AFM cantilevers: stiffness k, resonance f0 and quality factor Q.

`fit_sho` takes samples, `fit_psd` a spectrum and `fit_file` an instrument's file. Units are SI,
and spectra are one-sided.
"""

import importlib as _importlib
import typing as _typing

from . import _core, fisher_g, response
from ._fitting import pickles as _pickles
from ._fitting.answer import Answer
from ._fitting.fit import fit_modes, fit_psd, fit_sho
from ._fitting.model import sho_psd, simulate
from ._fitting.result import SHOResult
from ._fitting.spectrum import Spectrum, StreamingPeriodogram, periodogram
from ._fitting.sweep import sweep_bin_size
from ._results.diagnostics import FitWarning

# Imported on first use, so that `import shofit` stays quick.
_LATER = {
    "Recording": "_files.recording",
    "read": "_files.reading",
    "fit_file": "_calibration.job",
    "fit_many": "_calibration.batch",
    "fit_custom": "_fitting.custom",
    "CustomResult": "_fitting.custom",
    "pool": "_calibration.pool",
    "table": "_reports.columns",
    "track": "_fitting.track",
    "cantilever": "cantilever",
}

if _typing.TYPE_CHECKING:
    from . import cantilever
    from ._calibration.batch import fit_many
    from ._calibration.job import fit_file
    from ._calibration.pool import pool
    from ._files.reading import read
    from ._files.recording import Recording
    from ._fitting.custom import CustomResult, fit_custom
    from ._fitting.track import track
    from ._reports.columns import table
else:

    def __getattr__(name: str) -> object:
        if name not in _LATER:
            raise AttributeError(f"module 'shofit' has no attribute {name!r}")
        module = _importlib.import_module(f"shofit.{_LATER[name]}")
        return getattr(module, name, module)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]


_pickles.register()

__version__ = _core.VERSION

__all__ = [
    "Answer",
    "CustomResult",
    "FitWarning",
    "Recording",
    "SHOResult",
    "Spectrum",
    "StreamingPeriodogram",
    "cantilever",
    "fisher_g",
    "fit_custom",
    "fit_file",
    "fit_many",
    "fit_modes",
    "fit_psd",
    "fit_sho",
    "periodogram",
    "pool",
    "read",
    "response",
    "sho_psd",
    "simulate",
    "sweep_bin_size",
    "table",
    "track",
]
