"""The answer in the virtual microscope, with a laboratory's usual errors. As a program it prints
how often its interval covers, and its verdicts; `test_answer.py` and `test_pool.py` run a few."""

import argparse
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np

import shofit
import targets
from chance import rng
from common import quietly
from microscope import Detector, Lever, Recording

#: The relative standard errors that are drawn. None of them is stated to shofit.
ERRORS = {"sensitivity": 0.03, "factor": 0.05, "length": 0.02, "width": 0.05, "theory": 0.05}


class Lab:
    """One lever, and what a laboratory believes of it. With `is_exact` that is the truth."""

    def __init__(self, draw, fluid="air", is_exact=False, tilt=None, averages=None):
        self.draw, self._errors = draw, not is_exact
        length = draw.uniform(100e-6, 300e-6)
        width, thickness = length * draw.uniform(0.1, 0.22), length * draw.uniform(0.006, 0.013)
        tilt = draw.choice([0.0, 11.0]) if tilt is None else tilt
        self.lever = Lever(length, width, thickness, tilt=tilt, drag=self.off("theory"))
        self.size = {"length": length * self.off("length"), "width": width * self.off("width")}
        self.size |= {"tilt": tilt} if tilt else {}
        self._factor = self.off("factor")
        self.averages = averages or int(10 ** draw.uniform(0.7, 2.5))
        self.move_to(fluid)

    def off(self, name):
        return np.exp(self._errors * self.draw.normal(0, ERRORS[name]))

    def move_to(self, fluid):
        """The detector's gain is another then, so it needs a new force curve."""
        self.recording = Recording(self.lever, Detector("optical"), fluid, self.draw, top=4.0)
        self.press()

    def press(self):
        self.sensitivity = self.recording.sensitivity() * self.off("sensitivity")

    def save(self, path, power=1.0, f0=1.0, **header):
        """A thermal tune in volts, with its power and its frequencies off by these factors."""
        own, count = self.recording, self.averages
        psd = (
            power / f0 * self._factor * own.expected * self.draw.gamma(count, 1 / count, len(own.f))
        )
        np.savez(path, frequency=f0 * own.f, psd=psd, units="V^2/Hz", averages=count, **header)
        return path

    def fit(self, *known, power=1.0, f0=1.0, header=(), **options):
        """`known` are "size" and "sensitivity", as far as shofit is told them."""
        told = {"size": self.size, "sensitivity": {"sensitivity": self.sensitivity}}
        given = {name: value for own in known for name, value in told[own].items()}
        given |= {"fluid": self.recording.fluid, "workers": 1}
        with tempfile.TemporaryDirectory() as folder:
            path = self.save(Path(folder) / "tune.npz", power, f0, **dict(header))
            return quietly(shofit.fit_file, path, **given | options)

    def scores(self, answer):
        """How many of their errors k, the sensitivity and the force for each volt are off."""
        k, sensitivity = self.lever.k_vertical, self.recording.sensitivity()
        truth = {"k": k, "sensitivity": sensitivity, "force_sensitivity": k * sensitivity}
        found = (
            (getattr(answer, n), getattr(answer, f"{n}_error"), own) for n, own in truth.items()
        )
        return [np.log(value / true) / (error / value) for value, error, true in found]


class Trial(NamedTuple):
    scores: list[float]
    error: float
    miss: float
    answer: shofit.Answer

    @classmethod
    def of(cls, lab, answer):
        miss = abs(np.log(answer.k / lab.lever.k_vertical))
        return cls(lab.scores(answer), answer.k_error / answer.k, miss, answer)


BOTH = ("size", "sensitivity")


def single(n, fluid, known=BOTH, off=0.0):
    """The sensitivity is too high by the share `off`, or too low by it for every other lever."""
    lab = Lab(rng(n), fluid)
    lab.sensitivity *= 1 + off * (-1) ** n
    return Trial.of(lab, lab.fit(*known).answer)


def pooled(n, fluid, known=BOTH, presses=False, scatter=0.0):
    """3 to 10 repeats. With `presses` each has its own force curve. `scatter` is of its power."""
    lab, results = Lab(rng(n), fluid), []
    for _ in range(3 + n % 8):
        results.append(lab.fit(*known, power=np.exp(lab.draw.normal(0, scatter))))
        if presses:
            lab.press()
    return Trial.of(lab, shofit.pool(results))


def carried(n, fluid, known=BOTH, repeats=1):
    """k from air gives the sensitivity in the `fluid`."""
    lab = Lab(rng(n), "air")
    results = [lab.fit(*known) for _ in range(repeats)]
    lab.move_to(fluid)
    return Trial.of(lab, lab.fit(k=shofit.pool(results) if repeats > 1 else results[0]).answer)


ROWS = {
    "One file: size and sensitivity": (single, {}),
    "One file: size": (single, {"known": ["size"]}),
    "One file: sensitivity": (single, {"known": ["sensitivity"]}),
    "Pool: size and one sensitivity": (pooled, {}),
    "Pool: size, a sensitivity for each": (pooled, {"presses": True}),
    "Pool: size": (pooled, {"known": ["size"]}),
    "Pool: a sensitivity for each": (pooled, {"known": ["sensitivity"], "presses": True}),
    "Pool: both, power scatters by 6 %": (pooled, {"scatter": 0.06}),
    "k from one file in air": (carried, {}),
    "k from a pool in air": (carried, {"repeats": 3}),
    "One file: both, sensitivity 30 % off": (single, {"off": 0.3}),
}


def _run(job):
    trial, n, fluid, settings = job
    return trial(n, fluid, **settings)


def row(label, trials):
    """An answer with no k counts as a miss; one with no sensitivity does not count for that."""
    scores = np.abs([own.scores for own in trials])
    scores[:, 0] = np.nan_to_num(scores[:, 0], nan=np.inf)
    covered = [np.mean(own[~np.isnan(own)] < 1.959964) for own in scores.T]
    medians = np.nanmedian([(own.error, own.miss) for own in trials], axis=0)
    good = np.mean([own.answer.verdict == "good" for own in trials])
    return f"| {label} | {' | '.join(f'{100 * own:.1f}' for own in (*covered, *medians, good))} |"


def require(label, trials, settings):
    are_good = [own.answer.verdict == "good" for own in trials]
    if "off" in settings:
        targets.require_rate(f"{label}: good", are_good, at_most=0.1)
        return
    targets.require_rate(f"{label}: good", are_good, at_least=0.85)
    targets.require_rate(
        f"{label}: covers", [abs(own.scores[0]) < 1.96 for own in trials], 0.93, 0.98
    )
    if "known" not in settings:
        targets.require(f"{label}: error", np.median([own.error for own in trials]), at_most=0.065)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--levers", type=int, default=1000)
    parser.add_argument("--reasons", action="store_true", help="count the advice that was given")
    arguments = parser.parse_args()
    print("| % | Covers k | Sensitivity | Force | Median error | Median miss | Good |")
    print("| --- " * 7 + "|")
    with ProcessPoolExecutor() as workers:
        for fluid in ("air", "water"):
            for place, (label, (trial, settings)) in enumerate(ROWS.items()):
                numbers = range(place * arguments.levers, (place + 1) * arguments.levers)
                jobs = [(trial, n, fluid, settings) for n in numbers]
                trials = list(workers.map(_run, jobs, chunksize=10))
                print(row(f"{label}, in {fluid}", trials), flush=True)
                require(f"{label}, in {fluid}", trials, settings)
                if arguments.reasons:
                    print(dict(Counter(own.answer.advice[:40] for own in trials)))
    targets.conclude()


if __name__ == "__main__":
    main()
