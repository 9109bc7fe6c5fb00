"""`verify`, `simplify` and `check`."""

import json
import numbers
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, Literal, overload

from ltlcheck import _native
from ltlcheck._errors import InputError, NoTable
from ltlcheck._jobs.placing import placed_policy, table_of
from ltlcheck._jobs.progress import progress_line
from ltlcheck._jobs.requests import Request, labelling, model_behind, model_file
from ltlcheck._labels import Labelling
from ltlcheck._model import Model
from ltlcheck._options import Constants, Job, Limits, PathName, Ranges, Threshold, conditions, flag
from ltlcheck._policy import Policy
from ltlcheck._randomized import Randomized
from ltlcheck._results import Answer, CheckResult, SimplifyResult, Verification, build
from ltlcheck._sweep import Sweep, sweeping
from ltlcheck._world.costs import Cost, structure_name
from ltlcheck._world.layers import Env, Vectorized
from ltlcheck._world.maps import map_of
from ltlcheck._world.models import OBSERVING, obstacle
from ltlcheck._world.schedulers import Network
from ltlcheck._world.world import World

AnyWorld = Model | PathName | Env | Vectorized | World
AnyPolicy = Policy | PathName | Callable[[Any], Any] | Randomized | Network


@overload
def verify(
    model: AnyWorld, policy: AnyPolicy, *, property: str, constants: Constants = "", **options: Any
) -> CheckResult: ...
@overload
def verify(
    model: AnyWorld, policy: AnyPolicy, *, property: str, constants: Ranges, **options: Any
) -> Sweep[CheckResult]: ...
@overload
def verify(
    model: AnyWorld, policy: AnyPolicy, *, property_file: PathName, constants: Constants = "", **options: Any
) -> CheckResult: ...
@overload
def verify(
    model: AnyWorld, policy: AnyPolicy, *, property_file: PathName, constants: Ranges, **options: Any
) -> Sweep[CheckResult]: ...
@overload
def verify(
    model: AnyWorld,
    policy: AnyPolicy,
    ltl: str | None = None,
    label: Labelling | None = None,
    *,
    constants: Constants = "",
    **options: Any,
) -> Verification: ...
@overload
def verify(
    model: AnyWorld,
    policy: AnyPolicy,
    ltl: str | None = None,
    label: Labelling | None = None,
    *,
    constants: Ranges,
    **options: Any,
) -> Sweep[Verification]: ...
def verify(  # type: ignore[misc]
    model: AnyWorld,
    policy: AnyPolicy,
    ltl: str | None = None,
    label: Labelling | None = None,
    *,
    hoa: PathName | None = None,
    constants: Constants = "",
    start: str | None = None,
    precision: float | None = None,
    exact: bool = False,
    time_limit: bool = False,
    cost: Cost | None = None,
    batched: bool = False,
    deterministic: bool = True,
    whole_model: bool = False,
    property: str | None = None,
    property_file: PathName | None = None,
    missing: Literal["any"] | None = None,
    at_least: Threshold | None = None,
    at_most: Threshold | None = None,
    require: bool = False,
    junit: PathName | None = None,
    counterexample: bool = False,
    out: PathName | None = None,
    limits: Limits | None = None,
) -> Verification | CheckResult:
    """The probability that a policy does its own task, or the given one.

    `policy` is a `Policy`, its file, a network, a `Randomized`, or a function from observations to actions. The last
    three must have no memory of their own, and a plain function no randomness. They need a model, a `ModelEnv`, or an
    environment that publishes its table. On a `ProductEnv` or a `TaskEnv`, they get its observations and may jump.
    They are asked only about states that they reach.

    With `batched`, a function gets many observations as the rows of one array. With `deterministic=False`, a model of
    Stable-Baselines3 counts as the policy that samples its actions.

    With `property` or `property_file`, it answers PRISM's properties for the policy, and the result is that of `check`.
    With `missing="any"`, any action may be taken where the policy has no rule. The probability is then the worst case.
    A range or a list among the `constants`, as in `{"p": "0.1:0.05:0.3", "N": [2, 8]}`, gives a `Sweep` of results.

    On an environment with a table the policy is also run, and it is an error if those runs disagree with the table.
    With `time_limit`, an episode ends at the environment's limit, and its last labels hold for ever.
    `out` is a folder for `policy.json`, `result.json` and `report.html`.

    Unless the probability is shown to be `at_least` and `at_most` so much, it raises a `RequirementError` that has the
    `result`. `junit` is a file for these requirements as test cases. `counterexample` adds the likeliest failing run.
    """
    if missing not in (None, "any"):
        raise InputError(f'`missing` must be "any" or None, but is {missing!r}', option="missing")
    asked_for = conditions(at_least, at_most, require, junit, counterexample)
    job = Job(ltl, hoa, precision, exact, limits or Limits(), whole_model=whole_model, conditions=asked_for)
    job = replace(job, fills_gaps=missing is not None, has_properties=(property, property_file) != (None, None))
    asking = flag("batched", batched), flag("deterministic", deterministic)
    with (
        placed_policy(model, (policy, *asking), label, job, (constants, start), time_limit, cost, out) as placed,
        progress_line(None) as show,
    ):
        finished = _native.verify(replace(placed.request, show=show), placed.policy, property, property_file)
    if job.has_properties:
        return placed.request.collect(finished, partial(_answers, label=placed.label, model=placed.model))
    return placed.request.collect(finished, lambda own: build(Verification, json.loads(own.result)))


def simplify(
    model: AnyWorld,
    policy: AnyPolicy,
    ltl: str | None = None,
    label: Labelling | None = None,
    *,
    tolerance: float = 0.0,
    max_slowdown: float | None = None,
    hoa: PathName | None = None,
    constants: Constants = "",
    start: str | None = None,
    precision: float | None = None,
    exact: bool = False,
    time_limit: bool = False,
    batched: bool = False,
    deterministic: bool = True,
    out: PathName | None = None,
    limits: Limits | None = None,
) -> SimplifyResult:
    """A small decision tree that loses at most the share `tolerance` of a policy's probability, and the verdict on it.

    It takes what `verify` takes, networks too. The tree takes at most `max_slowdown` times the policy's steps, or by
    default twice as many and ten more.
    """
    if not isinstance(max_slowdown, numbers.Real | None):
        raise InputError(f"`max_slowdown` must be a number, but is {max_slowdown!r}", option="max_slowdown")
    if not isinstance(tolerance, numbers.Real):
        raise InputError(f"`tolerance` must be a number, but is {tolerance!r}", option="tolerance")
    job = Job(ltl, hoa, precision, exact, limits or Limits())
    asking = flag("batched", batched), flag("deterministic", deterministic)
    with placed_policy(model, (policy, *asking), label, job, (constants, start), time_limit, None, out) as placed:
        factor = None if max_slowdown is None else float(max_slowdown)
        finished = _native.simplify(placed.request, placed.policy, float(tolerance), factor)
    tree = finished.policy and Policy(finished.policy, placed.label, None, model=placed.model)
    return placed.request.deliver(finished, build(SimplifyResult, json.loads(finished.result), policy=tree))


@sweeping
def check(
    model: Model | PathName | Env | Vectorized,
    ltl: str | None = None,
    label: Labelling | None = None,
    *,
    property: str | None = None,
    property_file: PathName | None = None,
    hoa: PathName | None = None,
    minimum: bool = False,
    constants: Constants = "",
    start: str | None = None,
    precision: float | None = None,
    exact: bool = False,
    time_limit: bool = False,
    fastest: bool = False,
    cost: Cost | None = None,
    whole_model: bool = False,
    at_least: Threshold | None = None,
    at_most: Threshold | None = None,
    require: bool = False,
    junit: PathName | None = None,
    counterexample: bool = False,
    out: PathName | None = None,
    limits: Limits | None = None,
) -> CheckResult:
    """The greatest (or least) probability of a task under any policy, or the answers to PRISM properties.

    With `fastest` or `cost`, the result also has the policy of the least time or cost among those of that probability.
    `out` is a folder for `result.json` and `report.html`, and for a policy that achieves the one probability asked for.

    With `require`, it raises a `RequirementError` unless every property with a threshold is shown to hold.
    `counterexample` adds a run to the answer of a false one. `at_least`, `at_most` and `junit` are as in `verify`.

    A range or a list among the `constants`, as in `{"p": "0.1:0.05:0.3", "N": [2, 8]}`, gives a `Sweep` of results.

    If a property hits a limit, the exception's `result` has the other answers.
    """
    asked_for = conditions(at_least, at_most, require, junit, counterexample)
    job = Job(ltl, hoa, precision, exact, limits or Limits(), whole_model=whole_model, conditions=asked_for)
    options = property, property_file, flag("minimum", minimum), flag("fastest", fastest)
    if (world := World.of(model)) is None:
        source = model_file(model, constants, start, time_limit)
        request = Request(replace(job, cost=structure_name(cost)), source, out=out)
        with progress_line(None) as show:
            finished = _native.check(replace(request, show=show), *options)
    elif time_limit and (property, property_file) != (None, None):
        raise InputError("`time_limit` goes with `ltl` or `hoa`, not with properties", option="time_limit")
    elif world.model is not None:
        if label is not None:
            raise InputError("a ModelEnv is checked with the atoms of its model; leave out `label`", option="label")
        if (name := obstacle(world.lanes, OBSERVING)) is not None:
            raise NoTable(f"{name} may change what happens, so the model does not describe it; check the model itself")
        model, request = world.model, Request(*model_behind(world, job, (constants, start), time_limit, cost), out=out)
        finished = _native.check(request, *options)
    else:
        label = labelling(label, constants, start)
        table, job = table_of(world, label, job, time_limit, cost)
        with table.tested_by(sampler := table.sampler()):
            request = Request(job, table.model, sampler, out, layout=partial(map_of, world, label))
            finished = _native.check(request, *options)
    return request.collect(finished, partial(_answers, label=label, model=model if isinstance(model, Model) else None))


def _answers(finished: _native.Finished, label: Labelling | None = None, model: Model | None = None) -> CheckResult:
    entries = json.loads(finished.verification or "{}") | json.loads(finished.result)
    results = tuple(build(Answer, entry) for entry in entries["results"])
    policy = finished.policy and Policy(finished.policy, label, None, model=model)
    return build(CheckResult, entries, results=results, policy=policy)
