import os

import matplotlib
import pytest

from chance import seed
from common import FS, LEVER, N
from consoles import heed_ctrl_c
from recordings import FOLDER

# No window opens, here or in a program that a test starts.
matplotlib.use("Agg")
os.environ["MPLBACKEND"] = "Agg"

heed_ctrl_c()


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
