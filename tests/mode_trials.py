"""Higher modes and torsion in the virtual microscope. As a program it prints how often their
intervals cover; `test_modal.py` and `test_torsion.py` run a few trials."""

import argparse
import tempfile
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np

import shofit
from chance import rng
from common import quietly
from lateral_channel import LateralRecording
from microscope import Detector, Lever, Recording

#: The relative standard error with which each input is drawn, and stated.
ERRORS = {"sensitivity": 0.03, "length": 0.02, "width": 0.05, "k": 0.05, "tip_height": 0.1}
OF_ZETA = 0.05

ROUTES = ("sensitivity", "size", "k")


class Trial(NamedTuple):
    #: For each number, the logarithm of its ratio to the truth, and its relative standard error.
    misses: dict[str, tuple[float, float]]
    #: The codes of its warnings and failures.
    doubts: frozenset[str]

    def scores(self):
        """Of the numbers that have an error: the elements and the beam model differ by 0.1 %."""
        return {name: miss / error for name, (miss, error) in self.misses.items() if error > 2e-3}


def measured(draw, is_exact, **truth):
    """These inputs as a lab would know them."""
    if is_exact:
        return truth
    drawn = {name: own * np.exp(draw.normal(0, ERRORS[name])) for name, own in truth.items()}
    return drawn | {f"{name}_error": f"{100 * ERRORS[name]:g}%" for name in truth}


def fit(recording, options, *vendor):
    with tempfile.TemporaryDirectory() as folder:
        path = recording.save(Path(folder) / "x.npz", *vendor)
        return quietly(shofit.fit_file, path, fluid=recording.fluid, workers=1, **options)


def trial_of(results, truths):
    """`truths` has each result's label and true numbers."""
    misses = {
        f"{name}{label}": (np.log(own.value / truth[name]), own.total)
        for result, (label, truth) in zip(results, truths, strict=True)
        for name in truth
        if (own := result.budget.of(name))
    }
    doubts = (d.code for result in results for d in result.diagnostics if d.severity != "note")
    return Trial(misses, frozenset(doubts))


def shares(**places):
    return {name: f"{100 * share:.6g}%" for name, share in places.items() if share}


def flexural(n, route, fluid="air", is_exact=False, by_zeta=False):
    """Three modes of a lever that is described. With `by_zeta` two, and no word of the spot."""
    draw = rng(n)
    lever = Lever.drawn(draw)
    detector = Detector.drawn(draw, "optical", lever)
    recording = Recording(
        lever, detector, fluid, draw, {"air": 20.0, "water": 27.0}[fluid] / (1 + by_zeta)
    )
    options = shares(
        **{name: getattr(lever, name) for name in ("pointed", "setback", "end_mass", "tip_height")}
    )
    options |= {"modes": True, "detector": "optical"} | ({"tilt": lever.tilt} if lever.tilt else {})
    known = {
        "sensitivity": {"sensitivity": recording.sensitivity()},
        "size": {"length": lever.length, "width": lever.width},
        "k": {"k": lever.k_normal},
    }
    options |= measured(draw, is_exact, **known[route])
    if by_zeta:
        (f1, _), (f2, _) = (lever.mode(fluid, number) for number in (1, 2))
        k1, k2 = (recording.modal(number)["modal_k"] for number in (1, 2))
        options["zeta"] = np.log(k2 / k1) / np.log(f2 / f1) + draw.normal(0, OF_ZETA) * (
            not is_exact
        )
        options |= {} if is_exact else {"zeta_error": OF_ZETA}
    else:
        options |= shares(spot=detector.spot, spot_size=detector.spot_size)
    results = [own for own in fit(recording, options, "volts") if (own.mode or 1) <= 3 - by_zeta]
    truths = [(f" {own.mode}", recording.modal(own.mode) if own.mode else {}) for own in results]
    return trial_of(results, truths)


def lateral_channel(draw, fluid, crosstalk, top):
    length = draw.uniform(100e-6, 450e-6)
    width, thickness = length * draw.uniform(0.08, 0.22), length * draw.uniform(0.004, 0.012)
    lever = Lever(length, width, thickness, setback=0.05 * draw.integers(2))
    detector = Detector.drawn(draw, "optical", lever)
    recording = LateralRecording(
        lever, detector, fluid, draw, crosstalk, top, 10 ** draw.uniform(-3, -1)
    )
    options = shares(spot=detector.spot, spot_size=detector.spot_size, setback=lever.setback)
    return recording, options | {"detector": "lateral"}


def torsional(n, route, fluid="air", is_exact=False, top=1.5):
    """With a crosstalk of 3 to 30 %, in a spectrum that reaches `top` times the torsional f0."""
    draw = rng(n)
    recording, options = lateral_channel(draw, fluid, 0.03 * 10 ** draw.random(), top)
    lever, tip_height = recording.lever, draw.uniform(10e-6, 20e-6)
    truth = recording.truth(tip_height)
    known = {
        "sensitivity": {"sensitivity": truth["angle_sensitivity"]},
        "size": {"length": lever.length, "width": lever.width},
    }
    options |= measured(draw, is_exact, tip_height=tip_height, **known[route])
    return trial_of([fit(recording, options)], [("", truth)])


def _run(job):
    trial, n, settings = job
    return trial(n, **settings)


def row(label, trials):
    """Of the trials that have no warning but `misfit`, which widens the errors."""
    calm, scores = [own for own in trials if own.doubts <= {"misfit"}], defaultdict(list)
    for own in calm:
        for name, score in own.scores().items():
            scores[name].append(abs(score) < 1.96)
    worst = np.median([max(abs(miss) for miss, _ in own.misses.values()) for own in calm])
    covered = [100 * np.mean(own) for own in scores.values() if len(own) > len(calm) / 2]
    others = Counter(code for own in trials for code in own.doubts - {"misfit"})
    doubted = 100 * (1 - len(calm) / len(trials))
    cells = f"{min(covered):.0f} to {max(covered):.0f}", f"{100 * worst:.1f}", f"{doubted:.1f}"
    return f"| {label} | {' | '.join(cells)} | {dict(others)} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--levers", type=int, default=600)
    count = parser.parse_args().levers
    print("| | Coverage | Largest miss, median | Doubted | By |\n" + "| --- " * 5 + "|")
    with ProcessPoolExecutor() as pool:

        def trials(trial, routes, **settings):
            jobs = [(trial, n, settings | {"route": routes[n % len(routes)]}) for n in range(count)]
            return list(pool.map(_run, jobs, chunksize=10))

        for fluid in ("air", "water"):
            for is_exact in (False, True):
                how = {"fluid": fluid, "is_exact": is_exact}
                label = f"in {fluid}, {'exact inputs' if is_exact else 'inputs with errors'}"
                print(row(f"Modes 1 to 3 by geometry, {label}", trials(flexural, ROUTES, **how)))
                by_zeta = trials(flexural, ROUTES[1:], by_zeta=True, **how)
                # The spot is not stated, and those that show it warn of their static k.
                by_zeta = [
                    own._replace(doubts=own.doubts - {"modes_disagree", "spot_elsewhere"})
                    for own in by_zeta
                ]
                print(row(f"Modes 1 and 2 by zeta, {label}", by_zeta))
                print(row(f"Torsion, {label}", trials(torsional, ROUTES[:2], **how)), flush=True)
            for route in ROUTES[:2]:
                silent = sum(
                    not own.doubts for own in trials(torsional, [route], fluid=fluid, top=0.6)
                )
                print(f"Leaks alone in {fluid}, with the {route}: {silent} of {count} unwarned")


if __name__ == "__main__":
    main()
