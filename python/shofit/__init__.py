from . import _core, fisher_g
from ._fit import fit_modes, fit_psd, fit_sho
from ._model import sho_psd, simulate
from ._result import FitWarning, SHOResult
from ._spectrum import Spectrum, StreamingPeriodogram, periodogram
