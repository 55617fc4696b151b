"""Many files, in order, going on past the bad ones."""

from __future__ import annotations

import errno
import os
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from .. import _core
from .._common import checks
from .._common.frozen import Frozen
from .._common.progress import progress_bar
from .._fitting.fit import announce
from .._fitting.result import SHOResult
from .._results.data import with_diagnostics
from .._results.diagnostics import diagnostic
from .job import Job, Path

if TYPE_CHECKING:
    from concurrent.futures import Executor


class Outcome(NamedTuple):
    results: list[SHOResult]
    #: Whether the file could not be fitted at all, as opposed to a fit that failed.
    unusable: bool


def _cause(error: OSError) -> str | None:
    """Of an error with a file's name."""
    if os.name == "nt" and error.errno == errno.EINVAL:
        return 'Windows cannot use this name; none may have any of * ? " < > |'
    if os.name == "nt" and error.errno == errno.EACCES and os.path.isfile(error.filename):
        return f"{error.strerror}; another program may have it open"
    return error.strerror


def describe(error: BaseException) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {_cause(error)}" if error.filename else error.strerror
    expected = isinstance(error, (ValueError, TypeError, ImportError, MemoryError))
    return str(error) if expected and str(error) else f"{type(error).__name__}: {error}"


def unusable(path: Path, label: str | None, error: BaseException) -> Outcome:
    name = os.fsdecode(path)
    why = diagnostic("unusable_file", cause=describe(error).removeprefix(f"{name}: "))
    provenance = Frozen[str | None]({"version": _core.VERSION})
    failed = SHOResult(file=name, label=label, provenance=provenance)
    return Outcome([with_diagnostics(failed, [why])], True)


def attempt(job: Job, path: Path) -> Outcome:
    try:
        return Outcome(job.run(path), False)
    except Exception as error:
        return unusable(path, job.keywords.label, error)


def _submitted(job: Job, paths: list[Path], executor: Executor) -> Iterator[Outcome]:
    from concurrent.futures import CancelledError

    futures = []
    try:
        for path in paths:
            futures.append(executor.submit(attempt, job, path))
        for path, future in zip(paths, futures, strict=True):
            try:
                yield future.result()
            except (Exception, CancelledError) as error:
                # The worker died, or the task was cancelled.
                yield unusable(path, job.keywords.label, error)
    finally:
        for future in futures:
            future.cancel()


def fit_many(
    paths: Iterable[Path],
    *,
    executor: Executor | None = None,
    progress: bool | None = None,
    **options: Any,
) -> list[SHOResult]:
    """Calls `fit_file` with `options` on each of `paths`, and returns the results in their order.

    A file that cannot be read gets a result with ``success=False`` and the cause, and the rest go
    on. `executor` is any `concurrent.futures.Executor`, such as a Dask client's
    ``get_executor()``; without one the files are fitted in turn, each on all cores. After Ctrl-C,
    the finished results are the `results` of the `KeyboardInterrupt`.
    """
    files = list(checks.items(paths))
    if isinstance(paths, (str, bytes, os.PathLike)) or not all(
        isinstance(path, (str, os.PathLike)) for path in files
    ):
        raise TypeError(checks.complaint("paths", "a sequence of file names", paths))
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError(checks.complaint("executor", "a concurrent.futures.Executor", executor))
    job = Job(False, {**options, "progress": False})
    outcomes = (
        (attempt(job, path) for path in files)
        if executor is None
        else _submitted(job, files, executor)
    )
    results: list[SHOResult] = []
    try:
        with progress_bar(progress, len(files), "file") as update:
            for outcome in outcomes:
                results += outcome.results
                update(len(results))
    except KeyboardInterrupt as interrupt:
        vars(interrupt)["results"] = results
        raise
    return announce(results)
