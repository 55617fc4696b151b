"""The one owner of the page's state and of its results. Every tab only looks at it.

A look at the disk or a tab's edit gives a new `State`, which has an `Order` for each file. Workers
make a `Fit` of each order. What is shown or saved comes from one `Moment`, which has both.
"""

from __future__ import annotations

import dataclasses
import itertools
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from .._calibration.batch import describe
from . import disk
from .disk import Disk
from .fields import Settings
from .fits import Fit, carry_out
from .layers import Sheet
from .state import Order, State

#: The fewest seconds between two looks at the disk.
_PAUSE = 0.5

#: With many files the pause is longer, so that looking takes at most this share of a core.
_SHARE_FOR_LOOKING = 0.004

#: A file that the system would not let us read is tried again after a pause, in seconds, which
#: doubles each time up to the longest.
_RETRY, _LATEST_RETRY = 1.0, 10.0

#: Besides the current fits, this many are kept, so that undoing a change takes no time.
_KEPT = 32

#: The files that were opened last, up to this many, are fitted first.
_OPEN = 4


class Moment(NamedTuple):
    """A state with the results that were there for it. It never changes."""

    #: Rises whenever anything that is shown may have changed.
    revision: int
    state: State
    fits: Mapping[Order, Fit]
    troubles: tuple[str, ...] = ()

    def fit(self, number: int) -> Fit | None:
        """That for this file's contents and settings now; None if it must be waited for."""
        order = self.state.orders[number]
        return order and self.fits.get(order)

    def unpicked_fit(self, number: int) -> Fit | None:
        """The same with nothing picked on the plot, which has seen the whole spectrum."""
        order = self.state.orders[number]
        return order and self.fits.get(order.without_picks())


class _Retry(NamedTuple):
    """Of a refusal that may pass."""

    due: float
    pause: float


class Session:
    def __init__(self, files: Disk, given: Settings, sheet: str | None = None) -> None:
        self.disk = files
        self._changed, self._looking = threading.Condition(), threading.Lock()
        self.now = Moment(0, State(given, Sheet(sheet)), {})
        self._open: list[int] = []
        self._busy: set[Order] = set()
        self._retries: dict[Order, _Retry] = {}
        self.look()

    def start(self) -> None:
        """One worker is kept for the files that are open, which so never wait for the others."""
        for work in (self._watch, lambda: self._work(True), lambda: self._work(False)):
            threading.Thread(target=work, daemon=True).start()

    def after(self, revision: int, seconds: float) -> Moment:
        """Waits at most so long for a moment other than that one."""
        with self._changed:
            self._changed.wait_for(lambda: self.now.revision != revision, seconds)
            return self.now

    def _publish(self, moment: Moment) -> None:
        self.now = moment._replace(revision=self.now.revision + 1)
        self._changed.notify_all()

    def change(self, edit: Callable[[State], State]) -> Moment:
        with self._changed:
            state = edit(self.now.state)
            if state is not self.now.state:
                self._publish(self.now._replace(state=state, fits=self._kept(state)))
            return self.now

    def _kept(self, state: State) -> dict[Order, Fit]:
        """An old fit of a dropped file would keep that file in memory, and goes with it."""
        current = {own for order in state.orders.values() if order for own in _needs(order)}
        older = [
            order
            for order in self.now.fits
            if order not in current and all(own.path in state.known for own in _needs(order))
        ]
        kept = current.union(older[-_KEPT:])
        self._retries = {order: own for order, own in self._retries.items() if order in kept}
        return {order: fit for order, fit in self.now.fits.items() if order in kept}

    def open(self, number: int) -> None:
        with self._changed:
            if self._open[:1] != [number]:
                self._open = [number, *(own for own in self._open if own != number)][:_OPEN]
                self._changed.notify_all()

    def look(self) -> Moment:
        """Brings the state up to date with the disk."""
        with self._looking:
            sheet = self.now.state.sheet.as_it_is_now()
            listing = self.disk.look(dataclasses.replace(self.now.state, sheet=sheet).named_files)

            def edit(state: State) -> State:
                state = state if sheet is state.sheet else dataclasses.replace(state, sheet=sheet)
                return state.with_listing(listing)

            return self.change(edit)

    def look_again(self) -> Moment:
        """The same, with any error shown on the page until a later look succeeds."""
        troubles: tuple[str, ...] = ()
        try:
            self.look()
        except Exception as error:
            troubles = (f"Changes to the files may not be shown. {describe(error)}",)
        with self._changed:
            if troubles != self.now.troubles:
                self._publish(self.now._replace(troubles=troubles))
            if self._retries:
                self._changed.notify_all()
            return self.now

    def _watch(self) -> None:
        while True:
            start = time.thread_time()
            self.look_again()
            # While a file is being written, the page is not idle.
            cost = time.thread_time() - start
            is_idle = not self.now.state.listing.being_written
            time.sleep(max(_PAUSE, min(cost / _SHARE_FOR_LOOKING, 10 * _PAUSE) * is_idle))

    def _wanted(self, is_for_open_files: bool) -> Iterator[Order]:
        orders = self.now.state.orders
        for order in filter(None, map(orders.get, self._open)):
            yield from _needs(order)
        if not is_for_open_files:
            yield from filter(None, orders.values())

    def take(self, is_for_open_files: bool = False) -> tuple[Order, list[Fit]] | None:
        """The next order to carry out, with its lenders' fits. It must be given to `finish`."""
        with self._changed:
            fits, now = self.now.fits, time.monotonic()
            due = {order for order, retry in self._retries.items() if retry.due < now}
            missing = (own for own in self._wanted(is_for_open_files) if own not in fits)
            again = (own for own in self._wanted(is_for_open_files) if own in due)
            for order in itertools.chain(missing, again if due else ()):
                if order not in self._busy and all(own in fits for own in order.lenders):
                    self._busy.add(order)
                    return order, [fits[own] for own in order.lenders]
            return None

    def finish(self, order: Order, fit: Fit) -> None:
        """A file that changed while it was read gives no result."""
        is_unchanged = all(disk.stamp(path) == stamp for path, stamp in order.stamps)
        if not is_unchanged:
            self.look_again()
        with self._changed:
            self._busy.discard(order)
            last = self._retries.pop(order, None)
            before, state = self.now.fits.get(order), self.now.state
            if not (is_unchanged and all(own.path in state.known for own in _needs(order))):
                return
            if fit.may_pass:
                pause = min(2 * last.pause, _LATEST_RETRY) if last else _RETRY
                self._retries[order] = _Retry(time.monotonic() + pause, pause)
            if not (before and fit.may_pass and before.first.message == fit.first.message):
                self._publish(self.now._replace(fits={**self.now.fits, order: fit}))

    def _work(self, is_for_open_files: bool) -> None:
        while True:
            with self._changed:
                taken = self._changed.wait_for(lambda: self.take(is_for_open_files))
            if taken:
                self.finish(taken[0], carry_out(*taken))
            # It may hold a dropped file, which must be free to go while this thread waits.
            del taken


def _needs(order: Order) -> tuple[Order, ...]:
    """All that must be fitted to show it."""
    return *order.lenders, order, order.without_picks()
