import os

import matplotlib
import pytest

from chance import seed
from common import FS, LEVER, N
from recordings import FOLDER

# No window opens, here or in a program that a test starts.
matplotlib.use("Agg")
os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture(scope="session")
def x():
    """One second of LEVER, in metres."""
    samples = LEVER.record(N, FS, seed(7))
    samples.flags.writeable = False
    return samples


@pytest.fixture(scope="session")
def data():
    """The folder of public measurements, which are not part of the project."""
    if not (FOLDER / "jpk_pfqnm_water.tnd").exists():
        pytest.skip("the real measurements are absent; SHOFIT_DATA names their folder")
    return FOLDER
