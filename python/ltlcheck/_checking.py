"""`verify` and `check`."""

import json
import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import gymnasium as gym

from ltlcheck import _models, _native
from ltlcheck._errors import InputError, warn
from ltlcheck._function import FixedFunction
from ltlcheck._gym import Env, all_actions
from ltlcheck._labels import Labelling
from ltlcheck._options import Constants, Job, Limits, PathName, flag
from ltlcheck._policy import Policy
from ltlcheck._product import ProductEnv, with_task
from ltlcheck._results import Answer, CheckResult, Verification, build
from ltlcheck._table import Table


def verify(
    model: PathName | Env,
    policy: Policy | PathName | Callable[[Any], Any],
    ltl: str | None = None,
    label: Labelling | None = None,
    *,
    hoa: PathName | None = None,
    constants: Constants = "",
    start: str | None = None,
    precision: float | None = None,
    exact: bool = False,
    time_limit: bool = False,
    limits: Limits | None = None,
) -> Verification:
    """The probability that a policy does its own task, or the given one.

    `policy` is a `Policy`, its file, or a function from observations to actions. A function must
    have no memory and no randomness, and needs an environment that publishes its table. If that is
    a `ProductEnv`, the function gets its observations and may jump.

    On an environment the policy is also run, and it is an error if those runs disagree with the table.
    With `time_limit`, an episode ends at the environment's limit, and its last labels hold for ever.
    """
    job = Job(ltl, hoa, precision, exact, limits or Limits())
    if isinstance(policy, str | os.PathLike):
        policy = Policy.load(policy)
    product = model if isinstance(model, ProductEnv) else None
    if product is not None:
        model, label = product.env, label or product.label
    if isinstance(model, gym.Env):
        label = label or (policy.label if isinstance(policy, Policy) else None)
        table = Table(model, _models.labelling(label, constants, start), flag("time_limit", time_limit))
        job = replace(job, time_limit=table.time_limit)
        if isinstance(policy, Policy):
            native, visit = policy._with_defaults(all_actions(model)), None
            if len(policy.variables) < len(table.variables):
                job, native = _on_step_labels(policy, table, job)
        else:
            job, function = with_task(job, product), FixedFunction(policy, table, product)
            native = _native.tabulate(
                table.model, function.decide, None if product is None else product.automaton._native, job
            )
            function.ask_again()
            visit = function.visit
        with table.tested_by(sampler := table.sampler(visit=visit)):
            text, warnings = _native.verify(table.model, sampler, native, job)
    elif isinstance(policy, Policy):
        with _models.reading(model, constants, start, job, time_limit=time_limit) as loaded:
            text, warnings = _native.verify(loaded, None, policy._with_defaults(), job)
    else:
        raise InputError("a function can be verified on an environment with a table, not on a model file")
    warn(warnings)
    return build(Verification, json.loads(text))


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
        job = with_task(replace(job, ltl=policy.automaton.formula), None)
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
    limits: Limits | None = None,
) -> CheckResult:
    """The greatest (or least) probability of a task under any policy, or the answers to PRISM properties."""
    job, properties = Job(ltl, hoa, precision, exact, limits or Limits()), (property, property_file)
    if sum(given is not None for given in (ltl, hoa, *properties)) > 1 or (minimum and properties != (None, None)):
        raise InputError("give one of `ltl`, `hoa`, `property` and `property_file`; `minimum` goes with the first two")
    if isinstance(model, gym.Env):
        table = Table(model, _models.labelling(label, constants, start), flag("time_limit", time_limit))
        native, job = table.model, replace(job, time_limit=table.time_limit)
        if time_limit and properties != (None, None):
            raise InputError("`time_limit` goes with `ltl` or `hoa`, not with properties", option="time_limit")
        with table.tested_by(sampler := table.sampler()):
            answers = _native.check(native, sampler, properties, minimum, job)
    else:
        with _models.reading(model, constants, start, job, properties, time_limit=time_limit) as native:
            answers = _native.check(native, None, properties, minimum, job)
    warn(warning for _, warnings in answers for warning in warnings)
    states, transitions = native.size()
    return CheckResult(
        states=states, transitions=transitions, results=tuple(build(Answer, json.loads(text)) for text, _ in answers)
    )
