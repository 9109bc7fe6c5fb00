"""A Gymnasium environment as a learner sees it."""

from collections.abc import Sequence
from typing import Any

import gymnasium as gym

from ltlcheck._errors import InputError
from ltlcheck._observations import VARIABLES, Keys, Labelling, labels_of

Env = gym.Env[Any, Any]


def all_actions(env: Env) -> range:
    if not isinstance(space := env.action_space, gym.spaces.Discrete):
        raise InputError(f"the action space must be Discrete, but is {space}")
    return range(int(space.start), int(space.start + space.n))


def allowed(actions: range, mask: Sequence[Any] | None) -> list[int]:
    if mask is None:
        return list(actions)
    if len(mask) != len(actions):
        raise InputError(f"the action mask has {len(mask)} entries, but there are {len(actions)} actions")
    return [action for action, is_allowed in zip(actions, mask, strict=True) if is_allowed]


class Sampler:
    """Numbers states as they turn up. A state is an observation, and whether the episode has terminated."""

    variables = VARIABLES

    def __init__(self, env: Env, label: Labelling, seed: int) -> None:
        self._env, self._label, self._all = env, label, all_actions(env)
        self._key = Keys()
        self._seed: int | None = seed
        self._numbers: dict[tuple[int | str, bool], int] = {}
        self._states: list[tuple[list[int | str], list[str], list[int]]] = []
        self._actions: list[int] = []
        self.declared: set[str] = set()
        self.has_masked = False

    def _arrive(self, observation: Any, terminated: bool, info: dict[str, Any]) -> int:
        identity = (self._key(observation), terminated)
        if (number := self._numbers.get(identity)) is None:
            actions = [] if terminated else allowed(self._all, info.get("action_mask"))
            self.has_masked |= not terminated and len(actions) < len(self._all)
            self._states.append((list(identity), labels_of(self._label, observation, self.declared), actions))
            number = self._numbers[identity] = len(self._states) - 1
        self._actions = self._states[number][2]
        return number

    def reset(self) -> int:
        observation, info = self._env.reset(seed=self._seed)
        self._seed = None
        return self._arrive(observation, False, info)

    def step(self, position: int) -> tuple[int, bool]:
        observation, _, terminated, truncated, info = self._env.step(self._actions[position])
        return self._arrive(observation, bool(terminated), info), bool(truncated)

    def describe(self, state: int) -> tuple[list[int | str], list[str], list[str]]:
        values, labels, actions = self._states[state]
        return values, labels, [str(action) for action in actions]
