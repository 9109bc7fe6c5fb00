"""The report behind a result: in a folder, and in a notebook."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import TypeVar

from ltlcheck import _native
from ltlcheck._display import REPORT, Maker, Reported
from ltlcheck._options import Limits, PathName
from ltlcheck._world.maps import Map

# A result keeps its model for a later report only up to this many transitions.
KEPT_TRANSITIONS = 100_000


Result = TypeVar("Result", bound=Reported)


def prepare(out: PathName | None, source: object = None) -> None:
    """Claims the folder before any work. If `source` is a path, the job's new policy may not replace that file."""
    if out is not None:
        _native.Page.prepare_folder(out, [source] if isinstance(source, str | PathLike) else [])


def on_model(page: _native.Page, model: _native.Model, layout: Callable[[], Map | None], limits: Limits) -> Maker:
    return lambda: page.on_model(model, layout(), limits)


def attach(
    result: Result, page: _native.Page, fuller: Maker | None, out: PathName | None, model: _native.Model | None = None
) -> Result:
    """`fuller` adds the runs: from `model`, or else from an environment, which only `out` is a reason to step."""
    if out is not None and fuller is not None:
        (page := fuller()).save(Path(out, REPORT))
    is_kept = out is None and fuller is not None and model is not None and model.size()[1] <= KEPT_TRANSITIONS
    object.__setattr__(result, "_report", fuller if is_kept else lambda: page)
    return result


def store(out: PathName | None, text: str, page: _native.Page, policy: _native.Policy | None) -> None:
    if out is not None:
        page.save_in(out, text, policy)
