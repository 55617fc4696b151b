"""Type checks of arguments. The crate checks their ranges."""

from __future__ import annotations

import numbers
import reprlib
from collections.abc import Collection, Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import foreign_units
from .unsettled import About

T = TypeVar("T")


def complaint(name: str, accepted: str, got: object) -> str:
    return About(f"{name} must be {accepted}; got {reprlib.repr(got)}", name)


def number(name: str, value: Any) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, (float, numbers.Real)):
        raise TypeError(complaint(name, "a real number", value))
    try:
        return float(value)
    except OverflowError:
        raise ValueError(complaint(name, "a finite number", value)) from None


def positive(name: str, value: Any) -> float:
    result = number(name, value)
    if not 0 < result < np.inf:
        raise ValueError(complaint(name, "a finite number above zero", value))
    return result


def count(name: str, value: Any, least: int = 1) -> int:
    """A whole number, which may be written as a float such as 5e6."""
    result = number(name, value)
    if not (result.is_integer() and least <= result < 2**53):
        raise ValueError(complaint(name, f"a whole number from {least} up", value))
    return int(result)


def choice(name: str, value: Any, choices: Collection[T]) -> T:
    for option in choices:
        if value is option or (isinstance(value, str) and value.lower() == option):
            return option
    raise ValueError(complaint(name, "one of " + ", ".join(map(repr, choices)), value))


def items(value: Any) -> tuple[Any, ...]:
    """The members of a collection; a lone value is a collection of one, and None of none."""
    if value is None:
        return ()
    lone = isinstance(value, (str, bytes)) or getattr(value, "ndim", 1) == 0
    return tuple(value) if isinstance(value, Iterable) and not lone else (value,)


def pair(name: str, value: Any, accepted: str = "a pair (lo, hi) in Hz") -> tuple[float, float]:
    members = items(value)
    if len(members) != 2:
        raise TypeError(complaint(name, accepted, value))
    return number(name, members[0]), number(name, members[1])


def seed(rng: Any) -> int:
    """The seed that an integer, a NumPy generator or None stands for."""
    if isinstance(rng, numbers.Integral) and 0 <= int(rng) < 2**64:
        return int(rng)
    try:
        return int(np.random.default_rng(rng).integers(2**63))
    except (TypeError, ValueError):
        accepted = "None, an integer that is not negative, or a numpy.random.Generator"
        raise ValueError(complaint("rng", accepted, rng)) from None


def workers(value: Any) -> int:
    """The crate's count of threads, in which 0 is one for each core."""
    if value is None or number("workers", value) == -1:
        return 0
    if number("workers", value) < 1:
        raise ValueError(complaint("workers", "-1 for all cores, or a count from 1 up", value))
    return count("workers", value)


def real_array(name: str, value: Any, start: int = 0) -> NDArray[Any]:
    """An array of real numbers with none masked, uncopied where that is possible. One
    that carries its unit comes back in SI."""
    return array_of(name, value, start, is_complex=False)


def array_of(name: str, value: Any, start: int, *, is_complex: bool) -> NDArray[Any]:
    """`real_array`, or the same of a lock-in's complex samples."""
    if foreign_units.has_unit(value):
        known = foreign_units.carried(name, value)
        plain = array_of(name, foreign_units.magnitude(value), start, is_complex=is_complex)
        if known is None or known.factor == 1:
            return plain
        # Picometres in a short float would underflow.
        return np.asarray(known.factor * plain.astype(complex if is_complex else float))
    mask = getattr(value, "mask", None) if isinstance(value, np.ndarray) else None
    if mask is not None and np.any(mask):
        where = start + int(np.argmax(mask))
        raise ValueError(f"{name} must have no masked values; got one at index {where}")
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O" and not any(isinstance(v, (str, bytes)) for v in array.flat):
            array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise TypeError(complaint(name, "an array of real numbers", value)) from None
    if is_complex and not array.size:
        return array.astype(complex)
    check_dtype(name, array.dtype, is_complex)
    return array


def check_dtype(name: str, dtype: np.dtype[Any], is_complex: bool = False) -> None:
    if is_complex and dtype.kind != "c":
        raise TypeError(
            f"with center, {name} must be a lock-in's complex samples X + iY; got {dtype}"
        )
    if not is_complex and dtype.kind not in "fiu":
        kind = "complex values" if dtype.kind == "c" else "values"
        hint = "; a lock-in's X + iY need center" * (dtype.kind == "c" and name == "x")
        raise TypeError(f"{name} must hold real numbers; got {kind} of type {dtype}{hint}")


def check_vector(name: str, shape: tuple[int, ...]) -> None:
    if len(shape) != 1:
        raise ValueError(f"{name} must be 1-D (one channel); got {len(shape)}-D with shape {shape}")
