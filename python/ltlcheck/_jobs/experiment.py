"""`experiment`."""

import json
from concurrent.futures import Executor, Future, as_completed
from pathlib import Path

from ltlcheck import _native
from ltlcheck._errors import warn
from ltlcheck._options import Limits, PathName
from ltlcheck._results import ExperimentResult, SummaryRow, build


def experiment(
    file: PathName, out: PathName, *, executor: Executor | None = None, limits: Limits | None = None
) -> ExperimentResult:
    """Runs an experiment file, and writes its tables, plots and report into `out`.

    With an `executor`, such as Dask's `client.get_executor()`, the runs are made there. Workers need
    the package but no files. Each run is stored as it comes back, so the same call resumes.
    """
    limits = limits or Limits()
    opened = _native.Experiment(file, out, limits)
    if executor is None:
        opened.run_here(limits)
    else:
        _spread(opened, executor, limits)
    entries = json.loads(opened.publish())
    warn(entries["warnings"])
    summary = tuple(build(SummaryRow, row) for row in entries["summary"])
    return ExperimentResult(runs=entries["runs"], summary=summary, folder=Path(out))


def _spread(opened: _native.Experiment, executor: Executor, limits: Limits) -> None:
    plan = opened.plan()
    waiting = set()
    try:
        for number in opened.pending():
            waiting.add(executor.submit(_make_run, plan, number, limits))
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


def _make_run(plan: str, number: int, limits: Limits) -> str:
    return _native.make_run(plan, number, limits)
