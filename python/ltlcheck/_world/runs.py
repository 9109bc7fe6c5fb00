"""A world and a policy together, as an environment with one action. Evidence is gathered from its episodes.

All environments of the world start together, and their episodes are told in the order of their positions. In the order
in which they end, short ones would be favoured.
"""

from collections import deque
from collections.abc import Callable, Hashable, Mapping
from functools import cached_property
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector.utils import batch_space, iterate

from ltlcheck._errors import InputError, warn
from ltlcheck._labels import Labeller, Labelling, Letter, Step
from ltlcheck._observations import Keys, key
from ltlcheck._world.controller import scheduler_for
from ltlcheck._world.lanes import Lane
from ltlcheck._world.layers import Space, spaces_of
from ltlcheck._world.masks import Allowed
from ltlcheck._world.schedulers import FunctionScheduler, with_own_memory
from ltlcheck._world.vectors import Arrival, GymVector, batch_of, take_step
from ltlcheck._world.world import World

_NOTHING = object()
# Mixed into the seed, so that evidence does not replay the episodes that a learner has had from the same seed.
_EVIDENCE_STREAM = int.from_bytes(b"evidence")


def evidence_seed(seed: int) -> int:
    """It leaves room for the positions in a vector below 2**31, which is all that some environments take."""
    return int(np.random.SeedSequence([seed, _EVIDENCE_STREAM]).generate_state(1)[0]) >> 2


class _Actor:
    """The policy in one environment."""

    def __init__(self, position: int, lane: Lane, policy: Any, label: Labelling | None) -> None:
        self.position, self.masks, self.scheduler = position, lane.masks, scheduler_for(policy, lane)
        own = self.scheduler.label
        if not callable(label := label or own):
            raise InputError("an environment needs `label`, a function from an observation to its labels")
        self.labels = Labeller(label)
        self.own_labels = None if own is None or own is label else Labeller(own)
        """Those that the policy's memory reads, if the task has others."""
        self.observation: Any = None
        self.letter: Letter = ()
        self.info: Mapping[str, Any] = {}
        self.memory: int | None = None
        self.action: Any = None
        self.is_running = False
        self.counts = False
        """Whether its episode is one that is told."""
        self.untold: deque[tuple[int, bool]] = deque()

    def allowed(self) -> Allowed:
        return self.masks.allowed(self.info)

    def arrive(self, observation: Any, step: Step) -> Letter:
        """Returns the labels of the task."""
        letter, self.observation, self.info = self.labels(observation, step), observation, step.info
        self.letter = letter if self.own_labels is None else self.own_labels(observation, step)
        return letter

    def act(self) -> Any:
        allowed = self.allowed() if self.masks.method is not None or "action_mask" in self.info else None
        self.action, _, self.memory = self.scheduler.move(self.observation, self.memory, self.letter, allowed)
        return self.action


class Runs:
    """It numbers what the runs show. That is only the labels, so any space will do, unless states `are_whole`.

    `batched` says whether a function takes the observations of a whole vector at once. If `None`, that is found out.
    """

    variables: tuple[str, ...] = ()
    default_actions: tuple[str, ...] = ()
    time_limit = None
    has_costs = is_abstraction = False

    def __init__(
        self,
        world: World,
        policy: Any,
        label: Labelling | None,
        seed: int,
        are_whole: bool = False,
        batched: bool | None = None,
    ) -> None:
        self._world, self._vector, self._arguments = world, world.vector, (world, policy, label, seed)
        self._actors = [_Actor(position, lane, policy, label) for position, lane in enumerate(world.lanes)]
        first = self._current = self._actors[0]
        self.scheduler, self.labels, self.has_other_labels = first.scheduler, first.labels, first.own_labels is not None
        for actor in self._actors:
            actor.labels.declared = self.labels.declared
        self._is_bare = isinstance(self.scheduler, FunctionScheduler) and self.scheduler.is_bare
        self._batched = self._may_batch(batched)
        self._needs_step = any(each.labels.sees_step or each.own_labels for each in self._actors)
        if isinstance(self._vector, GymVector):
            self._vector.reads_infos = self._needs_step or not self._is_bare
        self._seed: int | None = evidence_seed(seed)
        self._waiting: deque[_Actor] = deque()
        self._key = Keys() if are_whole else None
        self._numbers: dict[Hashable, int] = {}
        self._states: list[tuple[list[int | str], Letter, bool]] = []
        self._found: object = _NOTHING
        self._state = 0
        # One environment is stepped directly, as that is much faster than stepping a vector of one.
        self._env = None if world.is_vector else world.env
        self._function = policy if self._is_bare else None
        self._label: Callable[[Any], Any] = self.labels.function

    def showing_observations(self) -> "Runs":
        """The same episodes again, with states that a report can show."""
        runs = Runs(*self._arguments, batched=self._batched)
        runs._key, runs.variables = Keys(), ("observation",)
        return runs

    def reset(self) -> int:
        self._current.counts, self._found = False, _NOTHING
        if not self._waiting:
            if self._seed is not None and isinstance(self._vector, GymVector) and self._vector.repeats_resets:
                # A reset may be due from its earlier use. After one step that is not told, it is known which are.
                self._start_round()
                self._step_all()
            self._start_round()
        self._current = self._waiting.popleft()
        if self._takes_turns:
            self._current.scheduler.reset()
        return self._next()[0]

    def step(self, _: int) -> tuple[int, bool]:
        if (env := self._env) is None:
            return self._next()
        actor = self._current
        action = actor.act() if self._function is None else self._function(actor.observation)
        if self._needs_step:
            observation, step = take_step(env, action)
            return self._number(
                observation, actor.arrive(observation, step), step.terminated, actor.memory
            ), step.truncated
        observation, _reward, terminated, truncated, actor.info = env.step(action)
        actor.observation, found = observation, self._label(observation)
        # Mostly the labels are those of the step before. `_found` is a copy, as the function may change its own.
        if not terminated and type(found) is type(self._found) and self._found == found:
            return self._state, bool(truncated)
        actor.letter = actor.labels.letter(found)
        self._state = self._number(observation, actor.letter, terminated, actor.memory)
        self._found = found.copy() if type(found) in (dict, list, set) and self._key is None else _NOTHING
        return self._state, bool(truncated)

    def describe(self, state: int) -> tuple[list[int | str], Letter, list[str]]:
        values, letter, terminated = self._states[state]
        return values, letter, [] if terminated else ["act"]

    @property
    def _takes_turns(self) -> bool:
        """Whether the episodes are played one after the other, so that one policy object can play them all."""
        return self._vector.can_pause and not self._batched

    def _may_batch(self, batched: bool | None) -> bool | None:
        if not (self._world.is_vector and isinstance(self.scheduler, FunctionScheduler)):
            return False
        return (batched if self._is_bare else bool(batched)) if self.scheduler.can_take_batches else False

    def _next(self) -> tuple[int, bool]:
        while not self._current.untold:
            self._step_all()
        return self._current.untold.popleft()

    def _start_round(self) -> None:
        starts, is_first, self._seed = self._vector.start(self._seed), self._seed is not None, None
        if self._batched is None:
            self._batched = _takes_batches(self._function, self._batch, starts, spaces_of(self._world.given)[1])
        if is_first and not (self._takes_turns or self._batched):
            self._copy_policy()
        if self._batched:
            # A function of batches has one memory for all environments.
            self.scheduler.reset()
        for actor in self._actors:
            actor.is_running, actor.counts = False, True
            actor.untold.clear()
        self._waiting = deque(self._actors)
        for start in starts:
            self._arrive(start)

    def _copy_policy(self) -> None:
        """A policy with a memory of its own cannot play several episodes at once."""
        for actor in self._actors:
            if isinstance(actor.scheduler, FunctionScheduler) and hasattr(actor.scheduler.policy, "reset"):
                actor.scheduler = actor.scheduler.twin(with_own_memory(actor.scheduler.policy))
                if actor.position == 1:
                    warn(["the policy is copied for each environment; only its random generators are shared"])

    def _step_all(self) -> None:
        vector, batch = self._vector, None
        actors = [self._current] if self._takes_turns else self._actors
        if self._batched:
            batch = self._act_together()
        else:
            for actor in actors:
                if actor.is_running:
                    actor.act()
        # An environment that cannot pause plays on, although that episode is not told. If it is about to be reset, its
        # last action stands in.
        actions = {each.position: each.action for each in actors if not vector.can_pause or each.is_running}
        arrivals = vector.step(actions, batch) if isinstance(vector, GymVector) else vector.step(actions)
        for arrival in arrivals:
            self._arrive(arrival)
        if not vector.can_pause and (
            ended := [each.position for each in arrivals if not actors[each.position].is_running]
        ):
            for start in vector.restart(ended):
                self._arrive(start)

    def _act_together(self) -> Any:
        """Returns the function's answer, if the vector can take that as it is."""
        if self._function is not None:
            answer = self._function(self._batch([actor.observation for actor in self._actors]))
            for actor, action in zip(self._actors, iterate(self._all_actions, answer), strict=True):
                actor.action = action
            return answer
        rows: list[Any] = [(each, each.scheduler, (each.memory, each.letter, each.allowed())) for each in self._actors]
        answer = rows[0][1].policy(self._batch([how.see(actor.observation, *now) for actor, how, now in rows]))
        for (actor, how, now), action in zip(rows, iterate(self._all_actions, answer), strict=True):
            actor.action, _, actor.memory = how.take(action, *now)
        return None

    @cached_property
    def _all_actions(self) -> Space:
        return batch_space(spaces_of(self._world.given)[1], len(self._actors))

    def _batch(self, seen: list[Any]) -> Any:
        if self._is_bare and isinstance(self._vector, GymVector):
            return self._vector.observations
        return batch_of(spaces_of(self._world.given)[0], seen)

    def _arrive(self, arrival: Arrival) -> None:
        position, observation, step, is_start = arrival
        actor = self._actors[position]
        if is_start:
            actor.memory = actor.scheduler.initial
            if self._batched and isinstance(actor.scheduler, FunctionScheduler):
                actor.scheduler.reset_views()
            elif not self._takes_turns:
                actor.scheduler.reset()
        letter, actor.is_running = actor.arrive(observation, step), not (step.terminated or step.truncated)
        if actor.counts:
            actor.untold.append((self._number(observation, letter, step.terminated, actor.memory), step.truncated))
            actor.counts = actor.is_running

    def _number(self, observation: Any, letter: Letter, terminated: Any, memory: int | None) -> int:
        state: Hashable = letter
        if self.variables:
            state = (key(observation), letter, bool(terminated))
        elif terminated:
            state = (letter,)
        elif self._key is not None:
            state = (self._key(observation), letter, memory)
        if (number := self._numbers.get(state)) is None:
            number = self._numbers[state] = len(self._states)
            self._states.append(([key(observation)] if self.variables else [], letter, bool(terminated)))
        return number


def _takes_batches(function: Any, batch: Any, starts: list[Arrival], actions: Space) -> bool:
    """Only if it fails on single observations. A function of one observation may accept a batch and misread it."""

    def answers(question: Any, space: Space) -> bool:
        try:
            getattr(function, "reset", lambda: None)()
            return _fits(space, function(question))
        except Exception:
            return False

    singles = [start.observation for start in starts]
    return not all(answers(each, actions) for each in singles) and answers(
        batch(singles), batch_space(actions, len(singles))
    )


def _fits(space: Space, action: Any) -> bool:
    if isinstance(space, gym.spaces.Dict):
        return all(_fits(part, action[name]) for name, part in space.items())
    if isinstance(space, gym.spaces.Tuple):
        return all(_fits(part, each) for part, each in zip(space, action, strict=True))
    return space.shape is None or np.shape(action) == space.shape
