"""Every kind of policy behind one interface. Runs, tables and controllers all apply a policy through it."""

import copy
import inspect
import random
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Protocol, Self

import numpy as np

from ltlcheck import _native
from ltlcheck._errors import InputError, NoTable
from ltlcheck._labels import Labelling, Letter
from ltlcheck._options import Job
from ltlcheck._policy import Move, Policy
from ltlcheck._randomized import Drawing
from ltlcheck._ties import baselines
from ltlcheck._world.lanes import Front
from ltlcheck._world.masks import Allowed, as_mask
from ltlcheck._world.tasks import NO_ACTION

Function = Callable[[Any], Any]
Outcomes = list[tuple[Move, float]]
"""The moves that a policy may make, with their probabilities."""


class Network(Protocol):
    """A model of Stable-Baselines3, or anything like it. Its likeliest action counts."""

    def predict(self, observation: Any, *, deterministic: bool) -> tuple[Any, Any]: ...


class Scheduler(Protocol):
    """A policy at work on the real environment. Its caller keeps `memory`, the state of its automaton."""

    initial: int | None
    label: Labelling | None
    """The labels that its memory reads."""
    job: Job | None
    """Its own task."""

    @property
    def automaton(self) -> _native.Automaton | None:
        """Its memory on a table."""

    @property
    def has_hidden_memory(self) -> bool:
        """Whether its moves may depend on more than the observation and `memory`."""

    def reset(self) -> None: ...

    def move(self, observation: Any, memory: int | None, letter: Letter, allowed: Allowed) -> Move: ...

    def origin(self, memory: int | None) -> int | None:
        """For a state of `automaton`, the memory in which the move was chosen."""

    def last_jump(self, observation: Any, memory: int | None, letter: Letter) -> int | None:
        """Its jump once the episode has terminated."""


class PolicyScheduler:
    """It leaves the memory of the `Policy` itself alone."""

    has_hidden_memory = False

    def __init__(self, policy: Policy, label: Labelling | None) -> None:
        self.initial: int | None = policy.automaton.initial
        self.automaton: _native.Automaton | None = policy.automaton._native
        self.label: Labelling | None = policy.label or label
        self.job: Job | None = Job(policy.automaton.formula)
        self.move, self.last_jump, self.draws = policy._move, policy._last_jump, policy._draws
        self.is_randomized = policy.is_randomized

    def reset(self) -> None:
        pass

    def origin(self, memory: int | None) -> int | None:
        return memory


class FunctionScheduler:
    """A function or a network, with all that lies in front of it. `options` are those of the real action mask."""

    def __init__(self, policy: Any, front: Front, options: range) -> None:
        self._is_network = hasattr(policy, "predict") and (front.rules is not None or not _is_function(policy))
        if not (self._is_network or callable(policy)):
            raise InputError(f"a policy is a function from observations to actions, not a {type(policy).__name__}")
        self.policy, self.front, self._options = policy, front, options
        self._takes = set(inspect.signature(policy.predict).parameters if self._is_network else ())
        self.takes_masks = "action_masks" in self._takes
        self._state: Any = None
        rules = front.rules
        self.initial: int | None = rules.automaton.initial if rules else None
        self.label: Labelling | None = rules.label if rules else None
        self.job: Job | None = rules.job if rules else None
        self._gives_way = isinstance(policy, Drawing) and not rules
        self.is_bare = not (self._is_network or rules or front.views or self._gives_way)
        """Whether the function gets the real observations and gives the real actions."""
        self.can_take_batches = not (self._is_network or (rules and rules.jumps_take_steps))

    @property
    def automaton(self) -> _native.Automaton | None:
        return self.front.rules.table_automaton if self.front.rules else None

    @property
    def has_hidden_memory(self) -> bool:
        is_recurrent = self._state is not None or hasattr(getattr(self.policy, "policy", self.policy), "lstm_actor")
        return is_recurrent or hasattr(self.policy, "reset") or not all(view.is_fixed for view in self.front.views)

    def expect_table(self) -> None:
        """Raises `NoTable` if its moves so far show that they depend on more than a table has."""
        self.front.expect_table()
        if self._state is not None:
            raise NoTable("the network has a state of its own, which the table does not have; use `evaluate`")

    def twin(self, policy: Any) -> Self:
        """The same for another environment, with a memory of its own."""
        front = replace(self.front, views=[copy.copy(view) for view in self.front.views])
        return type(self)(policy, front, self._options)

    def reset(self) -> None:
        self._state = None
        self.reset_views()
        getattr(self.policy, "reset", lambda: None)()

    def reset_views(self) -> None:
        for view in self.front.views:
            view.reset()

    def move(self, observation: Any, memory: int | None, letter: Letter, allowed: Allowed) -> Move:
        now = memory, letter, allowed
        move = self.take(self.answer(self.see(observation, *now), *now), *now)
        if move.action is NO_ACTION:
            return self.move(observation, move.memory, letter, allowed)._replace(jump=move.jump)
        return move

    def see(self, observation: Any, memory: int | None, letter: Letter, allowed: Allowed) -> Any:
        """The first part of a move: what the policy is shown."""
        front = self.front
        if front.stand_at is not None:
            front.stand_at(memory, letter, allowed)
        seen = front.rules.see(observation, memory, letter) if front.rules else observation
        for view in front.views:
            seen = view.observation(seen)
        return seen

    def answer(self, seen: Any, memory: int | None, letter: Letter, allowed: Allowed) -> Any:
        return self._predict(seen, memory, letter, allowed) if self._is_network else self.policy(seen)

    def take(self, answer: Any, memory: int | None, letter: Letter, allowed: Allowed) -> Move:
        """The last part of a move: what becomes of the policy's answer."""
        for view in reversed(self.front.views):
            answer = view.action(answer)
        if self._gives_way and allowed and answer not in allowed:
            answer = allowed[0]
        return self.front.rules.move(answer, memory, letter, allowed) if self.front.rules else Move(answer, None, None)

    def origin(self, memory: int | None) -> int | None:
        return self.front.rules.origin(memory) if self.front.rules else None

    def last_jump(self, observation: Any, memory: int | None, letter: Letter) -> int | None:
        return self.front.rules.last_jump(memory, letter) if self.front.rules else None

    def _predict(self, seen: Any, memory: int | None, letter: Letter, allowed: Allowed) -> Any:
        more = {} if self._state is None else {"state": self._state}
        if self.takes_masks:
            more["action_masks"] = self.mask(memory, letter, allowed)
        action, self._state = self.policy.predict(seen, deterministic=True, **more)
        if self._state is not None and "state" not in self._takes:
            raise InputError("the network has a state of its own; pass a function that keeps it, and has a `reset()`")
        # An array without dimensions cannot be the key of a dictionary, as a `Discrete` action often has to be.
        return action[()] if isinstance(action, np.ndarray) and action.ndim == 0 else action

    def mask(self, memory: int | None, letter: Letter, allowed: Allowed) -> Any:
        if self.front.masks is not None:
            return self.front.masks()
        if self.front.rules is not None:
            return self.front.rules.mask(memory, letter, allowed)
        return None if allowed is None else as_mask(self._options, allowed)


def _is_function(policy: Any) -> bool:
    """A model's `policy` can be called too, but that gives tensors and not an action."""
    return callable(policy) and not baselines.is_a(policy, "BasePolicy")


def with_own_memory(policy: Any) -> Any:
    """A copy that shares the random generators of the original. Copies of those would all draw the same numbers."""
    memo: dict[int, Any] = {}
    if copy.deepcopy(policy, memo) is policy:
        raise InputError(
            "the function has a `reset`, but cannot be copied for each environment of the vector; "
            "make it an object, or let it take batches and pass `batched=True`"
        )
    # `deepcopy` keeps all that it has copied in a list, under the memo's own id.
    generators = (np.random.Generator, np.random.RandomState, random.Random)
    shared = [
        each for each in memo.get(id(memo), []) if isinstance(each, generators) or type(each).__name__ == "Generator"
    ]
    return copy.deepcopy(policy, {id(each): each for each in shared})
