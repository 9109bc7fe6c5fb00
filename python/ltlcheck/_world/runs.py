"""An environment and a policy together, as an environment with one action."""

from collections.abc import Hashable, Mapping
from typing import Any, Self

from ltlcheck._labels import Labeller, Letter, Step
from ltlcheck._observations import Keys, key
from ltlcheck._world.sampler import Env
from ltlcheck._world.schedulers import Actor

_NOTHING = object()


class States:
    """Numbers what the runs show. Unless `are_whole`, that is only the labels, so any space will do."""

    variables: tuple[str, ...] = ()
    default_actions: tuple[str, ...] = ()
    time_limit = None
    has_costs = is_abstraction = False

    def __init__(self, are_whole: bool) -> None:
        self._key = Keys() if are_whole else None
        self._numbers: dict[Hashable, int] = {}
        self._states: list[tuple[list[int | str], Letter, bool]] = []

    def showing_observations(self) -> Self:
        self._key, self.variables = Keys(), ("observation",)
        return self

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

    def describe(self, state: int) -> tuple[list[int | str], Letter, list[str]]:
        values, letter, terminated = self._states[state]
        return values, letter, [] if terminated else ["act"]


class Loop(States):
    """`own` gives the labels that the actor's memory reads, if those are not the task's."""

    def __init__(
        self, env: Env, actor: Actor, labels: Labeller, own: Labeller | None, seed: int, are_whole: bool
    ) -> None:
        super().__init__(are_whole)
        self._env, self._actor, self._labels, self._own = env, actor, labels, own
        self._act, self._step, self._label = actor.act, env.step, labels.function
        self._found: object = _NOTHING
        self._state = 0
        self._is_plain = own is None and not labels.sees_step
        self._seed: int | None = seed
        self._observation: Any = None
        self._letter: Letter = ()
        self._info: Mapping[str, Any] = {}

    def reset(self) -> int:
        observation, info = self._env.reset(seed=self._seed)
        self._seed, self._found = None, _NOTHING
        self._actor.reset()
        return self._arrive(observation, Step(info=info))

    def step(self, _: int) -> tuple[int, bool]:
        action = self._act(self._observation, self._letter, self._info)
        observation, reward, terminated, truncated, info = self._step(action)
        if not self._is_plain:
            step = Step(action, float(reward), bool(terminated), bool(truncated), info)
            return self._arrive(observation, step), step.truncated
        found: Any = self._label(observation)
        self._observation, self._info = observation, info
        # Mostly the labels are those of the step before. `_found` is a copy, as the function may change its own.
        if not terminated and type(found) is type(self._found) and self._found == found:
            return self._state, bool(truncated)
        self._letter = self._labels.letter(found)
        self._state = self._number(observation, self._letter, terminated, self._actor.memory)
        self._found = found.copy() if type(found) in (dict, list, set) and self._key is None else _NOTHING
        return self._state, bool(truncated)

    def _arrive(self, observation: Any, step: Step) -> int:
        letter = self._labels(observation, step)
        self._observation, self._info = observation, step.info
        self._letter = letter if self._own is None else self._own(observation, step)
        return self._number(observation, letter, step.terminated, self._actor.memory)
