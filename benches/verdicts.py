"""The cases of every study under one name each, and whether the installed shofit gets them right.

As a program it prints them as JSON, for `compare.py`.
"""

from __future__ import annotations

import json
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

import backgrounds
import floors
import instruments
import laboratory
import levers
import measurements
import recordings
import rooms
import trials
from records import PAPER

#: Each case's verdict, in the words of `laboratory.VERDICTS`.
Verdicts = dict[str, str]


def of_a_recording(name: str) -> Verdicts:
    result = recordings.fit(name)
    wrong = "wrong, warned" if result["warnings"] else "wrong, silent"
    verdict = wrong if result["success"] else "failed"
    return {f"real recordings: {name}": "right" if recordings.is_right(name, result) else verdict}


def in_the_laboratory(seed: int) -> Verdicts:
    _, plain, told = laboratory.trial(seed)
    return {f"laboratory: {seed}": plain, f"laboratory, random options: {seed}": told}


def of_the_paper(seed: int) -> Verdicts:
    lever = replace(PAPER, Q=trials.QUALITIES[seed % 4], temperature=298.15)
    if seed % 8 >= 4:
        lever = replace(lever, pink_amplitude=2e-23, pink_exponent=0.55)
    x = lever.record(int(trials.FS * trials.DURATION), trials.FS, seed)
    result = laboratory.fit(rooms.Room(floors.wet_beam(2), trials.FS, x, None, ()), correction=1)
    return {f"the paper's lever: {seed}": laboratory.verdict(lever.k, result)}


def of_a_random_lever(seed: int) -> Verdicts:
    words = {"within 4 standard errors": "right", "failed, and said so": "failed"}
    words |= {"within 4 standard errors, with a warning": "right, warned"}
    words |= {"further off": "wrong, silent", "further off, with a warning": "wrong, warned"}
    return {f"random levers: {seed}": words[levers.verdict(seed, 400_000)]}


def over_floors(seed: int) -> Verdicts:
    names = [list(floors.NAMED)[seed % len(floors.NAMED)], "Random"]
    return {f"floors: {name}, {seed}": backgrounds.on_a_floor(name, seed)[3] for name in names}


def among_rivals(seed: int) -> Verdicts:
    metres, volts = backgrounds.among_rivals(backgrounds.RIVALS["f0/300 to 3 f0"], seed)
    return {f"rivals, in metres: {seed}": metres, f"rivals, in volts: {seed}": volts}


def through_instruments(seed: int) -> Verdicts:
    Q = (0.6, 1.2, 2, 4, 10)[seed % 5]
    name, make = list(instruments.INSTRUMENTS.items())[seed % len(instruments.INSTRUMENTS)]
    wet = partial(measurements.in_liquid, measurements.beam_of(Q), 1000)
    cases = {f"in liquid: Q {Q}, {seed}": wet, f"instruments: {name}, {seed}": make}
    made = {case: make(np.random.default_rng(seed)) for case, make in cases.items()}
    return {case: laboratory.verdict(m.truth.k, m.result()) for case, m in made.items()}


STUDIES = (
    in_the_laboratory,
    of_the_paper,
    of_a_random_lever,
    over_floors,
    among_rivals,
    through_instruments,
)


def _call(job: Callable[[], Verdicts]) -> Verdicts:
    return job()


def collect(seeds: int) -> Verdicts:
    jobs = [partial(of_a_recording, name) for name in recordings.expected()]
    jobs += [partial(study, seed) for study in STUDIES for seed in range(seeds)]
    with ProcessPoolExecutor() as pool:
        parts = pool.map(_call, jobs, chunksize=5)
        return {case: verdict for part in parts for case, verdict in part.items()}


if __name__ == "__main__":
    json.dump(collect(int(sys.argv[1])), sys.stdout)
