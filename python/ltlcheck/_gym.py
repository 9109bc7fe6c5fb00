"""A Gymnasium environment as a learner sees it."""

from collections.abc import Callable, Sequence
from typing import Any

import gymnasium as gym

from ltlcheck._errors import InputError
from ltlcheck._observations import VARIABLES, Keys, Labels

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


class Masks:
    """The two ways to forbid actions: `info["action_mask"]`, and `action_masks()` on any wrapper layer."""

    def __init__(self, env: Env) -> None:
        self._actions = all_actions(env)
        try:
            self._method = env.get_wrapper_attr("action_masks")
        except AttributeError:
            self._method = None

    def allowed(self, info: dict[str, Any], terminated: bool = False) -> list[int] | None:
        """The actions that neither forbids in the current state, or `None` if there is no mask."""
        masks = [info.get("action_mask"), self._method() if callable(self._method) and not terminated else None]
        lists = [allowed(self._actions, mask) for mask in masks if mask is not None]
        return [action for action in lists[0] if action in lists[-1]] if lists else None


class Sampler:
    """Numbers states as they turn up. A state is an observation, and whether the episode has terminated.

    `offered` narrows the actions of an observation, and `visit` is told of each that needs an action.
    """

    variables = VARIABLES

    def __init__(
        self,
        env: Env,
        labels: Labels,
        seed: int = 0,
        offered: Callable[[int | str], list[int]] | None = None,
        visit: Callable[[int | str], None] | None = None,
    ) -> None:
        self._env, self._labels, self._all, self._masks = env, labels, all_actions(env), Masks(env)
        self._offered, self._visit = offered, visit
        self._key = Keys()
        self._seed: int | None = seed
        self._numbers: dict[tuple[int | str, bool], int] = {}
        self._states: list[tuple[list[int | str], list[str], list[int]]] = []
        self._actions: list[int] = []
        self.unmasked: dict[int | str, list[int]] = {}
        """The allowed actions of each observation that has come with a mask."""

    def _arrive(self, observation: Any, terminated: bool, info: dict[str, Any]) -> int:
        known_as = self._key(observation)
        labels = self._labels(known_as, observation)
        if not terminated:
            self._note_mask(known_as, self._masks.allowed(info))
            if self._visit is not None:
                self._visit(known_as)
        if (number := self._numbers.get((known_as, terminated))) is None:
            offered = [] if terminated else self._all if self._offered is None else self._offered(known_as)
            actions = [action for action in offered if action in self.unmasked.get(known_as, self._all)]
            self._states.append(([known_as, terminated], labels, actions))
            number = self._numbers[known_as, terminated] = len(self._states) - 1
        self._actions = self._states[number][2]
        return number

    def _note_mask(self, known_as: int | str, actions: list[int] | None) -> None:
        if actions is not None and (first := self.unmasked.setdefault(known_as, actions)) != actions:
            raise InputError(
                f"the actions that the mask allows for the observation {known_as} have changed from {first} to "
                f"{actions}; they must depend on the observation alone, so put all that the mask reads into it"
            )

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
