"""Pins a release: `python tests/pin.py` writes what users may hold of it into `released/`.

It is run once, with that release installed, and replaces nothing.
"""

import json
import os
import pickle
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import scipy.signal

import interface
import shofit
from shofit._reports import rows

RELEASED = Path(__file__).parent / "released"
HEADER = Path(__file__).parents[1] / "rust" / "shofit-c" / "include" / "shofit.h"
FS, N = 2.0**17, 2**16
LEVER = {"k": 0.2, "f0": 8e3, "Q": 30.0, "white": 1e-26}

#: Where the fitted curves are pinned, in Hz.
GRID = np.linspace(2e3, 60e3, 30)


def results(x):
    """One of each kind: every shape, floor, instrument, source and way to fail."""
    second = shofit.simulate(N, FS, k=0.65, f0=50e3, Q=80, rng=2)
    wet = shofit.simulate(N, FS, **LEVER | {"Q": 2}, h=0.8, rng=3)
    gain = shofit.response.low_pass(20e3, 2)
    filtered = shofit.simulate(N, FS, **LEVER, response=gain, aliasing=True, rng=4)
    silent = np.where(np.arange(N) // 4000 == 5, 0, x)
    np.savez("volts.npz", x=(x + second) / 50e-9, fs=FS, units="V", temperature="22 C")
    size = {"length": "300um", "width": "30um", "tilt": 10}
    return [
        shofit.fit_sho(x, FS, exclude=[(12e3, np.inf)], fixed={"Q": 30}),
        shofit.fit_sho(wet, FS, model="pink", sensitivity=None),
        shofit.fit_sho(filtered, FS, response=gain, aliasing=True),
        shofit.fit_sho(silent, FS, exclude_times=[(0.4, 0.41)], band=(4e3, 12e3)),
        shofit.fit_psd(*scipy.signal.welch(x, FS, nperseg=512), window=("kaiser", 8)),
        *shofit.fit_file("volts.npz", modes=True, n_modes=3, **size),
        shofit.fit_file("volts.npz", sensitivity="50nm/V", sensitivity_error="3%", lever="FMR"),
        *shofit.fit_many(["absent.npz"]),
    ]


def others(x):
    def oscillator(f, k, f0, Q, white):
        return shofit.sho_psd(f, k=k, f0=f0, Q=Q, white=white)

    np.savez("spectrum.npz", f=[1, 2, 3], psd=[4, 5, 6], units="m^2/Hz", temperature="300 K")
    custom = shofit.fit_custom(oscillator, x, FS, p0=LEVER, band=(4e3, 12e3))
    return {
        "custom": replace(custom, model=shofit.sho_psd),
        "track": shofit.track(x, FS, duration=0.25),
        "sweep": shofit.sweep_bin_size(x, FS, bin_sizes=[20], band=(6e3, 10e3)),
        "periodogram": shofit.periodogram(x, FS, band=(7e3, 9e3)),
        "spectrum": shofit.Spectrum([1, 2, 3], [4, 5, 6], window="hann", averaging="log", fs=8),
        "response": shofit.response.photodiode(9e3, 0.4) * shofit.response.sample_average(FS),
        "recording": shofit.read("spectrum.npz"),
    }


def contents():
    x = shofit.simulate(N, FS, **LEVER, tones=[(8_100.5, 5e-11)], rng=1)
    fits = results(x)
    held = {"results": fits, "curves": [fit(GRID).tolist() for fit in fits]} | others(x)
    version = fits[0].to_dict()["format_version"]
    texts = {
        f"format-{version}.jsonl": "".join(json.dumps(fit.to_dict()) + "\n" for fit in fits),
        f"format-{version}.csv": "\n".join([rows.TITLES, *map(rows.line, fits), ""]),
        f"interface-{version}.json": interface.pin(),
        f"shofit-{version}.h": HEADER.read_text("utf-8"),
    }
    files = {name: text.encode() for name, text in texts.items()}
    return files | {f"format-{version}.pickle": pickle.dumps(held, protocol=4)}


if __name__ == "__main__":
    warnings.simplefilter("ignore", shofit.FitWarning)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name, content in contents().items():
            with open(RELEASED / name, "xb") as file:
                file.write(content)
