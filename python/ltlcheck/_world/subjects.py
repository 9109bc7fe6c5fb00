"""The states of a table or of a model, as a policy meets them."""

import operator
from typing import Any, NamedTuple, Protocol

import numpy as np

from ltlcheck._errors import InputError, NoTable
from ltlcheck._labels import Labeller, Letter, Step
from ltlcheck._world.layers import effects
from ltlcheck._world.schedulers import Scheduler
from ltlcheck._world.table import Table
from ltlcheck._world.views import View, view_of
from ltlcheck._world.world import World


class Situation(NamedTuple):
    """All that a move depends on beside the state's values. Moves are numbered: first the actions, then the jumps."""

    memory: int | None
    atoms: list[str]
    actions: list[str]
    jumps: list[int]
    is_absorbing: bool


class Met(NamedTuple):
    observation: Any
    letter: Letter
    allowed: list[int]
    is_over: bool
    """Whether the episode has terminated."""


class Subject(Protocol):
    def meet(self, values: list[Any], situation: Situation) -> Met: ...

    def position(self, action: Any, met: Met, situation: Situation) -> int:
        """Of the action that the state takes for this one, among its own."""


def _index(action: Any) -> int:
    try:
        return operator.index(action)
    except TypeError:
        raise InputError(f"the policy has returned {action!r}, which is not the number of an action") from None


class OnTable:
    """With `gives_way`, the first allowed action stands in for a masked one. Otherwise taking that is an error."""

    def __init__(self, table: Table, scheduler: Scheduler, checks_labels: bool, gives_way: bool) -> None:
        self._table, self._automaton, self._gives_way = table, scheduler.automaton, gives_way
        own = scheduler.label if checks_labels else None
        self._own_labels = None if own is None or own == table.labels.function else Labeller(own)

    def meet(self, values: list[Any], situation: Situation) -> Met:
        (known_as, terminated), letter = values[:2], self._table.labels.letter_in(values)
        met = Met(self._table.observation(known_as), letter, self._table.offered(known_as), terminated)
        # On the table, the policy's memory reads the table's labels. So those have to be the same as its own.
        if (own := self._own_labels) is None or self._automaton is None:
            return met
        if own.sees_step or {*self._automaton.atoms()} & ({*letter} ^ {*own(met.observation, Step())}):
            raise InputError("a task is verified with its own labels, since they move its memory", option="label")
        return met

    def position(self, action: Any, met: Met, situation: Situation) -> int:
        if (name := str(_index(action))) in situation.actions:
            return situation.actions.index(name)
        if self._gives_way:
            return 0
        raise InputError(
            f"the policy takes the action `{name}`, which the observation {met.observation!r} does not allow"
        )


class OnModel:
    """`actions` are those of the model, which its environment numbers."""

    def __init__(self, actions: tuple[str, ...], world: World) -> None:
        self._names, self._numbers = actions, {name: number for number, name in enumerate(actions)}
        self.views = [view for layer in reversed(world.lanes[0].inside[:-1]) if (view := _inner_view(layer))]
        """Between the model and the task, from the model outwards."""

    def meet(self, values: list[Any], situation: Situation) -> Met:
        observation = np.array(values, np.int64)
        for view in self.views:
            observation = view.observation(observation)
        allowed = sorted(self._numbers[name] for name in situation.actions if name in self._numbers)
        return Met(observation, tuple(sorted(situation.atoms)), allowed, situation.is_absorbing)

    def position(self, action: Any, met: Met, situation: Situation) -> int:
        for view in reversed(self.views):
            action = view.action(action)
        if not 0 <= (number := _index(action)) < len(self._names):
            raise InputError(f"the policy takes action {number}, but the model has the actions {self._names}")
        taken = number if number in met.allowed else next(iter(met.allowed), None)
        return 0 if taken is None else situation.actions.index(self._names[taken])


def _inner_view(layer: Any) -> View | None:
    """The model is verified in place of the environment, so a wrapper may change only what the policy sees and says."""
    does, name = effects(type(layer)), type(layer).__name__
    if does <= {"TimeLimit"} or name == "AsInVector":
        return None
    try:
        view = view_of(layer)
    except InputError:
        view = None
    if view is None or not view.is_fixed:
        raise NoTable(f"{name} may change what happens, so the model does not describe it; use `evaluate`")
    return view
