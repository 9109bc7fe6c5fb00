"""The way into a job of the library, and back out of it. The job itself checks, warns and writes the folder."""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar, cast

from ltlcheck import _native
from ltlcheck._display import Reported
from ltlcheck._errors import InputError, NoTable, RequirementError, warn
from ltlcheck._jobs.progress import Line
from ltlcheck._labels import Labelling
from ltlcheck._model import Model, expect_condition, expect_file
from ltlcheck._options import Constants, Job, PathName, Sampling, constants_text, flag
from ltlcheck._sweep import FailedPoint, Sweep
from ltlcheck._world.costs import Cost, structure_name
from ltlcheck._world.layers import time_limit_of
from ltlcheck._world.maps import Map
from ltlcheck._world.runs import Runs
from ltlcheck._world.sampler import Sampler
from ltlcheck._world.world import World
from ltlcheck._wrappers.process import ProcessEnv

# A result keeps its model for a later report only up to this many transitions.
KEPT_TRANSITIONS = 100_000

ModelFile = tuple[PathName | _native.Loaded, str, str | None]
Result = TypeVar("Result", bound=Reported)


def _no_map() -> Map | None:
    return None


@dataclass(frozen=True)
class Request:
    """What every job is given."""

    job: Job
    source: ModelFile | _native.Model | _native.Simulator | None
    """A file or a loaded model with its constants and its start, an environment's table, a simulator, or nothing."""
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

    def collect(self, finished: _native.Finished, read: Callable[[_native.Finished], Result]) -> Result:
        """Delivers what `read` makes of a job. Of a sweep it delivers a `Sweep`, with that for each point."""
        if (swept := finished.sweep) is None:
            return self.deliver(finished, read(finished))

        def point(text: str, own: _native.Finished | None) -> Result | FailedPoint:
            entry, result = json.loads(text), None if own is None else self._with_report(own, read(own))
            if result is None or "error" in entry:
                return FailedPoint(constants=entry["constants"], error=entry["error"], result=result)
            return result

        points = tuple(point(*pair) for pair in swept.points)
        texts = {"_json": finished.result, "_csv": swept.csv, "_html": swept.html}
        # The jobs declare the result of a single run, and `sweeping` adds this one.
        return _unless_failed(finished, cast(Result, Sweep(points=points, unfinished=swept.unfinished, **texts)))

    def deliver(self, finished: _native.Finished, result: Result) -> Result:
        """Gives the result its report. If the job was cut short or has failed, it raises with the result attached."""
        return _unless_failed(finished, self._with_report(finished, result))

    def _with_report(self, finished: _native.Finished, result: Result) -> Result:
        page, model, layout, limits = finished.page, finished.model, self.layout, self.job.limits
        if page is not None:
            if self.out is None and not finished.raised and model is not None and model.size()[1] <= KEPT_TRANSITIONS:
                object.__setattr__(result, "_report", lambda: page.on_model(model, layout(), limits))
            else:
                object.__setattr__(result, "_report", lambda: page)
        return result


def _unless_failed(finished: _native.Finished, result: Result) -> Result:
    if (raised := finished.raised) is not None:
        raised.result = result  # type: ignore[attr-defined]
        raise raised
    warn(finished.warnings)
    if finished.failures:
        failure = RequirementError("\n".join(finished.failures))
        failure.result = result
        raise failure
    return result


def model_file(name: Any, constants: Constants, start: str | None, time_limit: bool = False) -> ModelFile:
    """Checks the arguments that go with a `Model`, a file or a built-in world. They add to those of a `Model`."""
    if not isinstance(name, Model):
        expect_file(name)
    if time_limit:
        raise InputError("`time_limit` belongs to environments; a model file has none", option="time_limit")
    expect_condition(start)
    if not isinstance(name, Model):
        return name, constants_text(constants), start
    start = f"({name._start}) & ({start})" if name._start and start else name._start or start
    return name._native, ",".join(filter(None, [name._constants, constants_text(constants)])), start


def loaded(name: Any, constants: Constants, start: str | None, time_limit: bool = False) -> Model:
    """The same arguments as one `Model`."""
    _, constants, start = model_file(name, constants, start, time_limit)
    if not isinstance(name, Model):
        return Model.load(name, constants, start=start)
    if (constants, start) != (name._constants, name._start):
        raise InputError("to run a function on a Model, give `constants` and `start` where the Model is made")
    return name


def model_behind(
    world: World, job: Job, reading: tuple[Constants, str | None], time_limit: bool, cost: Cost | None
) -> tuple[Job, ModelFile]:
    """The model of a `ModelEnv` in place of the environment. The caller has made sure that it describes that."""
    if any(reading):
        raise InputError("`constants` and `start` belong to `Model.load`, not to environments")
    limits = {time_limit_of(lane.inside) for lane in world.lanes} if flag("time_limit", time_limit) else {None}
    if time_limit and (None in limits or len(limits) > 1):
        raise NoTable("`time_limit` is set, but no one `TimeLimit` says when episodes are truncated")
    return replace(job, time_limit=limits.pop(), cost=structure_name(cost)), model_file(world.model, "", None)


def simulator_behind(env: Any, constants: Constants, start: str | None) -> _native.Simulator | None:
    """That of a bare `ProcessEnv`, which a job can talk to itself. A subclass may change what happens."""
    if type(env) is not ProcessEnv:
        return None
    if constants or start:
        raise InputError("`constants` and `start` belong to model files, not to environments")
    return env._lend()


def labelling(label: Labelling | None, constants: Constants, start: str | None) -> Labelling:
    """Checks the arguments that go with an environment."""
    if constants or start:
        raise InputError("`constants` and `start` belong to model files, not to environments")
    if not callable(label):
        raise InputError("an environment needs `label`, a function from an observation to its labels")
    return label


def file_of(policy: Any) -> PathName | None:
    return policy if isinstance(policy, str | os.PathLike) else None
