"""`evaluate`."""

import copy
import json
import os
from collections.abc import Callable
from functools import partial
from typing import Any

import gymnasium as gym

from ltlcheck import _native
from ltlcheck._display import Maker
from ltlcheck._errors import InputError, warn
from ltlcheck._jobs import models, reports
from ltlcheck._jobs.progress import progress_line
from ltlcheck._labels import Labeller, Labelling, StateLabels
from ltlcheck._options import Constants, Job, Limits, PathName, Sampling, count
from ltlcheck._policy import Policy
from ltlcheck._results import Evidence, build
from ltlcheck._world.controller import Network, TaskActor
from ltlcheck._world.maps import map_of
from ltlcheck._world.runs import Loop, States
from ltlcheck._world.sampler import Env, Masks, Sampler
from ltlcheck._world.schedulers import Actor, Function, FunctionActor, PolicyActor, ProductActor
from ltlcheck._world.vectors import VectorEnv, VectorLoop
from ltlcheck._wrappers.product import ProductEnv
from ltlcheck._wrappers.rules import Rules
from ltlcheck._wrappers.task import opened


def evaluate(
    env: Env | VectorEnv | PathName,
    policy: Policy | PathName | Function | Network,
    ltl: str | None = None,
    label: Labelling | None = None,
    *,
    confidence: float = 0.99,
    width: float = 0.02,
    p_min: float | None = None,
    seed: int = 0,
    steps: int | None = None,
    time_limit: bool = False,
    at_least: float | None = None,
    batched: bool | None = None,
    progress: bool | None = None,
    hoa: PathName | None = None,
    constants: Constants = "",
    start: str | None = None,
    out: PathName | None = None,
    limits: Limits | None = None,
) -> Evidence:
    """A confidence interval, from fresh episodes, for the probability that a policy does a task.

    `policy` is a `Policy`, its file, or any function from observations to actions. It may be random, and
    its `reset()`, if it has one, is called before each episode. `env` may have any spaces, and may be a
    vector environment; `batched` then says whether the function takes all observations at once. A model
    file is used as a black box. On a `TaskEnv` the policy may be a network, and the episodes are the inner ones.

    `out` is a folder for `result.json` and `report.html`. The report takes a few more episodes.

    If Ctrl-C, a limit or an exception ends sampling, the exception's `result` has the interval so far.
    """
    job, seed = Job(ltl, hoa, limits=limits or Limits()), count("seed", seed) or 0
    sampling = Sampling(confidence, width, p_min, steps, time_limit, at_least)
    if isinstance(policy, str | os.PathLike):
        policy = Policy.load(policy)
    world, rules = opened(env)
    if not callable(policy) and rules is None:
        raise InputError(f"a policy is a function from observations to actions, not a {type(policy).__name__}")
    native = policy._with_defaults() if isinstance(policy, Policy) else None
    reports.prepare(out)
    source: _native.Model | None = None
    fuller: Maker
    with progress_line(progress) as show:
        if isinstance(world, gym.Env | gym.vector.VectorEnv):
            if isinstance(policy, Policy):
                own = policy.label or (rules.label if rules else world.label if isinstance(world, ProductEnv) else None)
            elif isinstance(world, ProductEnv):
                job, own = job.or_task_of(world._job), world.label
            else:
                job, own = job.or_task_of(rules.job if rules else None), rules.label if rules else None
            labels = Labeller(models.labelling(label or own, constants, start))
            other = None if own is None or own is labels.function else Labeller(own)
            make_loop = partial(_closed_loop, world, (policy, rules), (labels, other), seed, sampling, batched)
            (text, warnings), atoms, page, raised = _native.evaluate(make_loop(), native, job, sampling, show)
            warnings += labels.doubts(atoms)
            fuller = partial(_with_runs, page, world, policy, make_loop, (labels, other), seed, sampling, job.limits)
        elif native is not None:
            with models.reading(world, constants, start, job) as source:
                (text, warnings), _, page, raised = _native.evaluate_on_model(source, native, job, sampling, seed, show)
            fuller = reports.on_model(page, source, lambda: None, job.limits)
        else:
            raise InputError("a function can be run on an environment, not on a model file")
    evidence = build(Evidence, json.loads(text))
    try:
        reports.store(out, text, page, native)
        reports.attach(evidence, page, None if raised else fuller, out, source)
    except BaseException as error:
        raised = raised or error
    if raised is not None:
        raised.result = evidence  # type: ignore[attr-defined]
        raised.add_note(f"The exception's `result` has the evidence so far: {evidence}")
        raise raised
    warn(warnings)
    return evidence


def _with_runs(
    page: _native.Page,
    env: Env | VectorEnv,
    policy: Any,
    make_loop: Callable[[], States],
    labellers: tuple[Labeller, Labeller | None],
    seed: int,
    sampling: Sampling,
    limits: Limits,
) -> _native.Page:
    """The report has a `Policy` act by itself, so that it can show its memory."""
    (labels, other), inner = labellers, env.env if isinstance(env, ProductEnv) else env
    if isinstance(policy, Policy):
        if other is not None or not isinstance(inner, gym.Env):
            return page
        labels = StateLabels(labels.function, is_abstracted=policy._is_abstract)
        sampler = Sampler(inner, labels, seed, abstraction=policy.abstraction if policy._is_abstract else None)
        return page.with_runs(
            sampler, sampling, None if policy._is_abstract else map_of(inner, labels.function), limits
        )
    layout = map_of(inner, labels.function) if isinstance(inner, gym.Env) else None
    return page.with_runs(make_loop().showing_observations(), sampling, layout, limits)


def _closed_loop(
    env: Env | VectorEnv,
    trained: tuple[Any, Rules | None],
    labellers: tuple[Labeller, Labeller | None],
    seed: int,
    sampling: Sampling,
    batched: bool | None,
) -> States:
    (policy, rules), are_whole = trained, sampling.p_min is not None and not sampling.time_limit
    if are_whole and hasattr(policy, "reset") and not isinstance(policy, Policy):
        warn(["`p_min` assumes that a function has no memory of its own, but this one has a `reset`"])
    if isinstance(policy, Policy) and not policy._is_for_gym:
        raise InputError(f"the policy is for a model with the variables {policy.variables}, not for an environment")
    if isinstance(env, gym.vector.VectorEnv):
        make_actor: Callable[[], Actor] | None = None
        if isinstance(policy, Policy):
            make_actor = partial(PolicyActor, policy, None)
        elif rules is not None:
            make_actor = partial(_task_actor_among_others, rules, policy)
        return VectorLoop(env, (policy, make_actor), labellers, seed, are_whole, batched)
    actor: Actor = FunctionActor(policy)
    if isinstance(env, ProductEnv):
        actor, env = ProductActor(policy, env), env.env
    if isinstance(policy, Policy):
        actor = PolicyActor(policy, Masks(env))
    elif rules is not None:
        actor = TaskActor(rules, policy, Masks(env) if isinstance(env.action_space, gym.spaces.Discrete) else None)
    return Loop(env, actor, *labellers, seed, are_whole)


def _task_actor_among_others(rules: Rules, policy: Any) -> Actor:
    return TaskActor(rules, copy.deepcopy(policy) if hasattr(policy, "reset") else policy, None)
