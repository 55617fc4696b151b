"""A Rust compiler that can build for a platform."""

from __future__ import annotations

import functools
import os
import sys
from pathlib import Path

from .table import Platform
from .tools import WORK, StepError, from_conda_forge, output, run

#: The compiler that is used where rustup cannot add a target.
_VERSION = "1.94"


def _libraries(platform: Platform, rustc: Path | str = "rustc") -> Path:
    return Path(output(rustc, "--print=target-libdir", "--target", platform.triple).strip())


def _has_standard_library(platform: Platform) -> bool:
    try:
        if not any(_libraries(platform).glob("libstd-*.rlib")):
            run("rustup", "target", "add", platform.triple)
    except StepError as error:
        print(f"{error}; conda-forge's Rust will build the standard library", flush=True)
        return False
    return True


def _from_source(platform: Platform) -> tuple[Path, dict[str, str]]:
    """A compiler's folder, and the variables with which it builds its own standard library."""
    folder = from_conda_forge("rust", f"rust={_VERSION}", f"rust-src={_VERSION}")
    rustc, unstable = folder / "bin" / "rustc", {"RUSTC_BOOTSTRAP": "1"}
    if platform.system == "windows":
        # MinGW's programs start and end with these, which Cargo does not build.
        (libraries := _libraries(platform, rustc)).mkdir(parents=True, exist_ok=True)
        for source in (folder / "lib/rustlib/src/rust/library/rtstartup").glob("*.rs"):
            made = libraries / f"{source.stem}.o"
            flags = ("--target", platform.triple, "--emit=obj", "-Copt-level=2")
            run(rustc, *flags, source, "-o", made, variables=unstable)
    return rustc.parent, unstable | {"CARGO_UNSTABLE_BUILD_STD": "std,panic_unwind"}


@functools.cache
def _variables(platform: Platform) -> dict[str, str]:
    # maturin and Zig are beside this Python.
    path, own = [str(Path(sys.executable).parent), os.environ["PATH"]], dict[str, str]()
    if not _has_standard_library(platform):
        folder, own = _from_source(platform)
        path.insert(0, str(folder))
    return own | {"PATH": os.pathsep.join(path)}


def variables(platform: Platform, purpose: str) -> dict[str, str]:
    """Those with which Cargo and maturin build for `platform`. Each purpose has a folder, since
    Cargo starts anew wherever it finds another linker's work."""
    return _variables(platform) | {"CARGO_TARGET_DIR": str(WORK / purpose)}


def built(platform: Platform, purpose: str) -> Path:
    return WORK / purpose / platform.triple


def for_tests(platform: Platform) -> dict[str, str]:
    """Those with which Cargo links by the platform's C compiler, and runs what it has built."""
    prefix = f"CARGO_TARGET_{platform.triple.upper().replace('-', '_')}"
    own = {f"{prefix}_LINKER": platform.compiler, f"{prefix}_RUNNER": " ".join(platform.runner)}
    return variables(platform, "tests") | {name: text for name, text in own.items() if text}
