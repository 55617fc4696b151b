"""Fits with options at their edges. It is a program, so that a fit that hangs can be ended.

Each call is printed before it is made, and the last line counts how they all ended.
"""

import faulthandler
import json
import math
import sys
from collections import Counter

import numpy as np
import scipy.signal

import floors
import shofit
from chance import rng
from common import quietly, sine, zeros
from measurements import Truth
from physics import noise

#: In seconds, for one call. Most take a hundredth of a second, and the slowest a few.
LIMIT = 60

FS, N, F0 = 2.0**17, 2**14, 12e3
TINY, HUGE = 5e-324, sys.float_info.max
NUMBERS = [0.0, TINY, 1e-100, 1e100, HUGE, math.inf, -1.0, math.nan]
FREQUENCIES = [*NUMBERS, FS / N, F0, FS / 2, np.nextafter(FS / 2, 0), 31.9 * FS]
BANDS = [
    *((lo, hi) for lo in (0.0, TINY, F0) for hi in (1.01 * F0, 5e4, FS / 2, HUGE, math.inf)),
    *[(0.0, TINY), (0.0, 20 * FS / N), (F0, F0), (FS / 2 - 200, FS / 2), (-math.inf, math.inf)],
]
TIMES = [(lo, hi) for lo in (-math.inf, 0.0, 1e-3, 0.12) for hi in (TINY, 0.121, 0.125, math.inf)]
COUNTS = [0, 1, 2, 64, N // 2, N, N + 1, 2**63 - 1]
HELD = dict.fromkeys(("k", "Q", "white", "pink_amplitude", "white_after"), NUMBERS)
HELD |= {"f0": FREQUENCIES, "pink_exponent": [*NUMBERS, 0.2, 4.0], "h": [0.0, TINY, 1.5]}

EDGES = {
    "temperature": NUMBERS,
    "sensitivity": [None, *NUMBERS],
    "correction": NUMBERS,
    "method": ["nls", "mle"],
    "model": ["white", "pink", "smooth"],
    "shape": ["sho", "liquid"],
    "response": [
        *(shofit.response.low_pass(corner, 8) for corner in (1e-3, F0, 1e12)),
        ([0.0, 1.01 * F0], [1.0, 1e-100]),
    ],
    "aliasing": [True],
    "band": BANDS,
    "bin_size": COUNTS,
    "denoise": ["replace", None],
    "significance": [*NUMBERS, np.nextafter(1, 0)],
    "tones": [*([f] for f in FREQUENCIES), np.linspace(1, 6e4, 300)],
    "exclude": [[band] for band in BANDS],
    "exclude_times": [[times] for times in TIMES],
    "p0": [{name: value} for name, values in HELD.items() for value in values],
    "fixed": [{name: value} for name, values in HELD.items() for value in values],
    "segment": COUNTS,
    "rng": [0, 2**64 - 1],
    "workers": [1, 2**31],
    "center": FREQUENCIES,
    "detector": ["velocity"],
    "n_modes": [0, 1, 24, 25],
    "zeta": NUMBERS,
}


def scenes():
    """Records that lead a fit along different paths."""
    sharp, damped = Truth(2.0, F0, 150.0), Truth(0.1, F0, 0.3)
    beam = floors.wet_beam(2.0)
    wet = floors.over(beam, lambda u: 1e-3 + 0.05 * u**2, N, FS * beam.f0 / F0, rng(1))
    dry = noise(lambda f: sharp.psd(f) + sharp.height * (3e-3 * F0 / f) ** 1.5, N, FS, rng(2))
    return {
        "in water, over a rising floor": wet,
        "in air, with a tone and a dropout": zeros(dry + sine(13e3, dry.std(), N), 0.02, 0.03),
        "overdamped": noise(lambda f: damped.psd(f) + damped.height / 100, N, FS, rng(3)),
    }


def fit(x, as_spectrum, options):
    if "center" in options:
        x, as_spectrum = scipy.signal.hilbert(x), False
    data = (shofit.Spectrum(*scipy.signal.welch(x, FS, nperseg=2048)),) if as_spectrum else (x, FS)
    if options.keys() & {"n_modes", "zeta"}:
        return quietly(shofit.fit_modes, *data, **options)[0]
    return quietly(shofit.fit_psd if as_spectrum else shofit.fit_sho, *data, **options)


def calls():
    """Each edge alone on each scene, and then three at a time."""
    draw, names = rng(), [*scenes()]
    for option, values in EDGES.items():
        for value in values:
            yield from ((scene, draw.random() < 0.3, {option: value}) for scene in names)
    for _ in range(600):
        chosen = draw.choice([*EDGES], 3, replace=False).tolist()
        options = {name: EDGES[name][draw.integers(len(EDGES[name]))] for name in chosen}
        yield names[draw.integers(len(names))], draw.random() < 0.3, options


def main():
    records, endings = scenes(), Counter()
    for scene, as_spectrum, options in calls():
        print(scene, "as a spectrum" * as_spectrum, f"{options}"[:300], flush=True)
        faulthandler.dump_traceback_later(LIMIT, exit=True)
        try:
            result = fit(records[scene], as_spectrum, options)
        except (ValueError, TypeError, MemoryError):
            endings["refused"] += 1
            continue
        assert result.success == (result.f0 > 0 and result.Q > 0), result
        json.dumps(result.to_dict(), allow_nan=False)
        assert str(result)
        endings["fitted" if result.success else "failed"] += 1
    print(json.dumps(endings))


if __name__ == "__main__":
    main()
