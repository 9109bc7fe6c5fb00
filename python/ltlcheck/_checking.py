"""`verify` and `check`."""

import json
import operator
import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import gymnasium as gym

from ltlcheck import _models, _native
from ltlcheck._errors import InputError, warn
from ltlcheck._gym import Env
from ltlcheck._observations import Labelling
from ltlcheck._options import Constants, Job, Limits, PathName
from ltlcheck._policy import Policy
from ltlcheck._product import ProductEnv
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
    limits: Limits | None = None,
) -> Verification:
    """The probability that a policy does its own task, or the given one.

    `policy` is a `Policy`, its file, or a function from observations to actions. A function must
    have no memory and no randomness, and needs an environment that publishes its table. If that is
    a `ProductEnv`, the function gets its observations and may jump.
    """
    job = Job(ltl, hoa, precision, exact, limits or Limits())
    if isinstance(policy, str | os.PathLike):
        policy = Policy.load(policy)
    product = model if isinstance(model, ProductEnv) else None
    if product is not None:
        model, label = product.env, label or product.label
    if isinstance(model, gym.Env):
        label = label or (policy.label if isinstance(policy, Policy) else None)
        table = Table(model, _models.labelling(label, constants, start))
        table.spot_check(model)
        if isinstance(policy, Policy):
            text, warnings = _verify_policy(table, policy, job)
        else:
            text, warnings = _verify_function(table, policy, product, job)
    elif isinstance(policy, Policy):
        text, warnings = _native.verify(_models.load(model, constants, start, job.limits), policy._native, job)
    else:
        raise InputError("a function can be verified on an environment with a table, not on a model file")
    warn(warnings)
    return build(Verification, json.loads(text))


def _verify_policy(table: Table, policy: Policy, job: Job) -> tuple[str, list[str]]:
    if policy.default_action is None:
        return _native.verify(table.model, policy._native, job)

    def decide(values: list[bool | int | str], memory: int | None) -> str | int:
        move = policy._native.decide(values, memory)
        return (
            move if move is not None else "stay" if values[1] else str(policy._fall_back(None, table.mask(values[0])))
        )

    job = job if job.ltl or job.hoa else replace(job, ltl=policy.automaton.formula)
    return _native.verify_function(table.model, decide, policy.automaton._native, job)


def _verify_function(
    table: Table, policy: Callable[[Any], Any], product: ProductEnv | None, job: Job
) -> tuple[str, list[str]]:
    def decide(values: list[bool | int | str], memory: int | None) -> str | int:
        known_as, terminated = values
        if terminated:
            return "stay"
        observation = table.observation(known_as)
        if product is None:
            return str(operator.index(policy(observation)))
        return product._move(operator.index(policy(product._observe(observation, memory))), memory)

    if product is not None and job.ltl is None and job.hoa is None:
        job = replace(job, ltl=product._job.ltl, hoa=product._job.hoa)
    if job.ltl is None and job.hoa is None:
        raise InputError("a function has no task of its own; give one as `ltl`")
    return _native.verify_function(table.model, decide, None if product is None else product.automaton._native, job)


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
    limits: Limits | None = None,
) -> CheckResult:
    """The greatest (or least) probability of a task under any policy, or the answers to PRISM properties."""
    job, properties = Job(ltl, hoa, precision, exact, limits or Limits()), (property, property_file)
    if sum(given is not None for given in (ltl, hoa, *properties)) > 1 or (minimum and properties != (None, None)):
        raise InputError("give one of `ltl`, `hoa`, `property` and `property_file`; `minimum` goes with the first two")
    if isinstance(model, gym.Env):
        table = Table(model, _models.labelling(label, constants, start))
        table.spot_check(model)
        native = table.model
    else:
        native = _models.load(model, constants, start, job.limits, properties)
    answers = _native.check(native, properties, minimum, job)
    warn(warning for _, warnings in answers for warning in warnings)
    states, transitions = native.size()
    return CheckResult(
        states=states, transitions=transitions, results=tuple(build(Answer, json.loads(text)) for text, _ in answers)
    )
