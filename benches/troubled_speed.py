"""Times the default fit of records with a laboratory's troubles, against that of a clean one."""

from __future__ import annotations

import argparse
import statistics
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import laboratory
import rooms
import shofit
from machine import hardware, table
from physics import CORRECTION, Beam, Floats, noise
from records import BEAMS
from speed import THREADS, fftw, race

FS = 1e6


def mains(n: int, fs: float, frequency: float = 50.02) -> Floats:
    """A square wave that is made sample by sample, so that its harmonics are aliased too."""
    return np.asarray((np.arange(n) * frequency / fs) % 1 < 0.3, dtype=float)


def records(beam: Beam, n: int, fs: float) -> dict[str, Floats]:
    height, rng = float(beam.psd(np.array(beam.f0))), partial(np.random.default_rng, n)

    def over(floor: Callable[[Floats], Floats]) -> Floats:
        return noise(lambda f: beam.psd(f) + height * (1e-3 + floor(f / beam.f0)), n, fs, rng())

    x = over(np.zeros_like)
    knocked, dropped, rattled = x.copy(), x.copy(), x.copy()
    rooms.knock(knocked, fs, beam.f0, beam.Q, n // 3, 100 * x.std())
    for start in rng().integers(n, size=10):
        rooms.knock(rattled, fs, beam.f0, beam.Q, int(start), 100 * x.std())
    dropped[n // 3 : n // 3 + n // 20] = 0
    return {
        "Clean": x,
        "One knock": knocked,
        "Ten knocks": rattled,
        "Dropout": dropped,
        "1/f": over(lambda u: 0.03 / u),
        "Rising floor": over(lambda u: 0.01 * u**2),
        "Mains": x + 20 * x.std() * mains(n, fs),
    }


def fit(x: Floats, fs: float, beam: Beam) -> None:
    result = shofit.fit_sho(x, fs, correction=CORRECTION, workers=THREADS)
    assert result.warnings or abs(result.k - beam.k) < 0.02 * beam.k + 5 * result.stderr["k"], (
        result
    )


def rows(rounds: int) -> Iterator[list[str]]:
    cases = [(name, power, FS) for name in BEAMS for power in (19, 20, 21, 23)]
    for name, power, fs in [("air", 19, 828e3), *cases]:
        all_ = records(BEAMS[name], 2**power, fs)
        tasks: dict[str, Callable[[], object]] = {
            label: partial(fit, x, fs, BEAMS[name]) for label, x in all_.items()
        }
        times = race(tasks | {"FFTW": fftw(all_["Clean"], "FFTW_ESTIMATE")}, rounds)
        clean, peer = times.pop("Clean"), times.pop("FFTW")
        ratios = (f"{own / clean:.1f}" for own in times.values())
        yield [
            f"2^{power} at {fs / 1e3:.0f} kHz, {name}",
            f"{clean:.0f}",
            f"{peer / clean:.2f}",
            *ratios,
        ]


def ten_times_the_tones(rounds: int) -> float:
    """What 2000 tones at random frequencies add to the time, over what 200 add."""
    beam, n, rng = BEAMS["water"], 2**20, np.random.default_rng(0)
    x = records(beam, n, FS)["Clean"]
    tasks: dict[str, Callable[[], object]] = {"0": partial(fit, x, FS, beam)}
    for count in (200, 2000):
        steps, toned = rng.uniform(0.002, 0.2, count), x.copy()
        for step in steps:
            toned += 0.1 * x.std() * np.sin(np.pi * (step * np.arange(n) + 2 * rng.random()))
        tasks[str(count)] = partial(fit, toned, FS, beam)
    clean, few, many = race(tasks, rounds).values()
    return (many - clean) / (few - clean)


def repeated_block(rounds: int) -> list[float]:
    """The time for one block over and over, exactly and under a trace of noise, over that of a
    clean record."""
    x = records(BEAMS["air"], 2**16, FS)["Clean"]
    exact = np.resize(x[:4096], len(x))
    traces = [
        exact + share * x.std() * np.random.default_rng(0).normal(size=len(x))
        for share in (1e-9, 1e-4)
    ]
    fits = (partial(shofit.fit_sho, own, FS, workers=THREADS) for own in (x, exact, *traces))
    clean, exactly, *nearly = race({str(n): own for n, own in enumerate(fits)}, rounds).values()
    return [exactly / clean, max(nearly) / clean]


def slowest_room(count: int) -> float:
    """The time of the slowest of the laboratory study's fits over that of the median one."""

    def seconds(room: rooms.Room) -> float:
        start = time.perf_counter()
        laboratory.fit(room, workers=THREADS)
        return time.perf_counter() - start

    times = [min(seconds(room), seconds(room)) for room in map(rooms.draw, range(count))]
    return max(times) / statistics.median(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--rooms", type=int, default=300)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", shofit.FitWarning)
    print(hardware("numpy", "pyFFTW"), end="\n\n")
    troubles = list(records(BEAMS["air"], 2**12, FS))[1:]
    print(table(["Record", "Clean, ms", "FFTW / clean", *troubles], rows(arguments.rounds)))
    print(f"2000 tones over 200: {ten_times_the_tones(arguments.rounds):.1f}")
    print("A repeated block: {:.2g}; under noise: {:.0f}".format(*repeated_block(arguments.rounds)))
    if arguments.rooms:
        print(f"The slowest room over the median one: {slowest_room(arguments.rooms):.0f}")


if __name__ == "__main__":
    main()
