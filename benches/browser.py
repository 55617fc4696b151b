"""Starts `shofit view`, and uses its page as a person would.

Run alone, it checks that the installed package serves every part of the page.
"""

from __future__ import annotations

import contextlib
import os
import shutil
import subprocess
import sys
import urllib.request
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple


class Served(NamedTuple):
    address: str
    process: subprocess.Popen[str]


@contextlib.contextmanager
def served(*words: object, folder: os.PathLike[str] | None = None) -> Iterator[Served]:
    command = [sys.executable, "-m", "shofit", "view", "--no-browser", *map(str, words)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=folder) as process:
        try:
            assert process.stdout
            yield Served(process.stdout.readline().split()[-1], process)
        finally:
            process.kill()


@contextlib.contextmanager
def chromium() -> Iterator[Any]:
    """The system's, or else Playwright's own; None if there is neither."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        path = shutil.which("chromium") or driver.chromium.executable_path
        yield driver.chromium.launch(executable_path=path) if os.path.exists(path) else None


#: Where a frequency is on the screen, at half the height of a plot.
_PLACE = """([name, f]) => {
  const view = Bokeh.index.get_one(Bokeh.documents[0].get_model_by_name(name))
  const {left, top} = view.el.getBoundingClientRect()
  return [left + view.frame.x_scale.compute(f), top + view.frame.bbox.vcenter]
}"""


class Page:
    def __init__(self, browser: Any, address: str, size: tuple[int, int] = (1366, 768)) -> None:
        self.tab = browser.new_page(viewport={"width": size[0], "height": size[1]})
        self.errors: list[str] = []
        self.requests: list[str] = []
        self.tab.on("pageerror", lambda error: self.errors.append(str(error)))
        self.tab.on("request", lambda request: self.requests.append(request.url))
        self.tab.goto(address)
        self.tab.wait_for_selector("body[data-answers]")

    def answered(self, act: Callable[[], object]) -> None:
        """Does it, and waits until the answer is shown."""
        before = self.tab.get_attribute("body", "data-answers")
        act()
        self.tab.wait_for_selector(f"body:not([data-answers='{before}'])")

    def text(self, name: str) -> str:
        return str(self.tab.text_content(f"#{name}"))

    def enter(self, name: str, text: str) -> None:
        field = self.tab.locator(f"input[name={name}]")
        field.fill(text)
        self.answered(lambda: field.press("Enter"))

    def _place(self, plot: str, f: float) -> list[float]:
        self.tab.wait_for_function("Bokeh.documents[0].is_idle")
        self.tab.evaluate("new Promise(go => requestAnimationFrame(() => setTimeout(go, 100)))")
        return list(self.tab.evaluate(_PLACE, [f"{plot}-plot", f]))

    def click(self, plot: str, f: float) -> None:
        self.answered(lambda: self.tab.mouse.click(*self._place(plot, f)))

    def drag(self, plot: str, start: float, end: float) -> None:
        mouse, there = self.tab.mouse, self._place(plot, end)
        mouse.move(*self._place(plot, start))
        mouse.down()
        mouse.move(*there, steps=8)
        self.answered(mouse.up)


if __name__ == "__main__":
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with served() as own:
        for part in ("", "page.css", "page.js", "plots.js", "bokeh.js", "start", "files"):
            assert direct.open(own.address + part).read(), part
