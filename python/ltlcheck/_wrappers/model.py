"""A model as a Gymnasium environment."""

import operator
from typing import Any

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray

from ltlcheck._errors import InputError
from ltlcheck._model import STATE, Model
from ltlcheck._options import PathName

Observation = NDArray[np.int64]


class ModelEnv(gym.Env[Observation, Any]):
    """Simulates a model, and never builds it. Tasks and jobs need no `label` for it.

    An observation has the values of `model.variables`, with 0 and 1 for Booleans. Action `i` is `model.actions[i]`,
    and `step` also takes that name. An action that the state lacks gives way to the first that it has.

    The reward is that of the structure `reward` for the state left and the choice taken, or else 0. An episode
    terminates in a state that only loops. `info` has the set of `labels` that hold, and the values again as `state`.
    """

    def __init__(self, model: Model | PathName, reward: str | None = None) -> None:
        if not isinstance(reward, str | None):
            raise InputError(f"`reward` is the name of a reward structure, not {reward!r}", option="reward")
        if isinstance(model, gym.Env):
            raise InputError(f"a ModelEnv simulates a Model or a file, not a {type(model).__name__}")
        self.model = model if isinstance(model, Model) else Model.load(model)
        self._reward, self._walker = reward, self.model._native.walker(reward)
        low, high = np.array(self.model._ranges, np.int64).reshape(-1, 2).T
        self.observation_space = gym.spaces.Box(low, high, dtype=np.int64)
        self._action_count = len(self.model.actions)
        self.action_space = gym.spaces.Discrete(self._action_count)
        self._state: tuple[int, ...] | None = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        super().reset(seed=seed)
        self._state, labels, _ = self._walker.reset(self.np_random.random())
        return np.array(self._state, np.int64), {"labels": labels, STATE: self._state}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        if self._state is None:
            raise gym.error.ResetNeeded("call reset before step")
        if not (type(action) is int and 0 <= action < self._action_count):
            action = self._number(action)
        reward, (self._state, labels, only_loops) = self._walker.step(action, self.np_random.random())
        return np.array(self._state, np.int64), reward, only_loops, False, {"labels": labels, STATE: self._state}

    def action_masks(self) -> NDArray[np.bool_]:
        """For each action, whether the current state has it. A deadlock loops under the first."""
        if self._state is None:
            raise gym.error.ResetNeeded("call reset before action_masks")
        mask = np.zeros(self._action_count, np.bool_)
        for action in self._walker.actions():
            mask[action] = True
        return mask

    def _number(self, action: Any) -> int:
        try:
            number = operator.index(action)
        except TypeError:
            if isinstance(action, np.ndarray) and action.size == 1:
                return self._number(action.item())
            number = self.model._numbers.get(action, -1) if isinstance(action, str) else -1
        if not 0 <= number < self._action_count:
            raise InputError(f"there is no action {action!r}; the model has {dict(enumerate(self.model.actions))}")
        return number

    @property
    def _simulated_model(self) -> Model | None:
        """A subclass with steps of its own need not follow the model."""
        return self.model if (type(self).step, type(self).reset) == (ModelEnv.step, ModelEnv.reset) else None

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_walker"}

    def __setstate__(self, fields: dict[str, Any]) -> None:
        vars(self).update(fields)
        self._walker = self.model._native.walker(self._reward)
        if self._state is not None:
            self._walker.go_to(self._state)
