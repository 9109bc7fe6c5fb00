"""The way into a job of the library, and back out of it. The job itself checks, warns and writes the folder."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import gymnasium as gym

from ltlcheck import _native
from ltlcheck._display import Reported
from ltlcheck._errors import InputError, warn
from ltlcheck._jobs.progress import Line
from ltlcheck._labels import Labelling
from ltlcheck._options import Constants, Job, PathName, Sampling, constants_text
from ltlcheck._world.maps import Map
from ltlcheck._world.runs import Runs
from ltlcheck._world.sampler import Sampler

# A result keeps its model for a later report only up to this many transitions.
KEPT_TRANSITIONS = 100_000

ModelFile = tuple[PathName, str, str | None]
Result = TypeVar("Result", bound=Reported)


def _no_map() -> Map | None:
    return None


@dataclass(frozen=True)
class Request:
    """What every job is given."""

    job: Job
    source: ModelFile | _native.Model | None
    """A file with its constants and its start, the table of an environment, or nothing."""
    sampler: Sampler | Runs | None = None
    out: PathName | None = None
    black_box: bool = False
    sampling: Sampling | None = None
    show: Line | None = None
    layout: Callable[[], Map | None] = _no_map
    add_runs: Callable[[_native.Page], _native.Page] | None = None
    """For a report without a model. Only `out` is a reason to step an environment for that."""

    @property
    def map(self) -> Map | None:
        return None if self.out is None else self.layout()

    def deliver(self, finished: _native.Finished, result: Result) -> Result:
        """Gives the result its report. If the job was cut short, it raises that with the result attached."""
        page, model, layout, limits = finished.page, finished.model, self.layout, self.job.limits
        if page is not None:
            if self.out is None and not finished.raised and model is not None and model.size()[1] <= KEPT_TRANSITIONS:
                object.__setattr__(result, "_report", lambda: page.on_model(model, layout(), limits))
            else:
                object.__setattr__(result, "_report", lambda: page)
        if (raised := finished.raised) is not None:
            raised.result = result  # type: ignore[attr-defined]
            raise raised
        warn(finished.warnings)
        return result


def model_file(name: Any, constants: Constants, start: str | None, time_limit: bool = False) -> ModelFile:
    """Checks the arguments that go with a file or a built-in world."""
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"a model is a file, a built-in world or a gymnasium.Env, not a {type(name).__name__}")
    if name in gym.registry and not os.path.exists(name):
        raise InputError(f'for a Gymnasium environment, pass gymnasium.make("{name}") and a labelling function')
    if time_limit:
        raise InputError("`time_limit` belongs to environments; a model file has none", option="time_limit")
    if not isinstance(start, str | None):
        raise InputError(f"`start` must be the text of a condition, but is {start!r}", option="start")
    return name, constants_text(constants), start


def labelling(label: Labelling | None, constants: Constants, start: str | None) -> Labelling:
    """Checks the arguments that go with an environment."""
    if constants or start:
        raise InputError("`constants` and `start` belong to model files, not to environments")
    if not callable(label):
        raise InputError("an environment needs `label`, a function from an observation to its labels")
    return label


def file_of(policy: Any) -> PathName | None:
    return policy if isinstance(policy, str | os.PathLike) else None
