"""`evaluate`."""

import copy
import json
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial, wraps
from types import SimpleNamespace
from typing import Any

import numpy as np

from ltlcheck import _native
from ltlcheck._errors import InputError, warn
from ltlcheck._jobs.progress import progress_line
from ltlcheck._jobs.requests import Request, file_of, labelling, loaded, model_file, simulator_behind
from ltlcheck._labels import Labelling, StateLabels
from ltlcheck._model import Model, ModelLabels
from ltlcheck._options import Constants, Job, Limits, PathName, Sampling, count, flag
from ltlcheck._policy import Policy
from ltlcheck._randomized import Drawing, Randomized
from ltlcheck._results import Evidence, build
from ltlcheck._ties import baselines
from ltlcheck._world.consulting import expect_network
from ltlcheck._world.controller import Controller
from ltlcheck._world.layers import Env, Vectorized, spaces_of
from ltlcheck._world.maps import map_of
from ltlcheck._world.masks import all_actions
from ltlcheck._world.replies import ReplyLabels, reply_labels
from ltlcheck._world.runs import Runs, evidence_seed
from ltlcheck._world.sampler import Sampler
from ltlcheck._world.schedulers import Function, Network
from ltlcheck._world.world import World, with_model_labels
from ltlcheck._wrappers.model import ModelEnv


def evaluate(
    env: Env | Vectorized | World | Model | PathName,
    policy: Policy | PathName | Function | Randomized | Network,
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
    at_most: float | None = None,
    batched: bool | None = None,
    deterministic: bool = True,
    progress: bool | None = None,
    hoa: PathName | None = None,
    constants: Constants = "",
    start: str | None = None,
    out: PathName | None = None,
    limits: Limits | None = None,
) -> Evidence:
    """A confidence interval, from fresh episodes, for the probability that a policy does a task.

    With `deterministic=False`, a model of Stable-Baselines3 samples its actions. A seed repeats those draws, and
    those of a `Randomized`.

    `policy` is a `Policy`, its file, a network, or any function from observations to actions. It may be random, and
    its `reset()`, if it has one, is called before each episode. `env` may have any spaces, and may be a
    vector environment; `batched` then says whether the function takes all observations at once. A model is
    used as a black box, and a function gets the observations of its `ModelEnv`.

    With `at_least` or `at_most`, sampling stops once the interval settles that. A miss raises nothing.

    On a `TaskEnv`, the episodes are those of the inner environment.

    `out` is a folder for `result.json` and `report.html`. The report takes a few more episodes.

    If Ctrl-C, a limit or an exception ends sampling, the exception's `result` has the interval so far.
    """
    job, seed = Job(ltl, hoa, limits=limits or Limits()), count("seed", seed) or 0
    sampling = Sampling(confidence, width, p_min, steps, time_limit, at_least, at_most)
    if (file := file_of(policy)) is not None:
        policy = Policy.load(file)
    knows_names = isinstance(policy, Policy) and not policy._is_for_gym and label is None
    simulator = simulator_behind(env, constants, start) if knows_names else None
    if (world := None if simulator else World.of(env, policy, label)) is None and not isinstance(policy, Policy):
        world = World(ModelEnv(loaded(env, constants, start, time_limit)), policy, label)
        constants, start = "", None
    if world is not None and label is None and _takes_model_labels(world, policy, job):
        job, label = with_model_labels(world, job, label)
    elif world is not None and label is None and world.has_replies:
        label = _labels_of_replies(world, policy, job)
    native = policy._with_defaults() if isinstance(policy, Policy) else None
    if not flag("deterministic", deterministic):
        expect_network(policy)
    with progress_line(progress) as show, _drawing(policy, world, deterministic, sampling, seed) as policy:
        if world is not None:
            are_whole = sampling.p_min is not None and not sampling.time_limit
            runs = Runs(world, policy, label, seed, are_whole, batched)
            labelling(runs.labels.function, constants, start)
            if are_whole and runs.scheduler.has_hidden_memory:
                warn(["`p_min` assumes that a policy has no memory of its own, but this one has a `reset` or the like"])
            if sampling.time_limit:
                world.warn_of_other_time_limit()
            job = job if native is not None else job.or_task_of(runs.scheduler.job)
            add_runs = partial(_with_runs, world, policy, runs, seed, sampling, job.limits)
            request = Request(job, None, runs, out, True, sampling, show, add_runs=add_runs)
            with world.judging():
                finished = _native.evaluate(request, native, file, seed)
            warn([] if finished.raised else runs.labels.doubts(finished.atoms))
        else:
            request = Request(job, simulator or model_file(env, constants, start), None, out, True, sampling, show)
            finished = _native.evaluate(request, native, file, seed)
    evidence = build(Evidence, json.loads(finished.result))
    if finished.raised is not None:
        finished.raised.add_note(f"The exception's `result` has the evidence so far: {evidence}")
    return request.deliver(finished, evidence)


def _takes_model_labels(world: World, policy: Any, job: Job) -> bool:
    """Whether the task is to be read on the model of a `ModelEnv`. A policy's own task comes with its labels."""
    if not world.has_model_labels:
        return False
    has_task = isinstance(policy, Policy | Controller)
    own = policy._scheduler.label if isinstance(policy, Controller) else policy.label if has_task else None
    if job.ltl is None and job.hoa is None:
        return not has_task and world.rules is None
    return isinstance(own, ModelLabels | None)


def _labels_of_replies(world: World, policy: Any, job: Job) -> Labelling | None:
    """Those of a `ProcessEnv` for the task and the policy's memory, unless the policy has labels that serve."""
    own = policy._scheduler.label if isinstance(policy, Controller) else world.rules and world.rules.label
    own = (isinstance(policy, Policy) and policy.label) or own
    if own is not None and (not isinstance(own, ReplyLabels) or (job.ltl, job.hoa) == (None, None)):
        return None
    if not isinstance(policy, Policy):
        return reply_labels(job)
    has_task = (job.ltl, job.hoa) != (None, None)
    return reply_labels(job if has_task else Job(policy.automaton.formula), policy.automaton.atoms)


@contextmanager
def _drawing(policy: Any, world: World | None, deterministic: bool, sampling: Sampling, seed: int) -> Iterator[Any]:
    """The policy as it acts in runs. If it draws its actions, the seed decides those."""
    draws = not deterministic or isinstance(policy, Randomized) or (isinstance(policy, Policy) and policy.is_randomized)
    if world is None or not draws:
        yield policy
        return
    if sampling.p_min is not None and not sampling.time_limit:
        raise InputError(
            "`p_min` does not go with a randomised policy, whose rare actions make steps rarer than is promised",
            option="p_min",
        )
    # The environment gets `evidence_seed(seed)`, and the policy must not draw the same numbers.
    seed = evidence_seed(evidence_seed(seed))
    if isinstance(policy, Randomized):
        yield Drawing(policy, all_actions(spaces_of(world.given)[1]), np.random.default_rng(seed))
    elif isinstance(policy, Policy):
        (own := copy.copy(policy)).reset(seed)
        yield own
    else:

        @wraps(policy.predict)
        def predict(*arguments: Any, **options: Any) -> Any:
            return policy.predict(*arguments, **options | {"deterministic": False})

        with baselines.seeded(policy, seed):
            yield SimpleNamespace(predict=predict, policy=getattr(policy, "policy", policy))


def _with_runs(
    world: World, policy: Any, runs: Runs, seed: int, sampling: Sampling, limits: Limits, page: _native.Page
) -> _native.Page:
    """The report has a `Policy` act by itself, so that it can show its memory."""
    label = runs.labels.function
    with world.judging():
        if not (isinstance(policy, Policy) and policy._is_for_gym):
            return page.with_runs(runs.showing_observations(), sampling, map_of(world, label), limits)
        if runs.has_other_labels or not world.is_single:
            return page
        abstraction = policy.abstraction if policy._is_abstract else None
        sampler = Sampler(world, StateLabels(label, policy._is_abstract), evidence_seed(seed), abstraction=abstraction)
        return page.with_runs(sampler, sampling, None if abstraction else map_of(world, label), limits)
