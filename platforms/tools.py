"""Runs programs, and installs those that are missing."""

from __future__ import annotations

import contextlib
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

ROOT = Path(__file__).parents[1]
DIST = ROOT / "dist"
#: All that is kept between runs, but for Debian's packages and rustup's targets.
WORK = ROOT / "target" / "platforms"

Word = str | Path
#: Variables that are set besides those of this process.
Variables = Mapping[str, str]


class StepError(Exception):
    """Its message says what went wrong."""


@contextlib.contextmanager
def ending_on_error() -> Iterator[None]:
    try:
        yield
    except StepError as error:
        sys.exit(f"error: {error}")


@contextlib.contextmanager
def _started(
    words: Iterable[Word], variables: Variables | None, folder: Path, stderr: int
) -> Iterator[subprocess.Popen[str]]:
    """Its streams are pipes, which Python under Wine needs."""
    line = list(map(str, words))
    try:
        process = subprocess.Popen(
            line,
            env={**os.environ, **(variables or {})},
            cwd=folder,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=stderr,
            encoding="utf-8",
            errors="backslashreplace",
        )
    except FileNotFoundError:
        raise StepError(f"{line[0]} is needed, and is not installed") from None
    with process:
        yield process
    if process.returncode:
        raise StepError(f"`{shlex.join(line)}` ended with status {process.returncode}")


def run(*words: Word, variables: Variables | None = None, folder: Path = ROOT) -> None:
    print("+", shlex.join(map(str, words)), flush=True)
    with _started(words, variables, folder, subprocess.STDOUT) as process:
        assert process.stdin
        process.stdin.close()
        for line in process.stdout or ():
            # Windows has no letter for much of what it may be.
            sys.stdout.buffer.write(line.encode())
            sys.stdout.flush()


def output(*words: Word, variables: Variables | None = None, folder: Path = ROOT) -> str:
    """What it prints. Its complaints are shown only if it fails."""
    with _started(words, variables, folder, subprocess.PIPE) as process:
        printed, complaints = process.communicate()
        if process.returncode:
            print(complaints, flush=True)
    return printed


def emptied(folder: Path) -> Path:
    if folder.exists():
        shutil.rmtree(folder)
    folder.mkdir(parents=True)
    return folder


def _is_installed(package: str) -> bool:
    asked = ["dpkg-query", "--show", "--showformat=${db:Status-Status}", package]
    return subprocess.run(asked, capture_output=True, text=True).stdout.startswith("installed")


def from_debian(packages: Iterable[str]) -> None:
    """A package of another architecture is named as `wine32:i386` is."""
    if sys.platform != "linux" or not shutil.which("apt-get"):
        raise StepError("this needs Debian or Ubuntu; elsewhere, `pip install .` builds shofit")
    missing = sorted({own for own in packages if not _is_installed(own)})
    if not missing:
        return
    as_root = ("sudo",) * (os.getuid() != 0)
    for architecture in {own.split(":")[1] for own in missing if ":" in own}:
        run(*as_root, "dpkg", "--add-architecture", architecture)
    apt = (*as_root, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "--quiet", "--yes")
    run(*apt, "update")
    run(*apt, "install", "--no-install-recommends", *missing)


def from_conda_forge(name: str, *packages: str, platform: str = "linux-64") -> Path:
    """A folder that holds them. It is made anew if they are not what it was made with."""
    folder, wanted = WORK / name, " ".join(packages)
    mark = folder / "made-with"
    if not (mark.exists() and mark.read_text() == wanted):
        shutil.rmtree(folder, ignore_errors=True)
        run(
            *("micromamba", "create", "--yes", "--quiet", "--prefix", folder),
            *("--platform", platform, "--override-channels", "--channel", "conda-forge"),
            *packages,
            # Packages for Windows ask which version it has.
            variables={"CONDA_OVERRIDE_WIN": "10"} if platform.startswith("win") else None,
        )
        mark.write_text(wanted)
    return folder
