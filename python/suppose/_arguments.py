"""Checks of the arguments that several classes take."""

import numbers
import operator
import os
import reprlib
import warnings
from collections.abc import Iterable
from typing import Any

from suppose._errors import InputWarning

Path = str | os.PathLike[str]
#: One name, or any number.
Names = str | Iterable[str]

#: The engine counts in 64 bits.
_LARGEST = 2**63 - 1


def count(name: str, value: int, least: int = 0, most: int = _LARGEST) -> int:
    """An argument that must be a whole number in a range."""
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an int, not {value!r}") from None
    if not least <= number <= most:
        raise ValueError(f"{name} must be from {least} to {most}, not {number}")
    return number


def size(max_size: int | None) -> int | None:
    """The argument `max_size`."""
    return None if max_size is None else count("max_size", max_size)


def score(value: Any) -> float:
    """A score or a bound, as the engine compares it."""
    if isinstance(value, str | bytes) or not hasattr(value, "__float__"):
        raise TypeError(f"a score or a bound is a number, not {reprlib.repr(value)}")
    if isinstance(value, numbers.Integral) and int(float(value)) != int(value):
        raise ValueError(f"the score {value} is too large to compare exactly")
    return float(value)


def is_bool(value: object) -> bool:
    """Whether it is Python's bool or NumPy's."""
    return type(value).__name__ in ("bool", "bool_")


def names(given: Names) -> list[str]:
    """One name or several. A string is never taken for its characters."""
    return [given] if isinstance(given, str) else list(given)


def existing(path: Path) -> str:
    """A path to read. One that is missing raises Python's usual `OSError`."""
    path = os.fsdecode(path)
    os.stat(path)
    return path


def warn(texts: Iterable[str], depth: int = 1) -> None:
    """Issues warnings about an input, on behalf of the caller's caller at this depth."""
    for text in texts:
        warnings.warn(text, InputWarning, stacklevel=depth + 2)
