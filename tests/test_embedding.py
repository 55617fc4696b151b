import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

import shofit
from c_library import BUILT
from chance import seed
from records import PAPER

LIVE = Path(os.environ.get("SHOFIT_LIVE", BUILT / "examples" / f"live{'.exe' * (os.name == 'nt')}"))


@pytest.mark.skipif(
    not (LIVE.exists() or "SHOFIT_LIVE" in os.environ),
    reason="the example is not built",
)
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
