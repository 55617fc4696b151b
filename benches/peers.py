"""Two other programs, each on its own job: its error, and its time from the samples.

Each gets every setting of a small grid, and the one with the least error of k on these very records
is shown. shofit gets its defaults. A peer that is not installed is left out.
"""

from __future__ import annotations

import argparse
import itertools
import statistics
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec

import numpy as np
import scipy.fft
import scipy.signal

import shofit
from machine import hardware, table
from physics import CORRECTION, THERMAL_ENERGY, Beam, Floats, noise
from records import BEAMS, USUAL_RATE, of_beam

THREADS = 2
TEMPERATURE = 298.15

#: From the samples to k and one frequency.
Method = Callable[[Floats], tuple[float, float]]


@dataclass(frozen=True)
class Job:
    name: str
    record: Callable[[int], Floats]
    truth: tuple[float, float]
    ours: Method
    peer: str
    #: By a description of each.
    settings: Mapping[str, Method]


def by_pyfmrheo(beam: Beam, segment: int, widths: float, x: Floats) -> tuple[float, float]:
    """It fits a spectrum, which is SciPy's. Its own start is Q = 1, and its own bound Q = 100."""
    from pyfmrheo.models.calibration import get_spring_constant
    from pyfmrheo.models.sho import SHOModel

    with scipy.fft.set_workers(THREADS):
        f, psd = scipy.signal.welch(x, USUAL_RATE * beam.f0, nperseg=segment)
    is_fitted = (np.abs(f / beam.f0 - 1) < widths / beam.Q) & (f > 0.05 * beam.f0)
    model, picometre = SHOModel(), 1e-12
    model.Q_init, model.Q_max, model.fR_init = beam.Q, 100 * beam.Q, beam.f0
    model.fit(f[is_fitted], psd[is_fitted] / picometre**2)
    # The model has the amplitude at the resonance, and that function takes the one at 0 Hz.
    k = get_spring_constant(model.fR, model.Q, model.A / model.Q * picometre, TEMPERATURE - 273.15)
    return CORRECTION * k, model.fR


def lever(medium: str, n: int) -> Job:
    beam = BEAMS[medium]

    def ours(x: Floats) -> tuple[float, float]:
        result = shofit.fit_sho(x, USUAL_RATE * beam.f0, correction=CORRECTION, workers=THREADS)
        return result.k, result.f0

    segments = (2**14, 2**16) if beam.Q > 12 else (2**10, 2**12)
    settings = {
        f"segments of {segment}, f0 ± {widths} widths": partial(by_pyfmrheo, beam, segment, widths)
        for segment, widths in itertools.product(segments, (1, 2, 5, 20))
    }
    name = f"A lever in {medium}, Q {beam.Q:.3g}"
    return Job(name, partial(of_beam, beam, n), (beam.k, beam.f0), ours, "PyFMRheo", settings)


def by_pylake(fs: float, block: int, top: float, x: Floats) -> tuple[float, float]:
    """The samples are in metres, so k is by equipartition, and the bead's size plays no part."""
    import lumicks.pylake as lk

    micrometre = 1e-6
    spectrum = lk.calculate_power_spectrum(x / micrometre, fs, (10, top), block)
    model = lk.PassiveCalibrationModel(1.0, temperature=TEMPERATURE - 273.15, fast_sensor=True)
    found = lk.fit_power_spectrum(spectrum, model)
    corner, diffusion = found.corner_frequency, found.diffusion_constant_volts * micrometre**2
    return THERMAL_ENERGY * 2 * np.pi * corner / diffusion, corner


def bead(n: int) -> Job:
    """In an optical trap, behind a fast detector with no noise of its own."""
    fs, k, corner = 78_125.0, 5e-5, 950.0

    def psd(f: Floats) -> Floats:
        return 2 * THERMAL_ENERGY * corner / (np.pi * k * (corner**2 + f**2))

    def ours(x: Floats) -> tuple[float, float]:
        result = shofit.fit_sho(x, fs, workers=THREADS)
        return result.k, result.f0 * result.Q

    settings = {
        f"blocks of {block}, 10 Hz to {top / 1e3:g} kHz": partial(by_pylake, fs, block, top)
        for block, top in itertools.product((100, 350, 2000), (10e3, 23e3, 39e3))
    }

    def record(seed: int) -> Floats:
        return noise(psd, n, fs, np.random.default_rng(seed))

    return Job("A trapped bead", record, (k, corner), ours, "pylake", settings)


def rows(job: Job, count: int) -> Iterator[list[str]]:
    methods = {"defaults": job.ours, **job.settings}
    errors: dict[str, list[Floats]] = {name: [] for name in methods}
    times: dict[str, list[float]] = {name: [] for name in methods}
    for x in map(job.record, range(count)):
        for name, method in methods.items():
            start = time.perf_counter()
            errors[name].append(np.divide(method(x), job.truth) - 1)
            times[name].append(time.perf_counter() - start)
    rms = {name: 100 * np.sqrt(np.mean(np.square(own), axis=0)) for name, own in errors.items()}
    best = min(job.settings, key=lambda name: rms[name][0])
    for program, name in ("shofit", "defaults"), (job.peer, best):
        ms = 1e3 * statistics.median(times[name])
        yield [job.name, program, name, *(f"{own:.2g}" for own in rms[name]), f"{ms:.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=40)
    count = parser.parse_args().records
    warnings.simplefilter("ignore", shofit.FitWarning)
    jobs, packages = [], ["numpy", "scipy"]
    if find_spec("pyfmrheo"):
        jobs += [lever(medium, 2**22) for medium in BEAMS]
        packages += ["pyfmrheo"]
    if find_spec("lumicks"):
        jobs += [bead(2**20)]
        packages += ["lumicks.pylake"]
    print(hardware(*packages), end="\n\n")
    titles = ["Job", "Program", "Settings", "rms error of k, %", "Of f0 or the corner, %", "ms"]
    print(table(titles, (row for job in jobs for row in rows(job, count))))


if __name__ == "__main__":
    main()
