"""`experiment`."""

import json
from concurrent.futures import Executor, Future, as_completed
from pathlib import Path
from typing import Any, NamedTuple

from ltlcheck import _native
from ltlcheck._errors import warn
from ltlcheck._jobs.supplies import Environments, Learners, Supplies
from ltlcheck._options import Limits, PathName
from ltlcheck._results import ExperimentResult, SummaryRow, build


class _Needs(NamedTuple):
    """All that one run needs of Python, and so all that is pickled for it."""

    learners: Learners
    environments: Environments


def experiment(
    file: PathName,
    out: PathName,
    *,
    learners: Learners | None = None,
    environments: Environments | None = None,
    executor: Executor | None = None,
    limits: Limits | None = None,
) -> ExperimentResult:
    """Runs an experiment file, and writes its tables, plots and report into `out`.

    `learners` take part in every task, after the file's algorithms. Each is a name with a class or a function that
    makes a `Learner` from a `ProductEnv` and a seed. `environments` has those that tasks name with `environment`. Each
    is a name with a pair: a Gymnasium id or a function that makes a new environment, and its `label`.

    With an `executor`, such as Dask's `client.get_executor()`, the runs are made there. Workers need
    the package but no files. Each run is stored as it comes back, so the same call resumes.
    """
    limits, learners, environments = limits or Limits(), dict(learners or {}), dict(environments or {})
    supplies = Supplies(learners, environments)
    with supplies.raising():
        opened = _native.Experiment(file, out, supplies, limits)
    plan = json.loads(opened.plan())
    supplies.tasks = plan["tasks"]

    def needs_of(arm: dict[str, Any]) -> _Needs | None:
        learner, environment = arm.get("learner"), plan["tasks"][arm["task"]].get("supplied", {}).get("name")
        own = {learner: learners[learner]} if learner else {}
        worlds = {} if environment is None else {environment: environments[environment]}
        return _Needs(own, worlds) if own or worlds else None

    needs = [needs_of(arm) for arm in plan["arms"]]
    pending = {number: needs[number // len(plan["seeds"])] for number in opened.pending()}
    if executor is None:
        opened.run_here([number for number, need in pending.items() if need is None], None, limits)
        with supplies.raising():
            opened.run_here([number for number, need in pending.items() if need is not None], supplies, limits)
    else:
        _spread(opened, pending, executor, limits)
    entries = json.loads(opened.publish())
    warn(entries["warnings"])
    summary = tuple(build(SummaryRow, row) for row in entries["summary"])
    return ExperimentResult(runs=entries["runs"], summary=summary, folder=Path(out))


def _spread(opened: _native.Experiment, pending: dict[int, _Needs | None], executor: Executor, limits: Limits) -> None:
    plan = opened.plan()
    waiting = set()
    try:
        for number, needs in pending.items():
            waiting.add(executor.submit(_make_run, plan, number, needs, limits))
        # One failure does not cost the runs that still succeed.
        failures = []
        # Futures of another kind, such as those of a Dask client, can only be waited for one by one.
        are_standard = all(isinstance(future, Future) for future in waiting)
        for future in as_completed(waiting) if are_standard else list(waiting):
            try:
                run = future.result()
            except Exception as failure:
                failures.append(failure)
            else:
                opened.store(run)
            waiting.remove(future)
        if failures:
            raise failures[0]
    finally:
        for future in waiting:
            future.cancel()


def _make_run(plan: str, number: int, needs: _Needs | None, limits: Limits) -> str:
    if needs is None:
        return _native.make_run(plan, number, None, limits)
    supplies = Supplies(needs.learners, needs.environments)
    supplies.tasks = json.loads(plan)["tasks"]
    with supplies.raising():
        return _native.make_run(plan, number, supplies, limits)
