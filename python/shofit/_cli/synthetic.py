"""`shofit demo` and `shofit simulate`."""

from __future__ import annotations

import os
import sys
import time
from typing import Any

import numpy as np

from .. import _core
from .._common import quantities
from .._common.output import InMemory, replacing
from .._common.progress import write
from .._common.shells import spellings
from .._common.wording import plain, printable, with_error
from .._fitting import model
from .._fitting.fit import run
from .._fitting.settings import Settings
from .._reports import figures
from .._results.parameters import UNITS
from . import detector, targets, words

#: The Olympus AC160 of Yates, Labuda and Lysy.
_AC160: dict[str, Any] = {"k": 57.2, "f0": 312.7e3, "Q": 594.0, "white": 9e-28}
_TONES = [(300_000.07, 1e-12), (312_500.13, 4e-12)]

#: The command that writes the file of `short_demo`.
SHORT_DEMO = (
    *("shofit", "simulate", "demo.npz", "--tone", "300000.07", "1pm"),
    *("--tone", "312500.13", "4pm", "--rng", "1"),
)


def _say(text: str) -> None:
    write(text, sys.stdout)


def short_demo() -> InMemory:
    """One second of the demo's lever."""
    path = InMemory("demo.npz")
    with replacing(path) as file:
        np.savez(
            file, x=model.simulate(5_000_000, 5e6, **_AC160, tones=_TONES, rng=1), fs=5e6, units="m"
        )
    return path


def demo(options: dict[str, Any]) -> int:
    path = options["plot"]
    figures.file_format(path)
    targets.check(path)
    _say("Simulating an AC160 lever: 5 s at 5 MHz, with tones at 300.0 and 312.5 kHz.")
    x = model.simulate(25_000_000, 5e6, **_AC160, tones=_TONES, rng=1)
    start = time.perf_counter()
    # The record is the simulated k's own, so that no factor is to be assumed.
    measurement = _core.Setup({"sensitivity": 1.0, "correction": 1.0}).resolve()
    result = run(x, 5e6, Settings().replace(measurement=measurement))[0]
    _say(f"Fitted {len(x):,} samples in {time.perf_counter() - start:.2f} s.\n\n{result}\n")
    _say(f"      {'estimate':<26}{'truth':<14}off by")
    for name in ("k", "f0", "Q"):
        value, error, unit = getattr(result, name), result.stderr[name], UNITS[name]
        truth = plain(_AC160[name], unit, 7)
        estimate, off = with_error(value, error, unit), (value - _AC160[name]) / error
        _say(f"  {name:<4}{estimate:<26}{truth:<14}{off:+.1f} standard errors")
    result.plot(path)
    _say(f"\nThe plot is in {printable(path)}.")
    return int(not result.success)


def simulate(options: dict[str, Any]) -> int:
    path, fs, duration = options.pop("out"), options.pop("fs"), options.pop("duration")
    suffix = os.path.splitext(path)[1].lower()
    if suffix not in (".npz", ".npy", ".csv", ".raw", ".bin"):
        raise ValueError(f"OUT must end in .npz, .npy, .csv or .raw; got {path!r}")
    if os.path.lexists(path):
        raise ValueError(
            f"{path} exists, and may be a measurement; remove it or choose another name"
        )
    targets.check(path)
    tones = [
        (
            quantities.quantity("a tone's frequency", f, "frequency"),
            quantities.quantity("a tone's amplitude", a, "length"),
        )
        for f, a in options.pop("tones", ())
    ]
    n = options.pop("n", np.rint(duration * fs))
    x = model.simulate(n, fs, **_AC160 | detector.converted(options), tones=tones)
    temperature = options.get("temperature", 298.15)
    with replacing(path) as file:
        if suffix == ".npz":
            np.savez(file, x=x, fs=fs, units="m", temperature_K=temperature)
        elif suffix == ".npy":
            np.save(file, x)
        elif suffix == ".csv":
            np.savetxt(
                file,
                x,
                "%.9e",
                header=f"Sampling rate: {fs!r} Hz\nTemperature: {temperature!r} K\nDeflection (m)",
            )
        else:
            file.write(x.astype("<f8", copy=False).data)
    flags = (
        ""
        if suffix in (".npz", ".csv")
        else f" --fs {fs:.15g} --units m --temperature {temperature:g}K"
    )
    flags += " --dtype float64" if suffix in (".raw", ".bin") else ""
    if options.get("aliasing"):
        flags += f" --aliasing --p0 f0={(_AC160 | options)['f0']:g}"
    response = ("--response", *options["response"]) if "response" in options else ()
    ways = (
        printable(f"To fit them{shell and f' in {shell}'}: {text}")
        for shell, text in spellings(words.command([path], (*flags.split(), *response)))
    )
    _say(f"Wrote {len(x):,} samples. " + "\n".join(ways))
    return 0
