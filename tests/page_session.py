"""The page's server without its sockets and threads, so that a test says when each fit happens."""

import base64
import contextlib
import io
import json

import numpy as np

from shofit._cli import main, words
from shofit._cli.parser import build
from shofit._view import fields
from shofit._view.disk import Disk
from shofit._view.fits import carry_out
from shofit._view.routes import Routes
from shofit._view.session import Session

F = np.arange(200.0, 120e3, 60)


def tune(draw, f0=40e3, Q=60.0, area=4e-6, **header):
    """The bytes of a spectrum in volts. With no `area` there is only noise."""
    peak = area * 2 / (np.pi * f0 * Q) / ((1 - (F / f0) ** 2) ** 2 + (F / (f0 * Q)) ** 2)
    psd = (peak + 1e-13) * draw.gamma(50, 1 / 50, len(F))
    file = io.BytesIO()
    np.savez(file, frequency=F, psd=psd, units="V^2/Hz", averages=50, **header)
    return file.getvalue()


def command(*line):
    """What `shofit fit` prints, and its errors."""
    out, err = io.StringIO(), io.StringIO()
    with (
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        contextlib.suppress(SystemExit),
    ):
        main(["fit", *map(str, line)])
    return out.getvalue(), err.getvalue()


class Tab:
    """Asks what the page's script would."""

    def __init__(self, *line):
        options = vars(build().parse_args(["view", *map(str, line)]))
        given = fields.given(words.of_options(options))
        self.session = Session(Disk(options["files"], 0), given, options.get("settings"))
        self.routes = Routes(self.session)

    def post(self, name, **request):
        return json.loads(self.routes.post(name, request).body)

    def drop(self, name, data):
        return json.loads(self.routes.drop(name, len(data), io.BytesIO(data).read).body)

    def work(self):
        while taken := self.session.take():
            self.session.finish(taken[0], carry_out(*taken))

    def rows(self):
        levers = self.post("news")["levers"]
        return {row["name"]: row for lever in levers for row in lever["rows"]}

    def id(self, name):
        return self.rows()[name]["id"]

    def set(self, *names, lenders=None, **texts):
        lenders = lenders and [self.id(own) for own in lenders]
        return self.post("set", ids=[self.id(own) for own in names], texts=texts, lenders=lenders)

    def news(self, name):
        """Once everything is fitted."""
        number = self.id(name)
        self.post("news", id=number)
        self.work()
        return self.post("news", id=number)

    def file(self, name):
        return self.news(name)["file"]

    def export(self, kind, name=None):
        """The text of what is saved, or else what is said in its place."""
        reply = self.post("export", kind=kind, id=name and self.id(name))
        return base64.b64decode(reply["base64"]).decode() if "base64" in reply else reply
