import os
from pathlib import Path

import matplotlib
import pytest

from common import FS, LEVER, N

matplotlib.use("Agg")


@pytest.fixture(scope="session")
def x():
    """One second of LEVER, in metres."""
    samples = LEVER.record(N, FS, 7)
    samples.flags.writeable = False
    return samples


@pytest.fixture(scope="session")
def data():
    """The folder of public measurements, which are not part of the project."""
    if "SHOFIT_DATA" not in os.environ:
        pytest.skip("SHOFIT_DATA does not name a folder of real measurements")
    return Path(os.environ["SHOFIT_DATA"])
