"""What the page may ask for. It keeps no state of its own, but for which file it has open."""

from __future__ import annotations

import base64
import json
import re
from collections.abc import Callable, Mapping
from importlib import resources
from pathlib import Path
from typing import Any, NamedTuple

from .._calibration.batch import describe
from .._cli import synthetic
from .._common.output import InMemory
from .._results.plain import plain
from . import exports, fields, levers
from .session import Moment, Session
from .shown import file, files
from .shown.wording import sentence
from .state import MOST_DROPPED, OF_ONE_FILE, State
from .tabs import Tabs

_KINDS = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}

#: The seconds for which a request for news is held, if there is none.
_HELD = 20

#: The longest name of a dropped file.
_LONGEST_NAME = 200

Request = Mapping[str, Any]


class Reply(NamedTuple):
    kind: str
    body: bytes


class _MalformedError(Exception):
    """No request of the page's own looks like this."""


def _json(value: Any) -> Reply:
    return Reply("application/json", json.dumps(plain(value), allow_nan=False).encode())


def _one(request: Request, name: str, kind: type, default: Any = ...) -> Any:
    value = request.get(name)
    if value is None and default is not ...:
        return default
    if type(value) is not kind:
        raise _MalformedError
    return value


def _several(request: Request, name: str, kind: type, default: Any = ...) -> Any:
    values = _one(request, name, list, default)
    if not all(type(own) is kind for own in values or ()):
        raise _MalformedError
    return values


def _texts(request: Request) -> dict[str, str | None]:
    texts = _one(request, "texts", dict, {})
    if not all(n in fields.FIELDS and isinstance(own, str | None) for n, own in texts.items()):
        raise _MalformedError
    return dict(texts)


def _first_to_open(moment: Moment) -> int | None:
    """The first file, unless that is no recording and another may be."""
    fits = {number: moment.fit(number) for number in moment.state.entries}
    usable = (n for n, fit in fits.items() if not (fit and fit.is_refused and not fit.asks))
    return next(usable, next(iter(fits), None))


class Routes:
    def __init__(self, session: Session, demo: InMemory | None = None) -> None:
        """The `demo` stays until a file is dropped."""
        self._session, self._demo = session, demo
        self.tabs, self.is_to_quit = Tabs(), False
        self._own_files = {
            own.name: own for own in (resources.files(__package__) / "static").iterdir()
        }
        if demo:
            session.change(lambda state: state.with_in_memory(demo))

    def get(self, name: str) -> Reply | None:
        if own := self._own_files.get(name or "page.html"):
            return Reply(_KINDS[Path(own.name).suffix], own.read_bytes())
        if name == "bokeh.js":
            script = resources.files("bokeh") / "server" / "static" / "js" / "bokeh.min.js"
            return Reply(_KINDS[".js"], script.read_bytes())
        if name == "start":
            from . import figure

            return _json(
                {
                    "form": [*fields.FORM.items()],
                    "picks": fields.PICKS,
                    "of_one_file": OF_ONE_FILE,
                    "most_dropped": MOST_DROPPED,
                    "plots": figure.plots(),
                }
            )
        return None

    def post(self, name: str, request: Any) -> Reply | None:
        ways: dict[str, Callable[[Request], Any]] = {
            "news": self._news,
            "set": self._set,
            "share": self._share,
            "tell-apart": self._tell_apart,
            "remove": self._remove,
            "room": self._room,
            "export": self._export,
            "tab": self._tab,
            "quit": self._quit,
        }
        if name not in ways or not isinstance(request, dict):
            return None
        return self._answered(lambda: ways[name](request))

    def drop(self, name: str, size: int, read: Callable[[int], bytes]) -> Reply | None:
        """Keeps a file in memory. One that is too large is not read."""

        def keep() -> dict[str, Any]:
            self._room({"size": size})
            if len(data := read(size)) < size:
                raise ValueError("the file did not arrive whole")
            # A name is only ever shown, but a reader would take "-" for standard input.
            own = re.split(r"[/\\]", name)[-1][-_LONGEST_NAME:].lstrip("-") or "file"
            moment = self._session.change(
                lambda state: state.without(self._demo).with_dropped(own, data)
            )
            self._demo = None
            return {"id": moment.state.count}

        return self._answered(keep) if size >= 0 else None

    def _answered(self, work: Callable[[], Any]) -> Reply | None:
        try:
            return _json(work())
        except _MalformedError:
            return None
        except Exception as error:
            return _json({"error": sentence(describe(error))})

    def _changed(self, edit: Callable[[State], State]) -> dict[str, Any]:
        self._session.change(edit)
        return {}

    def _news(self, request: Request) -> dict[str, Any]:
        """All that is shown, of one moment. With `after`, only once that revision is past."""
        revision, number = _one(request, "after", int, None), _one(request, "id", int, None)
        overlaid = _several(request, "overlaid", int, [])
        if number is not None:
            self._session.open(number)
        if revision is None:
            moment = self._session.look_again()
        elif (moment := self._session.after(revision, _HELD)).revision == revision:
            return {"revision": revision}
        if number is None and (number := _first_to_open(moment)) is not None:
            self._session.open(number)
        state = moment.state
        entry = state.entries.get(number)
        is_demo = bool(entry and entry.path is self._demo)
        made_by = synthetic.SHORT_DEMO if is_demo else ()
        shown = None if number is None else file.of(moment, number, overlaid, made_by)
        return {
            "revision": moment.revision,
            "levers": files.of(moment),
            "file": shown,
            "is_demo": is_demo,
            "is_a_folder": bool(self._session.disk.folders),
            "troubles": [*map(sentence, moment.troubles + state.listing.troubles)],
        }

    def _set(self, request: Request) -> dict[str, Any]:
        numbers, texts = _several(request, "ids", int), _texts(request)
        lenders = _several(request, "lenders", int, None)

        def edit(state: State) -> State:
            state = state if lenders is None else state.with_lenders(numbers, lenders)
            return state.with_texts(numbers, texts)

        return self._changed(edit)

    def _share(self, request: Request) -> dict[str, Any]:
        """With the folder, or `to` some files. Counts those that keep another value."""
        number, names = _one(request, "id", int), _several(request, "names", str, None)
        if (others := _several(request, "to", int, None)) is not None:
            return self._changed(lambda state: state.with_copied(number, others))
        before = self._session.now.state.folder
        state = self._session.change(lambda state: state.with_shared(number, names)).state
        changed = [name for name in fields.FIELDS if state.folder.get(name) != before.get(name)]
        differ = (
            any(state.layers(own).stated.get(name) != state.folder.get(name) for name in changed)
            for own in state.entries.values()
        )
        return {"keep_their_own": sum(differ)}

    def _tell_apart(self, request: Request) -> dict[str, Any]:
        moment = self._session.now
        numbers = [own for own in _several(request, "ids", int) if own in moment.state.entries]
        labels = levers.told_apart(moment, numbers)

        def edit(state: State) -> State:
            for label, own in labels.items():
                state = state.with_texts(own, {"label": label})
            return state

        return self._changed(edit)

    def _remove(self, request: Request) -> dict[str, Any]:
        number = _one(request, "id", int)
        return self._changed(lambda state: state.without(state.entry(number).path))

    def _room(self, request: Request) -> dict[str, Any]:
        """A browser that is still sending a file would not hear of its refusal, and asks first."""
        self._session.now.state.without(self._demo).check_room(_one(request, "size", int))
        return {}

    def _tab(self, request: Request) -> dict[str, Any]:
        self.tabs.heard(_one(request, "tab", str), _one(request, "is_open", bool))
        return {}

    def _quit(self, request: Request) -> dict[str, Any]:
        self.is_to_quit = True
        return {}

    def _export(self, request: Request) -> dict[str, Any]:
        kind = exports.KINDS.get(_one(request, "kind", str))
        if kind is None:
            raise _MalformedError
        made = exports.export(self._session, kind, _one(request, "id", int, 0))
        if made is None:
            return {"is_waiting": True}
        return {"name": made.name, "base64": base64.b64encode(made.data).decode()}
