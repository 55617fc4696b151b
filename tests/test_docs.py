"""Runs each page's Python blocks and `shofit` commands, in order, in an empty folder."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import shofit

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
START = """
import contextlib, shofit, warnings
from shofit._cli import main
warnings.simplefilter("error", shofit.FitWarning)

def shell(words):
    if ">" not in words:
        assert main(words) == 0
        return
    with open(words[-1], "w") as output, contextlib.redirect_stdout(output):
        shell(words[:-2])
"""


def script(page):
    steps = []
    for language, code in re.findall(
        r"```(python|sh)\n(.*?)```", page.read_text("utf-8"), re.DOTALL
    ):
        commands = [
            shlex.split(line, comments=True)[1:]
            for line in code.splitlines()
            if line.startswith("shofit ")
        ]
        steps += [code] if language == "python" else [f"shell({words})" for words in commands]
    return "\n".join(steps)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if script(page)], ids=lambda page: page.name
)
def test_examples_run(page, tmp_path):
    done = subprocess.run(
        [sys.executable, "-c", START + script(page)], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_reference_names_everything_public():
    text = (ROOT / "docs" / "reference.md").read_text("utf-8")
    attributes = [name for name in dir(shofit.SHOResult()) if not name.startswith("_")]
    names = [*shofit.__all__, *shofit.cantilever.__all__, *shofit.response.__all__, *attributes]
    assert [name for name in names if not re.search(rf"[`.]{name}\b", text)] == []
