"""`make check-platforms`: runs what is in `dist/`, and the crate's tests, on what stands in for
each platform. A check that fails does not stop the others."""

from __future__ import annotations

import contextlib
import functools
import os
import sys
import time
import zipfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from . import fits, needs, rust, shipped, wine
from .table import AARCH64, ARMV7, I686, LINUX, MACOS, WINDOWS, WINDOWS_32, Platform, chosen
from .tools import (
    ROOT,
    WORK,
    StepError,
    Variables,
    emptied,
    ending_on_error,
    from_conda_forge,
    from_debian,
    run,
)

#: It returns what it has measured, if anything.
Check = Callable[[Platform, Variables], str | None]


@functools.cache
def _python() -> Path:
    """One for this machine that has the wheel. It has written the seeded records."""
    python = WORK / "venv" / "bin" / "python"
    run(sys.executable, "-m", "venv", WORK / "venv")
    for flags in (("--force-reinstall", "--no-deps"), ("pytest",)):
        run(python, "-m", "pip", "install", "--quiet", *flags, shipped.wheel(LINUX))
    run(python, Path(__file__).with_name("records.py"), folder=emptied(fits.RECORDS))
    return python


def _unpacked(platform: Platform) -> Path:
    return shipped.unpacked(platform, WORK / "unpacked" / platform.name)


@functools.cache
def _due_of_a_library() -> fits.Printed:
    _python()
    return fits.by_the_library(LINUX, _unpacked(LINUX), {})


@functools.cache
def _due_of_a_wheel() -> fits.Printed:
    return fits.by_the_wheel([_python()], {})


def _compared(due: fits.Printed, found: fits.Printed) -> str:
    return f"{len(due)} cases within {fits.difference(found, due):.0e} standard errors of x86-64"


def _what_it_needs(platform: Platform, variables: Variables) -> None:
    folder = _unpacked(platform)
    needs.check(platform, folder / platform.shared_library)
    if platform.wheel:
        with zipfile.ZipFile(shipped.wheel(platform)) as wheel:
            (core,) = (name for name in wheel.namelist() if name.endswith((".so", ".pyd")))
            needs.check(platform, Path(wheel.extract(core, folder)))


def _reference_fits(platform: Platform, variables: Variables) -> str:
    return f"{len(_due_of_a_library())} cases, with which the other platforms are compared"


def _c_library(platform: Platform, variables: Variables) -> str:
    return _compared(
        _due_of_a_library(), fits.by_the_library(platform, _unpacked(platform), variables)
    )


def _cargo_test(platform: Platform, variables: Variables, *flags: str) -> None:
    run(
        *("cargo", "test", "--locked", "--package", "shofit", "--target", platform.triple, *flags),
        variables={**variables, **rust.for_tests(platform)},
    )


def _crate(platform: Platform, variables: Variables) -> None:
    _cargo_test(platform, variables, "--no-fail-fast")


def _long_records(platform: Platform, variables: Variables) -> None:
    checked = {**variables, "CARGO_PROFILE_RELEASE_OVERFLOW_CHECKS": "true"}
    _cargo_test(platform, checked, "--release", "--test", "outside", "--", "--ignored")


def _wheel_on_arm(platform: Platform, variables: Variables) -> str:
    due = _due_of_a_wheel()
    folder = from_conda_forge("python-aarch64", "python=3.12", platform="linux-aarch64")
    packages = emptied(WORK / "packages-aarch64")
    run(
        *(sys.executable, "-m", "pip", "install", "--quiet", "--target", packages),
        *("--platform", platform.wheel, "--python-version", "3.12", "--only-binary=:all:"),
        shipped.wheel(platform),
    )
    python = (*platform.runner, str(folder / "bin" / "python3.12"))
    return _compared(due, fits.by_the_wheel(python, {"PYTHONPATH": str(packages)}))


def _python_tests(platform: Platform, variables: Variables) -> str:
    """With the demo, the page's server and the real recordings."""
    _cargo_test(platform, variables, "--no-run")
    live = rust.built(platform, "tests") / "debug" / "examples" / platform.program("live")
    python, variables = wine.python(variables)
    # No browser runs under Wine 8.
    variables = {**variables, "PYTEST_ADDOPTS": "--ignore tests/test_page.py"}
    if folder := os.environ.get("SHOFIT_DATA"):
        variables = {**variables, "SHOFIT_DATA": wine.path(Path(folder).resolve())}
    words = ("-m", "platforms.installed", platform.name, wine.path(live))
    run("wine", python, *words, variables=variables)
    return _compared(_due_of_a_wheel(), fits.by_the_wheel(("wine", python), variables))


def _powershell(platform: Platform, variables: Variables) -> None:
    """It does not run under Wine 8, but on Linux it quotes by the same rules."""
    folder, python = from_conda_forge("powershell", "powershell"), _python()
    run(
        *(python, "-m", "pytest", "-p", "no:cacheprovider", "tests/test_shells.py"),
        variables={"PATH": f"{folder / 'bin'}:{os.environ['PATH']}"},
    )


def _workflows(platform: Platform, variables: Variables) -> None:
    tools = from_conda_forge("actionlint", "actionlint", "shellcheck") / "bin"
    workflows = sorted(ROOT.glob(".github/workflows/*.yml"))
    run(tools / "actionlint", "-shellcheck", tools / "shellcheck", *workflows)


_CHECKS: dict[Platform, Sequence[Check]] = {
    LINUX: (_what_it_needs, _reference_fits, _powershell, _workflows),
    AARCH64: (_what_it_needs, _c_library, _wheel_on_arm, _crate),
    ARMV7: (_what_it_needs, _c_library, _crate),
    I686: (_crate, _long_records),
    MACOS: (_what_it_needs,),
    WINDOWS_32: (_what_it_needs, _c_library),
    WINDOWS: (_what_it_needs, _c_library, _crate, _python_tests),
}


def _outcomes(platform: Platform) -> Iterator[tuple[bool, str]]:
    """Whether each check has passed, and its line in the summary."""
    with contextlib.ExitStack() as stack:
        variables = stack.enter_context(wine.running()) if platform.system == "windows" else {}
        for check in _CHECKS[platform]:
            title = f"{platform.name:<15} {check.__name__.replace('_', ' '):<15}"
            print(f"\n===== {title}", flush=True)
            start = time.monotonic()
            try:
                has_passed, remark = True, check(platform, variables) or ""
            except StepError as error:
                has_passed, remark = False, str(error)
            minutes = (time.monotonic() - start) / 60
            line = f"{title} {'passed' if has_passed else 'FAILED'} {minutes:5.1f} min  {remark}"
            print(line, flush=True)
            yield has_passed, line


def main(names: Sequence[str]) -> None:
    platforms = chosen(names, [*_CHECKS])
    # Wine's prefix is made for both kinds of Windows.
    has_windows = any(own.system == "windows" for own in platforms)
    needed = [LINUX, *platforms, *[WINDOWS, WINDOWS_32] * has_windows]
    from_debian(name for own in needed for name in (*own.packages, *own.runner_packages))
    outcomes = [outcome for platform in platforms for outcome in _outcomes(platform)]
    print("\n===== summary", *(line.rstrip() for _, line in outcomes), sep="\n")
    if failed := sum(not has_passed for has_passed, _ in outcomes):
        raise StepError(f"{failed} of {len(outcomes)} checks failed")


if __name__ == "__main__":
    with ending_on_error():
        main(sys.argv[1:])
