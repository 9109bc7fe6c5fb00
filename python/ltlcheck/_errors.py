"""Exceptions and warnings."""

import sys
import warnings
from collections.abc import Iterable
from types import FrameType


class Error(Exception):
    """The base of all that ltlcheck raises. What an environment raises passes through unchanged."""


class InputError(Error, ValueError):
    """A file, formula or parameter is wrong."""


class TableMisfit(InputError):
    """The environment does not behave as its table says."""


class LimitError(Error):
    """The job is larger than its `Limits` allow."""


class ExternalError(Error):
    """Something outside has failed, such as the disk."""


def warn(messages: Iterable[str]) -> None:
    """Warns at the line that has called into the package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and (
        frame.f_globals.get("__package__") == __package__ or frame.f_globals.get("__name__") == "contextlib"
    ):
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, stacklevel=level)
