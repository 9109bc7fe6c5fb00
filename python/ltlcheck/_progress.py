"""One line of progress, in a terminal or a notebook."""

import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ltlcheck._results import Evidence, build

# A job that is over sooner shows nothing.
DELAY = 0.5


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


@contextmanager
def evidence_line(progress: bool | None) -> Iterator[Callable[[str], None] | None]:
    """Gives a function that takes the JSON of the evidence so far, unless nothing is to be shown."""
    began, width = time.monotonic(), 0

    def show(text: str) -> None:
        nonlocal width
        if progress or time.monotonic() > began + DELAY:
            line = str(build(Evidence, json.loads(text)))
            width = max(width, len(line))
            print(f"\r{line:{width}}", end="", file=sys.stderr, flush=True)

    try:
        yield show if progress or (progress is None and _is_watched()) else None
    finally:
        if width:
            print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)
