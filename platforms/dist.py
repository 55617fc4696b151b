"""`make dist`: the wheels, the C library's archives and the sdist, in `dist/`."""

from __future__ import annotations

import json
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from . import rust
from .table import OLDEST_GLIBC, OLDEST_MACOS, SHIPPED, Platform
from .tools import DIST, ROOT, WORK, emptied, ending_on_error, from_debian, output, run

C_CRATE = ROOT / "rust" / "shofit-c"


def _wheel(platform: Platform, folder: Path) -> None:
    flags = {
        "linux": ("--zig", "--compatibility", "manylinux2014"),
        "macos": ("--zig",),
        "windows": (),
    }[platform.system]
    run(
        *("maturin", "build", "--release", "--locked", "--target", platform.triple, *flags),
        *("--out", folder),
        variables=rust.variables(platform, "wheels"),
    )


def _c_libraries(platform: Platform) -> list[Path]:
    cargo, target, flags = {
        "linux": ("cargo-zigbuild", f"{platform.triple}.{OLDEST_GLIBC}", ()),
        # Otherwise a program would look for it in the folder where it was built.
        "macos": (
            "cargo-zigbuild",
            platform.triple,
            (f"-Clink-arg=-Wl,-install_name,@rpath/{platform.shared_library}",),
        ),
        "windows": ("cargo", platform.triple, ()),
    }[platform.system]
    run(
        *(cargo, "rustc", "--release", "--locked", "--package", "shofit-c", "--target", target),
        *("--", *flags),
        variables=rust.variables(platform, "c") | {"MACOSX_DEPLOYMENT_TARGET": OLDEST_MACOS},
    )
    built = rust.built(platform, "c") / "release"
    return [built / platform.shared_library, built / "libshofit_c.a"]


def _add_import_library(platform: Platform, folder: Path) -> None:
    """Visual Studio links to a DLL through one, in a form that MinGW does not write."""
    dump = output(platform.tool("objdump"), "-p", folder / platform.shared_library)
    exports = dump.split("[Ordinal/Name Pointer] Table")[1].split("\n\n")[0]
    names = [line.split()[-1] for line in exports.strip().splitlines()]
    definition = folder / "shofit_c.def"
    definition.write_text("\n".join([f"LIBRARY {platform.shared_library}", "EXPORTS", *names, ""]))
    machine = "i386" if platform.triple.startswith("i686") else "i386:x86-64"
    flags = ("-m", machine, "-d", definition, "-l", folder / "shofit_c.lib")
    run(sys.executable, "-m", "ziglang", "dlltool", *flags)
    definition.unlink()


def _crates(platform: Platform) -> list[dict[str, Any]]:
    """Cargo's description of the C library and of each crate that is compiled into it."""
    own = ("--locked", "--manifest-path", C_CRATE / "Cargo.toml")
    flags = ("--target", platform.triple, "--edges=normal,no-proc-macro", "--prefix=none")
    variables = rust.variables(platform, "c")
    tree = output("cargo", "tree", *own, *flags, variables=variables)
    used = {tuple(line.split()[:2]) for line in tree.splitlines()}
    asked = ("--format-version=1", "--filter-platform", platform.triple)
    known = json.loads(output("cargo", "metadata", *own, *asked, variables=variables))["packages"]
    return [crate for crate in known if (crate["name"], f"v{crate['version']}") in used]


def _notices(crates: Sequence[dict[str, Any]]) -> str:
    """Their licences ask that a binary comes with these."""
    parts = ["shofit's C library holds Rust's standard library (MIT OR Apache-2.0) and these."]
    for crate in (own for own in crates if own["source"]):
        parts.append(f"===== {crate['name']} {crate['version']}: {crate['license']} =====")
        files = sorted(Path(crate["manifest_path"]).parent.iterdir())
        texts = (own for own in files if own.name.upper().startswith(("LICEN", "COPYRIGHT")))
        parts += [own.read_text("utf-8") for own in texts if own.is_file()]
    return "\n\n".join(parts)


def _archive(platform: Platform, folder: Path) -> None:
    crates = _crates(platform)
    (version,) = (own["version"] for own in crates if own["name"] == "shofit-c")
    inside = emptied(WORK / "archive") / f"shofit-c-{version}-{platform.name}"
    inside.mkdir()
    sources = (C_CRATE / "include" / "shofit.h", C_CRATE / "examples" / "tune.c")
    for path in (*_c_libraries(platform), *sources, *ROOT.glob("LICENSE-*")):
        shutil.copy(path, inside)
    (inside / "THIRD-PARTY.txt").write_text(_notices(crates), "utf-8")
    if platform.system == "windows":
        _add_import_library(platform, inside)
    form = "zip" if platform.system == "windows" else "gztar"
    shutil.make_archive(str(folder / inside.name), form, inside.parent, inside.name)


def main() -> None:
    """`dist/` is replaced once all is built, so that it never mixes two builds."""
    # Zig links the others.
    from_debian(name for own in SHIPPED if own.system == "windows" for name in own.packages)
    folder = emptied(WORK / "dist")
    for platform in SHIPPED:
        if platform.wheel:
            _wheel(platform, folder)
        _archive(platform, folder)
    run(sys.executable, "-m", "maturin", "sdist", "--out", folder)
    shutil.copytree(folder, emptied(DIST), dirs_exist_ok=True)
    for path in sorted(DIST.iterdir()):
        print(f"{path.stat().st_size / 1e6:5.1f} MB  {path.relative_to(ROOT)}")


if __name__ == "__main__":
    with ending_on_error():
        main()
