"""`learn_and_verify`."""

import json
from dataclasses import replace
from functools import partial
from typing import Unpack

from ltlcheck import _native
from ltlcheck._errors import InputError, NoTable, TableMisfit, warn
from ltlcheck._jobs.progress import progress_line
from ltlcheck._jobs.requests import Request, labelling, model_behind, model_file, simulator_behind
from ltlcheck._labels import Labelling, StateLabels
from ltlcheck._model import Model
from ltlcheck._observations import Abstraction
from ltlcheck._options import (
    Constants,
    Job,
    Limits,
    PathName,
    Sampling,
    Settings,
    Threshold,
    conditions,
    count,
    flag,
    settings_json,
)
from ltlcheck._policy import Policy
from ltlcheck._results import Bounds, Checkpoint, Evidence, LearnResult, build
from ltlcheck._sweep import sweeping
from ltlcheck._world.costs import STRUCTURE, Cost, Pricer, pricer, structure_name
from ltlcheck._world.layers import Env, Vectorized
from ltlcheck._world.maps import map_of
from ltlcheck._world.models import obstacle
from ltlcheck._world.replies import ReplyLabels
from ltlcheck._world.sampler import Sampler
from ltlcheck._world.table import Table
from ltlcheck._world.world import World, with_model_labels

CONFIDENCE, WIDTH = 0.99, 0.02


@sweeping
def learn_and_verify(
    model: Model | PathName | Env | Vectorized,
    ltl: str | None = None,
    label: Labelling | None = None,
    *,
    hoa: PathName | None = None,
    constants: Constants = "",
    start: str | None = None,
    use_table: bool = True,
    precision: float | None = None,
    exact: bool = False,
    time_limit: bool = False,
    black_box: bool = False,
    confidence: float = CONFIDENCE,
    width: float = WIDTH,
    p_min: float | None = None,
    evidence_steps: int | None = None,
    abstraction: Abstraction | None = None,
    cost: Cost | None = None,
    whole_model: bool = False,
    at_least: Threshold | None = None,
    at_most: Threshold | None = None,
    require: bool = False,
    junit: PathName | None = None,
    counterexample: bool = False,
    progress: bool | None = None,
    out: PathName | None = None,
    limits: Limits | None = None,
    **settings: Unpack[Settings],
) -> LearnResult:
    """Learns a policy for a task, and computes the probability that it does it.

    `model` is a `Model`, a file, a built-in world, or a Gymnasium environment with `label`. A `ModelEnv` needs no
    `label`, and counts as its model unless a wrapper may change it. Any other environment is only sampled.
    A `ProcessEnv` needs no `label` either, and its `cost` may be the name of a reward.

    If an environment publishes its table, and `use_table` is left on, the policy is verified on that,
    once runs of the policy on the environment have agreed with the table. Without a table, or with
    `black_box`, the result has `evidence` from fresh runs instead; see `evaluate`.

    With `abstraction`, the learner sees only what that makes of an observation. Labels and evidence use real ones.

    `at_least`, `at_most`, `junit` and `counterexample` are as in `verify`.

    A range or a list among the `constants`, as in `{"p": "0.1:0.05:0.3", "N": [2, 8]}`, gives a `Sweep` of results.

    If Ctrl-C, a limit or the environment ends training, the exception's `result` has the best policy so far.
    """
    asked_for = conditions(at_least, at_most, require, junit, counterexample)
    job = Job(ltl, hoa, precision, exact, limits or Limits(), whole_model=whole_model, conditions=asked_for)
    given = settings_json(settings)
    world = World.of(model)
    if abstraction is not None and not (world is not None and callable(abstraction)):
        raise InputError("`abstraction` is a function of an environment's observations", option="abstraction")
    sampling = Sampling(confidence, width, p_min, count("evidence_steps", evidence_steps), time_limit)
    is_default = sampling == Sampling(CONFIDENCE, WIDTH, None, None, False)
    with progress_line(progress) as show:
        asked = partial(Request, out=out, black_box=flag("black_box", black_box), show=show)
        asked = partial(asked, sampling=None if is_default else sampling)
        if world is None:
            request = asked(replace(job, cost=structure_name(cost)), model_file(model, constants, start, time_limit))
            finished = _native.learn(request, given)
        elif use_table and not black_box and abstraction is None and _is_its_model(world, label, cost):
            assert world.model is not None
            model, request = world.model, asked(*model_behind(world, job, (constants, start), time_limit, cost))
            finished = _native.learn(request := replace(request, sampling=None), given)
        elif (
            (label, abstraction) == (None, None)
            and not callable(cost)
            and (simulator := simulator_behind(model, constants, start))
        ):
            finished = _native.learn(request := asked(replace(job, cost=structure_name(cost)), simulator), given)
            label = ReplyLabels(finished.policy.automaton().atoms() if finished.policy else [])
        else:
            job, label = with_model_labels(world, job, label)
            label, seed = labelling(label, constants, start), json.loads(given).get("seed") or 0
            job, layout = replace(job, cost=None if cost is None else STRUCTURE), partial(map_of, world, label)
            use_table = use_table and not black_box and abstraction is None and world.publishes_table
            if table := _table(world, label, time_limit, pricer(cost)) if use_table else None:
                try:
                    with table.tested_by(sampler := table.sampler(seed)):
                        request = asked(replace(job, time_limit=table.time_limit), table.model, sampler, layout=layout)
                        finished = _native.learn(request, given)
                except TableMisfit as misfit:
                    misfit.add_note(
                        "With use_table=False the policy is learned without the table, and stays unverified."
                    )
                    raise
            else:
                labels = StateLabels(label, is_abstracted=abstraction is not None)
                sampler = Sampler(world, labels, seed, pricer=pricer(cost), abstraction=abstraction)

                def add_runs(page: _native.Page) -> _native.Page:
                    return page.with_runs(sampler, sampling, None if abstraction else layout(), job.limits)

                finished = _native.learn(request := asked(job, None, sampler, add_runs=add_runs), given)
                warn(labels.doubts(finished.policy.automaton().atoms() if finished.policy else []))

    def read(own: _native.Finished) -> LearnResult:
        known = model if isinstance(model, Model) else None
        return _learned(own, None if own.policy is None else Policy(own.policy, label, None, abstraction, known))

    return request.collect(finished, read)


def _learned(finished: _native.Finished, policy: Policy | None) -> LearnResult:
    entries = json.loads(finished.result)
    return build(
        LearnResult,
        entries,
        curve=tuple(build(Checkpoint, point) for point in entries["curve"]),
        settings={key.replace("-", "_"): value for key, value in entries["settings"].items()},
        evidence=entries["evidence"] and build(Evidence, entries["evidence"]),
        optimum_bounds=entries["optimum_bounds"] and build(Bounds, entries["optimum_bounds"]),
        policy=policy,
    )


def _is_its_model(world: World, label: Labelling | None, cost: Cost | None) -> bool:
    """Whether a `ModelEnv` can give way to its model. If not, a warning says why."""
    if world.model is None:
        return False
    if label is not None or callable(cost):
        reason = f"the model does not have the function `{'cost' if label is None else 'label'}`"
    elif (name := obstacle(world.lanes)) is not None:
        reason = f"{name} may change the ModelEnv, so the model does not describe it"
    else:
        return True
    warn([f"the policy will be unverified: {reason}"])
    return False


def _table(world: World, label: Labelling, time_limit: bool, pricer: Pricer | None) -> Table | None:
    try:
        return Table(world, label, time_limit, pricer)
    except NoTable as reason:
        warn([f"the policy will be unverified: {reason}"])
        return None
