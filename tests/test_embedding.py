import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

import shofit
from chance import seed
from records import PAPER

TARGET = Path(os.environ.get("CARGO_TARGET_DIR", Path(__file__).parents[1] / "target"))
LIVE = TARGET / "debug" / "examples" / "live"


@pytest.mark.skipif(not LIVE.exists(), reason="run `cargo build --example live` first")
def test_the_instrument_example_gives_the_numbers_that_python_gives():
    counts = np.rint(PAPER.record(1_000_000, 1e6, seed(), [(30e3, 2e-11)]) / 1e-13).astype("<i2")
    lines = subprocess.check_output([LIVE, "-"], input=counts.tobytes()).decode().splitlines()
    stream = shofit.StreamingPeriodogram(1e6, (10e3, 57e3), segment=50_000)
    for half, line in zip(np.split(counts, 2), lines, strict=True):
        stream.push(half)
        fit = shofit.fit_psd(stream.spectrum(), sensitivity=1e-13)
        for name, places in {"k": 6, "f0": 2, "Q": 3}.items():
            assert (
                f"{name} {getattr(fit, name):.{places}f} +/- {fit.stderr[name]:.{places}f}" in line
            )
