"""`verify` and `check`."""

import json
import os
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import gymnasium as gym

from ltlcheck import _models, _native
from ltlcheck._costs import STRUCTURE, Cost, pricer, structure_name
from ltlcheck._errors import InputError, warn
from ltlcheck._function import FixedFunction, ProductFunction, TaskFunction
from ltlcheck._gym import Env, all_actions
from ltlcheck._labels import Labelling
from ltlcheck._networks import Network
from ltlcheck._options import Constants, Job, Limits, PathName, flag
from ltlcheck._policy import Policy
from ltlcheck._product import ProductEnv
from ltlcheck._results import Answer, CheckResult, Verification, build
from ltlcheck._table import Table
from ltlcheck._task_env import opened
from ltlcheck._task_rules import Rules


def verify(
    model: PathName | Env,
    policy: Policy | PathName | Callable[[Any], Any] | Network,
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
    whole_model: bool = False,
    limits: Limits | None = None,
) -> Verification:
    """The probability that a policy does its own task, or the given one.

    `policy` is a `Policy`, its file, or a function from observations to actions. A function must
    have no memory and no randomness, and needs an environment that publishes its table. If that is
    a `ProductEnv` or a `TaskEnv`, the function gets its observations and may jump. A `TaskEnv` also takes a network.

    On an environment the policy is also run, and it is an error if those runs disagree with the table.
    With `time_limit`, an episode ends at the environment's limit, and its last labels hold for ever.
    """
    job = Job(ltl, hoa, precision, exact, limits or Limits(), whole_model=whole_model)
    if isinstance(policy, str | os.PathLike):
        policy = Policy.load(policy)
    (inner, rules), product = opened(model), model if isinstance(model, ProductEnv) else None
    if product is not None:
        inner, label = product.env, label or product.label
    if rules is not None and label not in (None, rules.label):
        raise InputError("a TaskEnv is verified with its own labels, since they move its memory", option="label")
    if isinstance(inner, gym.Env):
        label = rules.label if rules else label or (policy.label if isinstance(policy, Policy) else None)
        table = Table(inner, _models.labelling(label, constants, start), flag("time_limit", time_limit), pricer(cost))
        job = replace(job, time_limit=table.time_limit, cost=None if cost is None else STRUCTURE)
        if isinstance(policy, Policy):
            native, visit = policy._with_defaults(all_actions(inner)), None
            if len(policy.variables) < len(table.variables):
                job, native = _on_step_labels(policy, table, job)
        else:
            job, native, function = tabulate(policy, table, job, rules or product)
            function.ask_again()
            visit = function.visit
        with table.tested_by(sampler := table.sampler(visit=visit)):
            text, warnings = _native.verify(table.model, sampler, native, job)
    elif isinstance(policy, Policy):
        with _models.reading(inner, constants, start, job, time_limit=time_limit) as loaded:
            job = replace(job, cost=structure_name(cost))
            text, warnings = _native.verify(loaded, None, policy._with_defaults(), job)
    else:
        raise InputError("a function can be verified on one environment with a table, not on a model file or a vector")
    warn(warnings)
    return build(Verification, json.loads(text))


def tabulate(
    policy: Any, table: Table, job: Job, trained_on: Rules | ProductEnv | None
) -> tuple[Job, _native.Policy, FixedFunction]:
    function: FixedFunction
    if isinstance(trained_on, Rules):
        job, function = job.or_task_of(trained_on.job), TaskFunction(policy, table, trained_on)
        memory = trained_on.automaton._separate
    elif trained_on is not None:
        job, function = job.or_task_of(trained_on._job), ProductFunction(policy, table, trained_on)
        memory = trained_on.automaton._native
    else:
        job, function, memory = job.or_task_of(None), FixedFunction(policy, table), None
    return job, _native.tabulate(table.model, function.decide, memory, job), function


def _on_step_labels(policy: Policy, table: Table, job: Job) -> tuple[Job, _native.Policy]:
    """A policy that knows only observations, for a table whose states also hold the labels."""

    def decide(values: list[bool | int | str], memory: int | None) -> str | int:
        if (move := policy._native.decide(values[:2], memory)) is not None or values[1]:
            return "stay" if move is None else move
        fitting = [
            action for action in policy._defaults(table.offered(values[0])) if action in table.offered(values[0])
        ]
        if not fitting:
            raise InputError(f"the policy has no rule for the observation {values[0]} with memory {memory}")
        return str(fitting[0])

    if job.ltl is None and job.hoa is None:
        job = replace(job, ltl=policy.automaton.formula).or_task_of(None)
    return job, _native.tabulate(table.model, decide, policy.automaton._native, job)


def check(
    model: PathName | Env,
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
    limits: Limits | None = None,
) -> CheckResult:
    """The greatest (or least) probability of a task under any policy, or the answers to PRISM properties.

    With `fastest` or `cost`, the result also has the policy of the least time or cost among those of that probability.
    """
    job = Job(ltl, hoa, precision, exact, limits or Limits(), whole_model=whole_model)
    properties, fastest = (property, property_file), flag("fastest", fastest) or cost is not None
    if sum(given is not None for given in (ltl, hoa, *properties)) > 1 or (minimum and properties != (None, None)):
        raise InputError("give one of `ltl`, `hoa`, `property` and `property_file`; `minimum` goes with the first two")
    if fastest and (minimum or properties != (None, None)):
        raise InputError("`fastest` and `cost` go with the greatest probability of `ltl` or `hoa`", option="fastest")
    with ExitStack() as stack:
        if isinstance(model, gym.Env):
            table = Table(
                model, _models.labelling(label, constants, start), flag("time_limit", time_limit), pricer(cost)
            )
            job = replace(job, time_limit=table.time_limit, cost=None if cost is None else STRUCTURE)
            if time_limit and properties != (None, None):
                raise InputError("`time_limit` goes with `ltl` or `hoa`, not with properties", option="time_limit")
            native, sampler = table.model, table.sampler()
            stack.enter_context(table.tested_by(sampler))
        else:
            native = stack.enter_context(_models.reading(model, constants, start, job, properties, time_limit))
            job, sampler = replace(job, cost=structure_name(cost)), None
        answers, more = _native.check(native, sampler, properties, minimum, job), {}
        if fastest:
            policy = _native.fastest_policy(native, job)
            more = json.loads(_native.verify(native, sampler, policy, job)[0]) | {"policy": Policy(policy, label, None)}
    warn(warning for _, warnings in answers for warning in warnings)
    states, transitions = native.size()
    results = tuple(build(Answer, json.loads(text)) for text, _ in answers)
    return build(CheckResult, more, states=states, transitions=transitions, results=results)
