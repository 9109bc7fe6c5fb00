"""One line of progress, in a terminal or a notebook."""

import json
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ltlcheck._results import Evidence, build

# A job that is over sooner shows nothing.
DELAY = 0.5
# Training reports far more often than anyone can read.
PAUSE = 0.1


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


class Line:
    def __init__(self, delay: float) -> None:
        self._began = self._due = time.monotonic() + delay
        self._width = 0

    def evidence(self, text: str) -> None:
        if time.monotonic() >= self._began:
            self._show(str(build(Evidence, json.loads(text))))

    def training(self, steps: int, share_spent: float, best: float) -> None:
        if (now := time.monotonic()) >= self._due:
            self._due = now + PAUSE
            self._show(f"learning: {steps:,} steps, {share_spent:.0%} of the budget, best checkpoint {best:.4g}")

    def points(self, finished: int, failed: int, count: int) -> None:
        if time.monotonic() >= self._began:
            self._show(f"sweep: {finished:,} of {count:,} points" + (f", {failed:,} failed" if failed else ""))

    def clear(self) -> None:
        if self._width:
            print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)

    def _show(self, line: str) -> None:
        self._width = max(self._width, len(line))
        print(f"\r{line:{self._width}}", end="", file=sys.stderr, flush=True)


@contextmanager
def progress_line(progress: bool | None) -> Iterator[Line | None]:
    """`None` if nothing is to be shown."""
    line = Line(0 if progress else DELAY)
    try:
        yield line if progress or (progress is None and _is_watched()) else None
    finally:
        line.clear()
