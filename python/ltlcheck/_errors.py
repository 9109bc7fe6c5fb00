"""Exceptions and warnings."""

import sys
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from types import FrameType
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Place:
    """A position in a file, or in text such as the `formula`. Lines and columns count from 1."""

    source: str
    line: int
    column: int


class Error(Exception):
    """The base of all that ltlcheck raises. What an environment raises passes through unchanged.

    `place` is where the input is wrong, and `option` the keyword argument or limit that the error is about. If a limit
    has stopped the search for a probability, `bounds` are those so far.
    """

    def __init__(
        self,
        message: str = "",
        place: tuple[str, int, int] | None = None,
        option: str | None = None,
        bounds: tuple[float, float] | None = None,
    ) -> None:
        super().__init__(message)
        self.place = None if place is None else Place(source=place[0], line=place[1], column=place[2])
        self.option, self.bounds = option, bounds


class InputError(Error, ValueError):
    """A file, formula or parameter is wrong."""


class NoTable(InputError):
    """The environment has no table that describes it."""


class TableMisfit(InputError):
    """The environment does not behave as its table says."""


class LimitError(Error):
    """The job is larger than its `Limits` allow."""


class ExternalError(Error):
    """Something outside has failed, such as the disk."""


class RequirementError(Error):
    """A requirement is not shown to hold. `result` is what the function would have returned."""

    result: Any


def warn(messages: Iterable[str]) -> None:
    """Warns at the line that has called into the package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] in ("ltlcheck", "contextlib"):
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, stacklevel=level)
