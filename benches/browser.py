"""Starts `shofit view`, and uses its page as a person would.

Run alone, it checks that the installed package serves every part of the page.
"""

from __future__ import annotations

import base64
import contextlib
import os
import shutil
import subprocess
import sys
import urllib.request
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple


class Served(NamedTuple):
    address: str
    process: subprocess.Popen[str]


@contextlib.contextmanager
def served(*words: object, folder: os.PathLike[str] | None = None) -> Iterator[Served]:
    command = [sys.executable, "-m", "shofit", "view", "--no-browser", *map(str, words)]
    # On Windows it gets a console of its own, so that a Ctrl-C for it reaches nothing else.
    how = {"creationflags": getattr(subprocess, "CREATE_NO_WINDOW", 0), "cwd": folder}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **how) as process:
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


#: Drops files as a file manager would. Each is its name and its bytes in base 64.
_DROP = """(files) => {
  const dataTransfer = new DataTransfer()
  for (const [name, text] of files) {
    dataTransfer.items.add(new File([Uint8Array.from(atob(text), (c) => c.charCodeAt(0))], name))
  }
  for (const kind of ["dragover", "drop"]) {
    const event = new DragEvent(kind, {dataTransfer, bubbles: true, cancelable: true})
    document.querySelector("main").dispatchEvent(event)
  }
}"""


class Page:
    def __init__(self, browser: Any, address: str, size: tuple[int, int] = (1366, 768)) -> None:
        self.tab = browser.new_page(
            viewport={"width": size[0], "height": size[1]},
            permissions=["clipboard-read", "clipboard-write"],
        )
        self.errors: list[str] = []
        self.requests: list[str] = []
        self.tab.on("pageerror", lambda error: self.errors.append(str(error)))
        self.tab.on("request", lambda request: self.requests.append(request.url))
        self.tab.goto(address)
        self.settled()

    def settled(self) -> str:
        """Waits until the open file has its result, or can have none, and gives its status."""
        body = self.tab.wait_for_selector("body:not([data-status=waiting], [data-status=writing])")
        return str(body.get_attribute("data-status"))

    def all_fitted(self, timeout: float = 60) -> None:
        self.settled()
        waiting = self.tab.locator("tr.waiting, tr.writing").first
        waiting.wait_for(state="detached", timeout=1000 * timeout)

    def text(self, name: str) -> str:
        return str(self.tab.text_content(f"#{name}"))

    def enter(self, name: str, text: str, is_awaited: bool = True) -> None:
        field = self.tab.locator(f"input[name={name}]")
        if not field.is_visible():
            self.tab.click(f".part:has([name={name}]) > button")
        field.fill(text)
        field.press("Enter")
        if is_awaited:
            self.settled()

    def press(self, label: str, within: str = "body") -> None:
        self.tab.locator(within).get_by_role("button", name=label).first.click()
        self.settled()

    def row(self, name: str) -> Any:
        return self.tab.locator("#table tr", has=self.tab.locator(".name", has_text=name))

    def open(self, name: str) -> None:
        self.row(name).locator("td.file").click()
        self.settled()

    def drop(self, *paths: Path) -> None:
        files = [(own.name, base64.b64encode(own.read_bytes()).decode()) for own in paths]
        self.tab.evaluate(_DROP, files)

    def saved(self, kind: str) -> bytes:
        """What the button of this kind downloads."""
        button = self.tab.locator(f"[data-save={kind}]")
        if is_folded := not button.is_visible():
            self.tab.click("#open-details")
        with self.tab.expect_download() as download:
            button.click()
        if is_folded:
            self.tab.click("#close-details")
        return bytes(download.value.path().read_bytes())

    def drawn(self) -> None:
        self.tab.wait_for_function("Bokeh.documents[0].is_idle")
        self.tab.evaluate("new Promise(go => requestAnimationFrame(() => setTimeout(go, 100)))")

    def _place(self, plot: str, f: float) -> list[float]:
        self.drawn()
        return list(self.tab.evaluate(_PLACE, [f"{plot}-plot", f]))

    def _answered(self, act: Callable[[], object]) -> None:
        """Bokeh reports a click or a drag a little later."""
        with self.tab.expect_request("**/set"):
            act()
        self.settled()

    def click(self, plot: str, f: float) -> None:
        self._answered(lambda: self.tab.mouse.click(*self._place(plot, f)))

    def drag(self, plot: str, start: float, end: float) -> None:
        mouse, there = self.tab.mouse, self._place(plot, end)
        mouse.move(*self._place(plot, start))
        mouse.down()
        mouse.move(*there, steps=8)
        self._answered(mouse.up)


if __name__ == "__main__":
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    static = Path(__file__).parents[1] / "python" / "shofit" / "_view" / "static"
    with served() as own:
        for part in ("", "bokeh.js", "start", *os.listdir(static)):
            assert direct.open(own.address + part).read(), part
