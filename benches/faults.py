"""Plants faults in a copy of the project, and checks that the tests catch each one.

The copy is built once. Each fault acts only while the variable SHOFIT_FAULT names it.
"""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from machine import table

ROOT = Path(__file__).parents[1]
COPY = ROOT / "target" / "faults"
CRATE = "rust/shofit/src/"


class Fault(NamedTuple):
    file: str
    #: An expression of that file, and what takes its place. White space does not matter.
    right: str
    wrong: str
    #: The part of `make test` that is run for it.
    tests: str


FAULTS = {
    "mending is 3 % off": Fault(
        CRATE + "mend/mod.rs", "kept.sqrt()", "(kept / 1.03).sqrt()", "test_mending.py"
    ),
    "mending forgets the lost time": Fault(
        CRATE + "mend/mod.rs", "moment(|g| g * g * g * g) / (kept * kept)", "1.0", "test_mending.py"
    ),
    "errors are 1.5 times too small": Fault(
        CRATE + "calibration/estimate/final_fit.rs",
        "objective.covariance()",
        "objective.covariance() / 2.25",
        "test_estimators.py",
    ),
    "errors of a spectrum without phase are 1.5 times too small": Fault(
        CRATE + "calibration/estimate/final_fit.rs",
        "errors.of_resonance(n, &joint)",
        "errors.of_resonance(n, &joint) / if points.phase.is_none() { 2.25 } else { 1.0 }",
        "test_study.py",
    ),
    "k is 1 % off": Fault(
        CRATE + "calibration/report/result.rs",
        "self.correction * BOLTZMANN",
        "1.01 * self.correction * BOLTZMANN",
        "test_estimators.py",
    ),
    "a warning is lost": Fault(
        CRATE + "calibration/diagnose/record.rs", "share.abs() > matters", "false", "test_codes.py"
    ),
    "knocks are not looked for": Fault(
        CRATE + "calibration/diagnose/mod.rs", "disturbance.is_some()", "false", "test_room.py"
    ),
    "the log-periodogram keeps its bias": Fault(
        CRATE + "fit/estimator.rs", "log_bias(shape)", "0.0", "test_estimators.py"
    ),
    "fits beside a room's peak are two errors off": Fault(
        CRATE + "calibration/report/assemble.rs",
        "mode.mean_square",
        "mode.mean_square * (1.0 + 2.0 * mode.relative_error(crate::Parameter::K)"
        " * f64::from(u8::from(scene.listed.first().is_some_and(|peak| peak.1.is_none()))))",
        "test_room.py",
    ),
    "the liquid shape is never chosen": Fault(
        CRATE + "calibration/choice/candidates.rs",
        "shape.is_none()",
        "false",
        "test_liquid.py",
    ),
    "the window is left out of the model": Fault(
        CRATE + "fit/bins.rs", "w.effect(width) > errors * error", "false", "test_windows.py"
    ),
    "a stand-in gives a custom model no errors": Fault(
        CRATE + "calibration/estimate/covariance.rs",
        "peak.is_prominent()",
        "false",
        "test_custom.py",
    ),
    "a mode gets the next one's factor": Fault(
        CRATE + "calibration/corrections.rs",
        "modes.get(number - 1)",
        "modes.get(number - 1 + number / 3)",
        "test_mode_numbers.py",
    ),
    "the sensitivity's error enters k once": Fault(
        CRATE + "cantilever/lever.rs",
        "Quantity::new(fit.k, [1.0, 0.0, 0.0]).with(Input::Sensitivity, -2.0)",
        "Quantity::new(fit.k, [1.0, 0.0, 0.0]).with(Input::Sensitivity, -1.0)",
        "test_cantilever.py",
    ),
}


def plant() -> None:
    files = subprocess.check_output(["git", "ls-files"], cwd=ROOT, text=True).splitlines()
    for file in files:
        (COPY / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(ROOT / file, COPY / file)
    for name, fault in FAULTS.items():
        switch = f'std::env::var("SHOFIT_FAULT").is_ok_and(|fault| fault == "{name}")'
        both = f"(if {switch} {{ {fault.wrong} }} else {{ {fault.right} }})"
        pattern = r"\s*".join(map(re.escape, fault.right.split()))
        text, count = re.subn(pattern, both, (COPY / fault.file).read_text("utf-8"), count=1)
        if not count:
            sys.exit(f"{fault.file} no longer has {fault.right!r}")
        (COPY / fault.file).write_text(text, "utf-8")
    with open(COPY / CRATE / "lib.rs", "r+", encoding="utf-8") as root:
        text = root.read()
        root.seek(0)
        root.write("#![allow(unused_parens)]\n" + text)


def build() -> None:
    target = Path(os.environ.get("CARGO_TARGET_DIR", COPY / "target"))
    command = ["cargo", "build", "--quiet", "--release", "--package", "shofit-py"]
    extension = {"PYO3_PYTHON": sys.executable, "PYO3_BUILD_EXTENSION_MODULE": "1"}
    subprocess.run(command, cwd=COPY, env=os.environ | extension, check=True)
    shutil.copy(target / "release" / "lib_core.so", COPY / "python" / "shofit" / "_core.abi3.so")


def failing(tests: str, fault: str) -> str:
    """The first of these tests that fails, if any does."""
    command = [sys.executable, "-m", "pytest", "-xq", tests]
    faulty = os.environ | {"SHOFIT_FAULT": fault, "PYTHONPATH": str(COPY / "python")}
    done = subprocess.run(command, cwd=COPY, env=faulty, capture_output=True, text=True)
    failed = re.search(r"^FAILED ([\w/.]+::\w+)", done.stdout, re.MULTILINE)
    return failed[1] if failed else ""


def catcher(name: str) -> str:
    """A test that fails with the fault, and passes without it."""
    test = failing(f"tests/{FAULTS[name].tests}", name)
    return test if test and not failing(test, "") else ""


def main() -> None:
    plant()
    build()
    caught = {name: catcher(name) for name in sys.argv[1:] or FAULTS}
    print(table(["Fault", "Caught by"], caught.items()))
    sys.exit(not all(caught.values()))


if __name__ == "__main__":
    main()
