"""Whether anyone still has the page open, for a server that has no console to be ended from."""

from __future__ import annotations

import threading

#: The seconds for which the server waits: for its first tab, for one that was closed and may be
#: reloaded, and for one that has fallen silent. A browser puts hidden tabs to sleep, and one that
#: crashes says nothing.
FIRST, CLOSED, SILENT = 600.0, 60.0, 86400.0


class Tabs:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._patience: dict[str | None, float] = {None: FIRST}

    def heard(self, tab: str, is_open: bool) -> None:
        with self._lock:
            self._patience.pop(None, None)
            self._patience[tab] = SILENT if is_open else CLOSED

    def are_gone_after(self, seconds: float) -> bool:
        """The caller counts the time, since a clock runs on while a computer sleeps."""
        with self._lock:
            left = {tab: patience - seconds for tab, patience in self._patience.items()}
            self._patience = {tab: patience for tab, patience in left.items() if patience > 0}
            return not self._patience
