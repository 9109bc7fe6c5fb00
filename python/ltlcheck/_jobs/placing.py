"""A policy of any kind, made ready for the checker on a model or on a table."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ltlcheck import _native
from ltlcheck._errors import InputError
from ltlcheck._jobs.requests import Request, file_of, labelling, model_file
from ltlcheck._labels import Labelling
from ltlcheck._options import Constants, Job, PathName, flag
from ltlcheck._policy import Policy
from ltlcheck._world.consulting import Consulted, expect_network
from ltlcheck._world.costs import STRUCTURE, Cost, pricer, structure_name
from ltlcheck._world.maps import map_of
from ltlcheck._world.questions import Questions
from ltlcheck._world.subjects import OnTable
from ltlcheck._world.table import Table
from ltlcheck._world.world import World


@dataclass(frozen=True)
class Placed:
    request: Request
    policy: tuple[_native.Policy, PathName | None] | Questions
    """Rules with their file, or what answers in their place."""
    label: Labelling | None
    table: Table | None = None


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
    if (world := World.of(model, policy, label)) is None:
        if not isinstance(policy, Policy):
            raise InputError("a function can be verified on an environment with a table, not on a model file")
        request = Request(replace(job, cost=structure_name(cost)), model_file(model, *reading, time_limit), out=out)
        yield Placed(request, (policy._with_defaults(), file), label)
        return
    consulted = Consulted(policy, world, batched, deterministic)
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
