"""Fits the studies' records with one rule switched off at a time, and counts what each rule earns.

`make ablate` builds the crate so that its rules can be switched. A record is fitted again only for
the rules that acted on it.
"""

from __future__ import annotations

import argparse
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np

import laboratory
import levers
import measurements
import rooms
import shofit
from machine import table

Case = tuple[Callable[[], shofit.SHOResult], float]

#: From the best to the worst.
ORDER = ("right", "right, warned", "failed", "wrong, warned", "wrong, silent")


def cases(seed: int) -> Iterator[Case]:
    """Fits, each with its true k."""
    room, lever = rooms.draw(seed), levers.draw(seed, 400_000)
    yield partial(laboratory.fit, room), room.beam.k
    yield partial(laboratory.fit, room, **laboratory.random_options(room, seed)), room.beam.k
    yield partial(levers.fit, lever, seed), lever.lever.k
    beam = measurements.beam_of((0.6, 1.2, 2, 4)[seed % 4])
    wet = measurements.in_liquid(beam, 1000, np.random.default_rng(seed))
    for method in ("lp", "nls"):
        yield partial(wet.result, False, method=method), wet.truth.k


def trial(seed: int) -> list[tuple[str, int, int]]:
    """For each rule that acted: whether its verdict was better, and whether its interval was."""
    core: Any = shofit._core

    def marks(case: Case) -> tuple[int, bool]:
        result = case[0]()
        lo, hi = result.conf_int()["k"]
        return -ORDER.index(laboratory.verdict(case[1], result)), lo < case[1] < hi

    found = []
    for case in cases(seed):
        core.switch_off("")
        own = marks(case)
        for rule in core.switch_off(""):
            core.switch_off(rule)
            found.append((rule, *np.sign(np.subtract(own, marks(case)))))
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=1000, help="each gives five fits")
    counts: dict[str, Counter[Any]] = defaultdict(Counter)
    with ProcessPoolExecutor() as pool:
        for found in pool.map(trial, range(parser.parse_args().seeds), chunksize=5):
            for rule, verdict, interval in found:
                counts[rule].update(["acted", ("verdict", verdict), ("interval", interval)])
    keys = ["acted", ("verdict", 1), ("verdict", -1), ("interval", 1), ("interval", -1)]
    titles = ["Rule", "Acted", "Verdict better", "Worse", "Interval covers", "No longer"]
    print(table(titles, ([rule, *(counts[rule][key] for key in keys)] for rule in sorted(counts))))


if __name__ == "__main__":
    main()
