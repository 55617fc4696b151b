"""The C library, through ctypes."""

import ctypes
import os
import sys
from ctypes import byref, c_char_p, c_double, c_size_t, c_void_p
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[1]
CRATE = ROOT / "rust" / "shofit-c"
BUILT = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "debug"
#: The folder of the libraries: an unpacked archive that `SHOFIT_C` names, or Cargo's.
LIBRARIES = Path(os.environ.get("SHOFIT_C", BUILT))
SHARED = LIBRARIES / {"win32": "shofit_c.dll", "darwin": "libshofit_c.dylib"}.get(
    sys.platform, "libshofit_c.so"
)
#: A library that was named must be there.
needs_the_library = pytest.mark.skipif(
    not (SHARED.exists() or "SHOFIT_C" in os.environ), reason="run `cargo build` first"
)
OK, NO_ESTIMATE, INVALID, NOT_FINITE, OUT_OF_MEMORY = range(5)


class Library:
    """Calls by name, and passes floats as doubles, integers as sizes and arrays as pointers."""

    def __init__(self):
        self.own = ctypes.CDLL(str(SHARED))
        self.own.shofit_last_error.restype = c_char_p

    def __call__(self, name, *arguments):
        kinds = {float: c_double, int: c_size_t, str: str.encode, np.ndarray: lambda a: a.ctypes}
        converted = (kinds.get(type(a), lambda same: same)(a) for a in arguments)
        return getattr(self.own, f"shofit_{name}")(*converted)

    def made(self, name, *arguments):
        handle = c_void_p()
        assert self(name, *arguments, byref(handle)) == OK, self.error
        return handle

    def estimate(self, fit, name):
        value, error = c_double(), c_double()
        assert self("fit_estimate", fit, name, byref(value), byref(error)) == OK
        return value.value, error.value

    @property
    def error(self):
        return self.own.shofit_last_error().decode()


def options_of(c, **settings):
    options = c.made("options_new")
    for name, value in settings.items():
        kind = {str: "choice", tuple: "pair", float: "number"}[type(value)]
        given = value if kind == "pair" else [value]
        assert c(f"options_set_{kind}", options, name, *given) == OK, c.error
    return options
