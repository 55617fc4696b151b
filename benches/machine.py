"""What a benchmark says about where it ran, and how it prints a table."""

from __future__ import annotations

import os
import platform
import re
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path


def hardware(*packages: str) -> str:
    info = Path("/proc/cpuinfo")
    text = info.read_text() if info.exists() else ""
    model = re.search(r"model name\s*: (.*)", text)
    vectors = [flag for flag in ("avx512f", "avx2") if flag in text][:1]
    vectors += ["held to AVX2"] * ("SHOFIT_NO_AVX512" in os.environ)
    parts = [
        model[1] if model else platform.processor(),
        *vectors,
        f"{os.cpu_count()} logical cores",
        platform.system(),
    ]
    return ", ".join(parts + [f"{name} {version(name)}" for name in packages])


def table(titles: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """In Markdown."""
    lines = [titles, ["---"] * len(titles), *rows]
    return "".join("| " + " | ".join(map(str, line)) + " |\n" for line in lines)
