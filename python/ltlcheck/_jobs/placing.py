"""A policy of any kind, made ready for the checker on a model or on a table."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from gymnasium.spaces import Box

from ltlcheck import _native
from ltlcheck._errors import InputError, NoTable
from ltlcheck._jobs.requests import Request, file_of, labelling, loaded, model_behind, model_file
from ltlcheck._labels import Labelling
from ltlcheck._model import Model, ModelLabels
from ltlcheck._options import Constants, Job, PathName, flag
from ltlcheck._policy import Policy
from ltlcheck._world.consulting import Consulted, expect_network
from ltlcheck._world.costs import STRUCTURE, Cost, pricer, structure_name
from ltlcheck._world.layers import spaces_of
from ltlcheck._world.maps import map_of
from ltlcheck._world.questions import ArrayQuestions, Questions
from ltlcheck._world.schedulers import FunctionScheduler
from ltlcheck._world.subjects import OnModel, OnTable
from ltlcheck._world.table import Table
from ltlcheck._world.world import World
from ltlcheck._wrappers.model import ModelEnv


@dataclass(frozen=True)
class Placed:
    request: Request
    policy: tuple[_native.Policy, PathName | None] | Questions
    """Rules with their file, or what answers in their place."""
    label: Labelling | None
    table: Table | None = None
    model: Model | None = None
    """The one on whose `ModelEnv` a policy that comes of the job is to act."""


@contextmanager
def placed_policy(
    model: Any,
    given: tuple[Any, bool, bool],
    label: Labelling | None,
    job: Job,
    reading: tuple[Constants, str | None],
    time_limit: bool,
    cost: Cost | None,
    out: PathName | None,
    tested: Table | None = None,
) -> Iterator[Placed]:
    """`given` has the policy, whether it takes batches, and whether a network takes its likeliest action.

    With a table that has been `tested` already, the environment is not run.
    """
    policy, batched, deterministic = given
    if not deterministic:
        expect_network(policy)
    if (file := file_of(policy)) is not None:
        policy = Policy.load(file)
    if (world := World.of(model, policy, label)) is None and isinstance(policy, Policy):
        request = Request(replace(job, cost=structure_name(cost)), model_file(model, *reading, time_limit), out=out)
        yield Placed(request, (policy._with_defaults(), file), label, model=model if isinstance(model, Model) else None)
        return
    if world is None:
        world, reading = World(ModelEnv(loaded(model, *reading, time_limit)), policy, label), ("", None)
    consulted = Consulted(policy, world, batched, deterministic)
    if world.model is not None:
        subject = _model_under(world, world.model, consulted, label)
        job, source = model_behind(world, job, reading, time_limit, cost)
        with world.judging():
            if isinstance(policy, Policy) and not policy._is_for_gym:
                yield Placed(Request(job, source, out=out), (policy._with_defaults(), file), None, model=world.model)
            else:
                request = Request(job.or_task_of(consulted.scheduler.job), source, out=out)
                yield Placed(request, _questions_on_model(world, consulted, subject), None, model=world.model)
        return
    label = labelling(label or (world.rules.label if world.rules else consulted.scheduler.label), *reading)
    with world.judging():
        table, job = table_of(world, label, job, time_limit, cost, tested)
        placed: tuple[_native.Policy, PathName | None] | Questions
        if isinstance(policy, Policy):
            placed = policy._with_defaults(table.actions), file
        # Where the table's states also hold the labels, a policy's rules do not name them.
        if not isinstance(policy, Policy) or (policy._lines is None and len(policy.variables) < len(table.variables)):
            job, placed = (
                job.or_task_of(consulted.scheduler.job),
                questions_on(table, consulted, isinstance(policy, Policy)),
            )
        with table.tested_by(sampler := table.sampler(visit=placed.visit if isinstance(placed, Questions) else None)):
            request = Request(job, table.model, None if tested else sampler, out, layout=partial(map_of, world, label))
            yield Placed(request, placed, label, table)


def table_of(
    world: World, label: Labelling, job: Job, time_limit: bool, cost: Cost | None, known: Table | None = None
) -> tuple[Table, Job]:
    table = known or Table(world, label, flag("time_limit", time_limit), pricer(cost))
    if time_limit:
        world.warn_of_other_time_limit()
    return table, replace(job, time_limit=table.time_limit, cost=None if cost is None else STRUCTURE)


def questions_on(table: Table, policy: Consulted, is_trusted: bool) -> Questions:
    """A trusted policy is asked once, and its memory reads the table's labels even if it has others of its own."""
    return Questions(policy, OnTable(table, policy.scheduler, not is_trusted, policy.is_randomized), not is_trusted)


def _model_under(world: World, model: Model, policy: Consulted, label: Labelling | None) -> OnModel:
    """Raises unless the model says all about the environment and about the policy's labels."""
    if label is not None:
        raise InputError("a policy is verified with the atoms of its model; leave out `label`", option="label")
    if not isinstance(policy.scheduler.label, ModelLabels | None):
        raise NoTable("the model does not have the function `label` that moves the policy's memory; use `evaluate`")
    if not world.is_single:
        raise NoTable(f"a model describes one environment, and not the vector {type(world.given).__name__}")
    world.lanes[0].front.expect_table()
    return OnModel(model.actions, world)


def _questions_on_model(world: World, policy: Consulted, subject: OnModel) -> Questions:
    scheduler = policy.scheduler
    has_views = subject.views or world.lanes[0].front.views
    is_own = isinstance(scheduler, FunctionScheduler) and scheduler.front is world.lanes[0].front
    if is_own and not has_views and isinstance(spaces_of(world.given)[0], Box):
        return ArrayQuestions(policy, subject)
    return Questions(policy, subject)
