"""Serves the page to this computer alone, and only to whoever has its address."""

from __future__ import annotations

import contextlib
import errno
import importlib.util
import json
import os
import secrets
import socketserver
import sys
import threading
import time
import webbrowser
from collections.abc import Callable
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any
from urllib.parse import unquote

from .._cli import synthetic, words
from .._cli.inputs import check_matched, expand
from .._cli.targets import is_among
from .._common.unsettled import incomplete_of
from . import fields
from .disk import Disk
from .routes import Reply, Routes
from .session import Session

#: The most bytes in a request, but for a dropped file.
_LARGEST = 1 << 16

#: The seconds between two looks at whether a tab is left.
_TICK = 1.0

_HEADERS = {
    # Bokeh compiles its callbacks in the browser.
    "Content-Security-Policy": "default-src 'none'; script-src 'self' 'unsafe-eval' blob:; "
    "style-src 'self' 'unsafe-inline'; img-src 'self' data:; connect-src 'self'; "
    "frame-ancestors 'none'; form-action 'none'; base-uri 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class _Server(socketserver.ThreadingTCPServer):
    """Unlike `HTTPServer`, it does not look its own name up."""

    daemon_threads = True
    block_on_close = False
    # A browser asks for all of the page's scripts at once.
    request_queue_size = 64
    # On Windows, that would let another program take the port too.
    allow_reuse_address = os.name != "nt"

    def __init__(self, port: int, routes: Routes) -> None:
        super().__init__(("127.0.0.1", port), _Handler)
        self.routes, self.token = routes, secrets.token_urlsafe(24)
        self.hosts = [f"{name}:{self.server_address[1]}" for name in ("127.0.0.1", "localhost")]

    def handle_error(self, request: Any, client_address: Any) -> None:
        # A browser may leave at any moment.
        if not isinstance(sys.exc_info()[1], OSError):
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 30

    def _asked_for(self) -> str | None:
        """None unless the request has the token, and comes from the page itself."""
        host, (_, token, name) = self.headers.get("Host"), [*self.path.split("/", 2), "", ""][:3]
        is_own = host in self.server.hosts and self.headers.get("Origin") in (
            None,
            f"http://{host}",
        )
        has_token = secrets.compare_digest(token.encode(), self.server.token.encode())
        return name if is_own and has_token and self.path.count("/") > 1 else None

    def _send(self, reply: Reply | None, is_allowed: bool) -> None:
        refusal = HTTPStatus.NOT_FOUND if is_allowed else HTTPStatus.FORBIDDEN
        self.send_response(HTTPStatus.OK if reply else refusal)
        kind, body = reply or ("text/plain", b"")
        charset = "; charset=utf-8" * kind.startswith("text")
        for name, value in (
            _HEADERS | {"Content-Type": kind + charset, "Content-Length": str(len(body))}
        ).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def do_GET(self) -> None:
        name = self._asked_for()
        self._send(None if name is None else self.server.routes.get(name), name is not None)

    def do_POST(self) -> None:
        name = self._asked_for()
        self._send(None if name is None else self._posted(name), name is not None)
        if name == "quit" and self.server.routes.is_to_quit:
            self.server.shutdown()

    def _posted(self, name: str) -> Reply | None:
        routes, request = self.server.routes, None
        with contextlib.suppress(ValueError, RecursionError):
            size = int(self.headers.get("Content-Length", ""))
            if name == "drop":
                return routes.drop(
                    unquote(self.headers.get("File-Name", "")), size, self.rfile.read
                )
            if 0 < size <= _LARGEST:
                request = json.loads(self.rfile.read(size))
        return routes.post(name, request)

    def log_message(self, format: str, *args: Any) -> None:
        """A request holds the token, so none is logged."""


def _routes(options: dict[str, Any]) -> tuple[Routes, Session]:
    """A mistake in the flags or in the sheet is found before the page opens."""
    names, sheet = expand(options.pop("files", [])), options.pop("settings", None)
    for name in names:
        check_matched(name)
        if not (os.path.isfile(name) or os.path.isdir(name)):
            raise FileNotFoundError(errno.ENOENT, "there is no such file or folder", name)
    flags = words.of_options(options)
    try:
        words.job(words.joined(flags))
    except ValueError as error:
        # The other half of a pair can still be typed.
        if not incomplete_of(error):
            raise
    # A wildcard may have caught the sheet.
    paths = [name for name in names if not (sheet and is_among(name, [sheet]))]
    session = Session(Disk(paths), fields.given(flags), sheet)
    if problem := session.now.state.sheet.problem:
        raise ValueError(problem)
    return Routes(session, None if names else synthetic.short_demo()), session


def _open(address: str, show: Callable[[str], None] | None) -> None:
    if not webbrowser.open(address) and show:
        show(f"No browser could be started. The page is at\n{address}")


def _end_with_the_last_tab(server: _Server) -> None:
    while not server.routes.tabs.are_gone_after(_TICK):
        time.sleep(_TICK)
    server.shutdown()


def run(options: dict[str, Any]) -> int:
    """The launcher adds the option `launched`, a function that shows a message with no console."""
    show = options.pop("launched", None)
    if importlib.util.find_spec("bokeh") is None:
        raise ImportError("the page needs Bokeh, of the extra [view]: run `pip install bokeh`")
    port, is_opened = options.pop("port", 0), not options.pop("no_browser", False)
    if not 0 <= port < 1 << 16:
        raise ValueError(f"--port must be from 0 to 65535; got {port}")
    routes, session = _routes(options)
    try:
        server = _Server(port, routes)
    except OSError as error:
        raise OSError(
            error.errno,
            f"port {port} cannot be used ({error.strerror}); choose another with --port",
        ) from None
    address = f"http://{server.hosts[0]}/{server.token}/"
    print(f"The page is at {address}\nCtrl-C or the page's Quit ends it.", flush=True)
    session.start()
    if is_opened:
        threading.Thread(target=_open, args=[address, show], daemon=True).start()
    if show:
        threading.Thread(target=_end_with_the_last_tab, args=[server], daemon=True).start()
    with server, contextlib.suppress(KeyboardInterrupt):
        server.serve_forever()
    # A fit may still be running, and nothing is left to save.
    os._exit(0)
