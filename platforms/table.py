"""The platforms: what each is built with, and what stands in for it here."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from .tools import StepError

#: That of manylinux2014. Zig links against it, whatever this machine has.
OLDEST_GLIBC = "2.17"
#: The first for Apple silicon.
OLDEST_MACOS = "11.0"


@dataclass(frozen=True)
class Platform:
    name: str
    system: Literal["linux", "windows", "macos"]
    #: Rust's name for it.
    triple: str
    #: The tag of its wheel, if it has one.
    wheel: str = ""
    #: A C compiler for it, and the Debian packages that hold that.
    compiler: str = ""
    packages: tuple[str, ...] = ()
    #: The words that run one of its programs here, and the packages that they need.
    runner: tuple[str, ...] = ()
    runner_packages: tuple[str, ...] = ()

    @property
    def shared_library(self) -> str:
        names = {"linux": "libshofit_c.so", "windows": "shofit_c.dll", "macos": "libshofit_c.dylib"}
        return names[self.system]

    def tool(self, name: str) -> str:
        """One of those that come with its compiler, such as objdump."""
        return self.compiler.removesuffix("gcc") + name

    def program(self, stem: str) -> str:
        return f"{stem}.exe" if self.system == "windows" else stem


LINUX = Platform(
    "linux-x86_64", "linux", "x86_64-unknown-linux-gnu", "manylinux2014_x86_64", "gcc", ("gcc",)
)
AARCH64 = Platform(
    "linux-aarch64",
    "linux",
    "aarch64-unknown-linux-gnu",
    wheel="manylinux2014_aarch64",
    compiler="aarch64-linux-gnu-gcc",
    packages=("gcc-aarch64-linux-gnu", "libc6-dev-arm64-cross"),
    runner=("qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"),
    runner_packages=("qemu-user",),
)
ARMV7 = Platform(
    "linux-armv7",
    "linux",
    "armv7-unknown-linux-gnueabihf",
    compiler="arm-linux-gnueabihf-gcc",
    packages=("gcc-arm-linux-gnueabihf", "libc6-dev-armhf-cross"),
    runner=("qemu-arm", "-L", "/usr/arm-linux-gnueabihf"),
    runner_packages=("qemu-user",),
)
WINDOWS = Platform(
    "windows-x86_64",
    "windows",
    "x86_64-pc-windows-gnu",
    wheel="win_amd64",
    compiler="x86_64-w64-mingw32-gcc",
    packages=("gcc-mingw-w64-x86-64-win32",),
    runner=("wine",),
    runner_packages=("wine", "wine64"),
)
WINDOWS_32 = Platform(
    "windows-i686",
    "windows",
    "i686-pc-windows-gnu",
    compiler="i686-w64-mingw32-gcc",
    packages=("gcc-mingw-w64-i686-win32",),
    runner=("wine",),
    runner_packages=("wine", "wine32:i386"),
)
MACOS = Platform("macos-arm64", "macos", "aarch64-apple-darwin", wheel="macosx_11_0_arm64")

#: Nothing is shipped for it. It has 32 bits and runs at full speed, for tests of long records.
I686 = Platform(
    "linux-i686",
    "linux",
    "i686-unknown-linux-gnu",
    compiler="i686-linux-gnu-gcc",
    packages=("gcc-i686-linux-gnu", "libc6-dev-i386-cross"),
    runner=("/usr/i686-linux-gnu/lib/ld-linux.so.2", "--library-path", "/usr/i686-linux-gnu/lib"),
)

SHIPPED = (LINUX, AARCH64, ARMV7, WINDOWS, WINDOWS_32, MACOS)


def chosen(names: Sequence[str], among: Sequence[Platform]) -> list[Platform]:
    """All of them, unless some are named."""
    known = [own.name for own in among]
    if unknown := [name for name in names if name not in known]:
        raise StepError(f"there is no platform {unknown[0]} here; there are {', '.join(known)}")
    return [own for own in among if not names or own.name in names]
