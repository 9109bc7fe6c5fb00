"""`verify`, `simplify` and `check`."""

import json
import numbers
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ltlcheck import _native
from ltlcheck._errors import InputError, warn
from ltlcheck._jobs import models, reports
from ltlcheck._labels import Labelling
from ltlcheck._options import Constants, Job, Limits, PathName, flag
from ltlcheck._policy import Policy
from ltlcheck._results import Answer, CheckResult, SimplifyResult, Verification, build
from ltlcheck._world.controller import scheduler_for
from ltlcheck._world.costs import STRUCTURE, Cost, pricer, structure_name
from ltlcheck._world.layers import Env, Vectorized
from ltlcheck._world.maps import Map, map_of
from ltlcheck._world.sampler import Sampler
from ltlcheck._world.schedulers import Network
from ltlcheck._world.table import Table
from ltlcheck._world.tabulation import Tabulation
from ltlcheck._world.world import World


def verify(
    model: PathName | Env | Vectorized | World,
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
    out: PathName | None = None,
    limits: Limits | None = None,
) -> Verification:
    """The probability that a policy does its own task, or the given one.

    `policy` is a `Policy`, its file, a network, or a function from observations to actions. The last two must
    have no memory and no randomness, and need an environment that publishes its table. If that is
    a `ProductEnv` or a `TaskEnv`, they get its observations and may jump.

    On an environment the policy is also run, and it is an error if those runs disagree with the table.
    With `time_limit`, an episode ends at the environment's limit, and its last labels hold for ever.
    `out` is a folder for `policy.json`, `result.json` and `report.html`.
    """
    job = Job(ltl, hoa, precision, exact, limits or Limits(), whole_model=whole_model)
    reports.prepare(out)
    with _placed(model, policy, label, job, (constants, start), time_limit, cost) as placed:
        (text, warnings), page = _native.verify(placed.model, placed.sampler, placed.policy, placed.job)
    warn(warnings)
    reports.store(out, text, page, placed.policy if out is None else placed.with_task(placed.policy, text))
    return placed.reported(build(Verification, json.loads(text)), page, out)


def simplify(
    model: PathName | Env | Vectorized | World,
    policy: Policy | PathName | Callable[[Any], Any] | Network,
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
    reports.prepare(out, policy)
    with _placed(model, policy, label, job, (constants, start), time_limit, None) as placed:
        factor = None if max_slowdown is None else float(max_slowdown)
        tree = _native.simplify(placed.model, placed.policy, float(tolerance), factor, placed.job)
        (text, warnings), page = _native.verify(placed.model, placed.sampler, tree, placed.job)
    warn(warnings)
    tree = placed.with_task(tree, text)
    entries = {"nodes": tree.nodes()} | json.loads(text)
    reports.store(out, json.dumps(entries, indent=2) + "\n", page, tree)
    return placed.reported(build(SimplifyResult, entries, policy=Policy(tree, placed.label, None)), page, out)


@dataclass(frozen=True)
class _Placed:
    """A policy on a model, and the environment that the model stands for."""

    model: _native.Model
    policy: _native.Policy
    job: Job
    label: Labelling | None
    sampler: Sampler | None = None
    layout: Callable[[], Map | None] = lambda: None
    names_task: bool = True
    """False if the memory counts the time. It then says more of the task than the formula does."""

    def with_task(self, policy: _native.Policy, verdict: str) -> _native.Policy:
        """The policy with the formula that it was verified for, which need not be that of its memory."""
        formula = json.loads(verdict)["task"].removesuffix(f", with a time limit of {self.job.time_limit} steps")
        if self.job.ltl is None or not self.names_task or policy.formula() == formula:
            return policy
        return _native.Policy.from_json(json.dumps(json.loads(policy.to_json()) | {"formula": formula}))

    def reported(self, result: reports.Result, page: _native.Page, out: PathName | None) -> reports.Result:
        fuller = reports.on_model(page, self.model, self.layout, self.job.limits)
        return reports.attach(result, page, fuller, out, self.model)


@contextmanager
def _placed(
    model: Any,
    policy: Any,
    label: Labelling | None,
    job: Job,
    reading: tuple[Constants, str | None],
    time_limit: bool,
    cost: Cost | None,
) -> Iterator[_Placed]:
    if isinstance(policy, str | os.PathLike):
        policy = Policy.load(policy)
    if (world := World.of(model, policy, label)) is None:
        if not isinstance(policy, Policy):
            raise InputError("a function can be verified on an environment with a table, not on a model file")
        with models.reading(model, *reading, job, time_limit=time_limit) as loaded:
            yield _Placed(loaded, policy._with_defaults(), replace(job, cost=structure_name(cost)), label)
        return
    scheduler = scheduler_for(policy, world.lanes[0])
    label = models.labelling(label or (world.rules.label if world.rules else scheduler.label), *reading)
    with world.judging():
        table, job = _table(world, label, job, time_limit, cost)
        visit = None
        if not isinstance(policy, Policy):
            job, native, tabulation = tabulate(policy, world, table, job)
            tabulation.ask_again()
            visit = tabulation.visit
        else:
            native = policy._with_defaults(table.actions)
            # Where the table's states also hold the labels, the policy's rules have to be spelt out for them.
            if len(policy.variables) < len(table.variables):
                job, native, _ = tabulate(policy, world, table, job)
        names_task = scheduler.automaton is not None or job.time_limit is None
        with table.tested_by(sampler := table.sampler(visit=visit)):
            yield _Placed(table.model, native, job, label, sampler, partial(map_of, world, label), names_task)


def _table(world: World, label: Labelling, job: Job, time_limit: bool, cost: Cost | None) -> tuple[Table, Job]:
    table = Table(world, label, flag("time_limit", time_limit), pricer(cost))
    if time_limit:
        world.warn_of_other_time_limit()
    return table, replace(job, time_limit=table.time_limit, cost=None if cost is None else STRUCTURE)


def tabulate(policy: Any, world: World, table: Table, job: Job) -> tuple[Job, _native.Policy, Tabulation]:
    """The policy's rules on a table, and the job with the policy's own task if it has none."""
    scheduler = scheduler_for(policy, world.lanes[0])
    job = job.or_task_of(scheduler.job)
    # A `Policy` is verified with the labels that are given, which take the place of its own.
    tabulation = Tabulation(scheduler, table, checks_labels=not isinstance(policy, Policy))
    return job, _native.tabulate(table.model, tabulation.decide, scheduler.automaton, job), tabulation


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
    out: PathName | None = None,
    limits: Limits | None = None,
) -> CheckResult:
    """The greatest (or least) probability of a task under any policy, or the answers to PRISM properties.

    With `fastest` or `cost`, the result also has the policy of the least time or cost among those of that probability.
    `out` is a folder for `result.json`, a best policy and the report on that.
    """
    job = Job(ltl, hoa, precision, exact, limits or Limits(), whole_model=whole_model)
    properties, fastest = (property, property_file), flag("fastest", fastest) or cost is not None
    if sum(given is not None for given in (ltl, hoa, *properties)) > 1 or (minimum and properties != (None, None)):
        raise InputError("give one of `ltl`, `hoa`, `property` and `property_file`; `minimum` goes with the first two")
    if fastest and (minimum or properties != (None, None)):
        raise InputError("`fastest` and `cost` go with the greatest probability of `ltl` or `hoa`", option="fastest")
    if out is not None and (minimum or properties != (None, None)):
        raise InputError("`out` goes with the greatest probability of `ltl` or `hoa`", option="out")
    reports.prepare(out)
    layout: Callable[[], Map | None] = _Placed.layout
    with ExitStack() as stack:
        if (world := World.of(model)) is not None:
            label = models.labelling(label, constants, start)
            table, job = _table(world, label, job, time_limit, cost)
            layout = partial(map_of, world, label)
            if time_limit and properties != (None, None):
                raise InputError("`time_limit` goes with `ltl` or `hoa`, not with properties", option="time_limit")
            native, sampler = table.model, table.sampler()
            stack.enter_context(table.tested_by(sampler))
        else:
            native = stack.enter_context(models.reading(model, constants, start, job, properties, time_limit))
            job, sampler = replace(job, cost=structure_name(cost)), None
        answers, more, best = _native.check(native, sampler, properties, minimum, job), {}, None
        if fastest or out is not None:
            best = _Placed(native, _native.best_policy(native, fastest, job), job, label, sampler, layout)
            (verdict, _), page = _native.verify(native, sampler, best.policy, job)
            more = json.loads(verdict) | {"policy": Policy(best.policy, label, None)}
    warn(warning for _, warnings in answers for warning in warnings)
    states, transitions = native.size()
    entries = [json.loads(text) for text, _ in answers]
    results = tuple(build(Answer, entry) for entry in entries)
    result = build(CheckResult, more, states=states, transitions=transitions, results=results)
    if best is None:
        return result
    text = json.dumps({"states": states, "transitions": transitions, "results": entries}, indent=2) + "\n"
    reports.store(out, text, page, best.policy)
    return best.reported(result, page, out)
