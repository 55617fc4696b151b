"""`shofit-view`, which has no console, and the ways in which the page's server ends."""

import json
import os
import shutil
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

import numpy as np
import pytest

from common import FS
from consoles import IS_WINDOWS, SCRIPTS
from shofit._view import launcher, tabs

DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))

#: The launcher with no streams, as on Windows, and with a minute that passes in a moment.
HASTY = """if True:
    import sys
    from shofit._view import launcher, server, tabs
    sys.stdout = sys.stderr = None
    server._TICK, tabs.CLOSED = 0.02, 0.1
    launcher.main()
"""


def post(address, name, **request):
    with DIRECT.open(address + name, json.dumps(request).encode(), 60) as reply:
        return json.load(reply)


@pytest.fixture
def launch(tmp_path):
    """Starts a command, and gives the process and the address that it opened in a browser."""
    opened, processes = tmp_path / "opened", []
    (tmp_path / "browser.py").write_text(
        "import os, sys\nwith open('part', 'w') as file: file.write(sys.argv[1])\n"
        "os.rename('part', 'opened')"
    )
    # The variable is a list, and on Windows its words are split as in a Unix shell.
    variables = os.environ | {"BROWSER": f'"{Path(sys.executable).as_posix()}" browser.py %s'}

    def launched(*command):
        how = {"creationflags": subprocess.DETACHED_PROCESS} if IS_WINDOWS else {}
        processes.append(process := subprocess.Popen(command, cwd=tmp_path, env=variables, **how))
        end = time.monotonic() + 120
        while not opened.exists() and process.poll() is None and time.monotonic() < end:
            time.sleep(0.05)
        return process, opened.read_text()

    yield launched
    for process in processes:
        process.kill()
        process.wait()


def test_a_dropped_folder_opens_the_page_and_quit_ends_it(launch, x, tmp_path):
    (folder := tmp_path / "R&D 測定 [1]").mkdir()
    np.savez(folder / "tune.npz", x=x, fs=FS, units="m")
    program = shutil.which("shofit-view", path=SCRIPTS)
    process, address = launch(program, folder)
    ((row,),) = (lever["rows"] for lever in post(address, "news")["levers"])
    assert row["name"] == "tune.npz"
    assert post(address, "quit") == {}
    assert process.wait(30) == 0
    if IS_WINDOWS:
        # Its header asks for the subsystem of windows, and not for that of the console.
        data = Path(program).read_bytes()
        assert data[int.from_bytes(data[0x3C:0x40], "little") + 92] == 2


def test_it_ends_once_its_last_tab_is_closed(launch):
    process, address = launch(sys.executable, "-c", HASTY)
    for tab, is_open in (("a", True), ("b", True), ("a", False)):
        post(address, "tab", tab=tab, is_open=is_open)
    with pytest.raises(subprocess.TimeoutExpired):
        process.wait(1)
    post(address, "tab", tab="b", is_open=False)
    assert process.wait(30) == 0


def test_a_reload_keeps_it_and_a_tab_that_never_came_or_fell_silent_does_not():
    assert [tabs.Tabs().are_gone_after(share * tabs.FIRST) for share in (0.9, 1.1)] == [False, True]
    own = tabs.Tabs()
    own.heard("before", False)
    assert not own.are_gone_after(0.9 * tabs.CLOSED)
    own.heard("after", True)
    assert not own.are_gone_after(0.9 * tabs.SILENT)
    assert own.are_gone_after(0.2 * tabs.SILENT)


@pytest.mark.parametrize(
    ("words", "status", "said"),
    [
        (["absent"], 2, "absent: there is no such"),
        (["--wrong"], 2, "--wrong"),
        (["-h"], 0, "usage"),
    ],
)
def test_with_no_console_a_refusal_is_shown_in_a_window(monkeypatch, words, status, said):
    shown = []
    with monkeypatch.context() as patch:
        patch.setattr(launcher, "show", shown.append)
        for name, value in {
            "argv": ["shofit-view", *words],
            "stdout": None,
            "stderr": None,
        }.items():
            patch.setattr(sys, name, value)
        assert launcher.main() == status
    (text,) = shown
    assert said in text
