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
import webbrowser
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import TYPE_CHECKING, Any

from .._cli import synthetic
from .._cli.inputs import expand
from .._cli.words import job
from .._common.output import InMemory
from . import flags
from .files import Files

if TYPE_CHECKING:
    from .routes import Answer, Answers

#: The most bytes in a request.
_LARGEST = 1 << 16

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
    # On Windows, that would let another program take the port too.
    allow_reuse_address = os.name != "nt"

    def __init__(self, port: int, answers: Answers) -> None:
        super().__init__(("127.0.0.1", port), _Handler)
        self.answers, self.token = answers, secrets.token_urlsafe(24)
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

    def _send(self, answer: Answer | None, is_allowed: bool) -> None:
        refusal = HTTPStatus.NOT_FOUND if is_allowed else HTTPStatus.FORBIDDEN
        self.send_response(HTTPStatus.OK if answer else refusal)
        kind, body = answer or ("text/plain", b"")
        charset = "; charset=utf-8" * kind.startswith("text")
        for name, value in (
            _HEADERS | {"Content-Type": kind + charset, "Content-Length": str(len(body))}
        ).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def do_GET(self) -> None:
        name = self._asked_for()
        self._send(None if name is None else self.server.answers.get(name), name is not None)

    def do_POST(self) -> None:
        name, request = self._asked_for(), None
        with contextlib.suppress(ValueError, RecursionError):
            if (
                name is not None
                and 0 < (size := int(self.headers.get("Content-Length", ""))) <= _LARGEST
            ):
                request = json.loads(self.rfile.read(size))
        self._send(
            None if name is None else self.server.answers.post(name, request), name is not None
        )

    def log_message(self, format: str, *args: Any) -> None:
        """A request holds the token, so none is logged."""


def run(options: dict[str, Any]) -> int:
    if importlib.util.find_spec("bokeh") is None:
        raise ImportError(
            'the page needs Bokeh: run `pip install ".[view]"` in shofit\'s folder, '
            "or `pip install bokeh`"
        )
    from .routes import Answers

    names, port = expand(options.pop("files", [])), options.pop("port", 0)
    is_opened = not options.pop("no_browser", False)
    if not 0 <= port < 1 << 16:
        raise ValueError(f"--port must be from 0 to 65535; got {port}")
    for name in names:
        if not (os.path.isfile(name) or os.path.isdir(name)):
            raise FileNotFoundError(errno.ENOENT, "there is no such file or folder", name)
    given = flags.Flags(options)
    words = given.words(given.fields)
    job(words)
    paths: list[str | InMemory] = [*names] or [synthetic.short_demo()]
    found = Files(paths, words)
    try:
        server = _Server(port, Answers(found, given, f"{synthetic.SHORT_DEMO} && " * (not names)))
    except OSError as error:
        raise OSError(
            error.errno,
            f"port {port} cannot be used ({error.strerror}); choose another with --port",
        ) from None
    address = f"http://{server.hosts[0]}/{server.token}/"
    print(f"The page is at {address}\nCtrl-C ends it.", flush=True)
    found.watch()
    if is_opened:
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    with server, contextlib.suppress(KeyboardInterrupt):
        server.serve_forever(0.1)
    # A fit may still be running, and nothing is left to save.
    os._exit(0)
