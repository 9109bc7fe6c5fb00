"""A simulator in another process as a Gymnasium environment."""

import os
import random
import string
from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from ltlcheck import _native
from ltlcheck._errors import InputError
from ltlcheck._options import PathName

PROBING_STEPS = 200
"""A simulator declares neither its actions nor its types, so this many random steps look for them."""
_LONGEST_TEXT = 256
_SEEDS = 2**31


class ProcessEnv(gym.Env[Any, Any]):
    """A program that answers `reset` and `step` in lines of JSON, as for `--simulator`.

    `command` is a list of words, or a text that is split as a shell would. An observation is the vector of the values
    of `variables`, and action `i` is `actions[i]`. An action that the state lacks gives way to the first that it has.
    The reward is the one of the name `reward`, or 0. `timeout` is the longest wait for a reply, in seconds.

    Without `actions`, it takes those that 200 random steps come across.
    """

    _is_a_process = True

    def __init__(
        self,
        command: PathName | Sequence[PathName],
        reward: str | None = None,
        *,
        actions: Sequence[str] | None = None,
        timeout: float = 60.0,
    ) -> None:
        if not isinstance(reward, str | None):
            raise InputError(f"`reward` is the name of one of a reply's rewards, not {reward!r}", option="reward")
        if not (isinstance(timeout, int | float | np.number) and timeout > 0):
            raise InputError(f"`timeout` must be a number of seconds above 0, but is {timeout!r}", option="timeout")
        self._words, self._timeout, self._reward = _words(command), float(timeout), reward
        named = None if actions is None else _names(actions)
        self._simulator = _native.Simulator(self._words, self._timeout)
        met, values, self._floats = self._probe(PROBING_STEPS if named is None else 0)
        self.variables = tuple(self._simulator.variables())
        """The keys of a reply's state."""
        self.actions = named or met
        """The names of the actions."""
        self._numbers = {name: number for number, name in enumerate(self.actions)}
        self.action_space = spaces.Discrete(max(1, len(self.actions)))
        self.observation_space = _space(values, bool(self._floats))
        self._state: dict[str, Any] | None = None
        self._offered: list[str] = []
        self._is_seeded = False

    def _probe(self, steps: int) -> tuple[tuple[str, ...], list[Any], set[int]]:
        """The actions that it meets, the first values, and the positions of the variables that have been floats."""
        dice, (first, floats, _, offered, truncated, _) = random.Random(0), self._simulator.reset(0)
        met, all_floats = dict.fromkeys(offered), set(floats)
        first = [0.0 if position in floats else value for position, value in enumerate(first)]
        for _ in range(steps):
            goes_on = offered and not truncated
            reply = self._simulator.step(dice.choice(offered)) if goes_on else self._simulator.reset(None)
            _, floats, _, offered, truncated, _ = reply
            met, all_floats = met | dict.fromkeys(offered), all_floats.union(floats)
        return tuple(met), first, all_floats

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        super().reset(seed=seed)
        # Otherwise every new process, and so every environment of a vector, would have the same episodes.
        if seed is None and not (self._is_seeded and self._simulator.is_running()):
            seed = int(self.np_random.integers(_SEEDS))
        self._state, self._is_seeded = None, True
        observation, _, info = self._arrive(self._simulator.reset(None if seed is None else seed % 2**64))
        return observation, info

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        """It also takes the name of an action."""
        if self._state is None:
            raise gym.error.ResetNeeded("call `reset` before `step`")
        name = self._name(action)
        # An episode that is over at its start still needs a step to say so.
        if not self._offered:
            return self._observe(self._state), 0.0, True, False, self._info(self._state, {})
        self._state = None
        observation, truncated, info = self._arrive(
            self._simulator.step(name if name in self._offered else min(self._offered, key=self._numbers.__getitem__))
        )
        return observation, info["rewards"].get(self._reward, 0.0), not self._offered, truncated, info

    def action_masks(self) -> NDArray[np.bool_]:
        """For each action, whether the current state has it. Once the episode is over, all count."""
        return np.array([not self._offered or name in self._offered for name in self.actions] or [True])

    def close(self) -> None:
        """Ends the simulator. A later `reset` starts it again."""
        self._state = None
        self._simulator.close()

    def _lend(self) -> _native.Simulator:
        """For a job that talks to the simulator itself, and so ends the current episode."""
        self._state = None
        return self._simulator

    def _name(self, action: Any) -> str | None:
        if isinstance(action, str) and action in self._numbers:
            return action
        if isinstance(action, str) or not self.action_space.contains(action):
            raise InputError(f"the action {action!r} is none of {self.actions}, nor the number of one")
        return self.actions[int(action)] if self.actions else None

    def _arrive(self, reply: "_native._Reply") -> tuple[Any, bool, dict[str, Any]]:
        values, floats, self._labels, self._offered, truncated, rewards = reply
        if new := [name for name in self._offered if name not in self._numbers]:
            raise InputError(
                f"the simulator offers the action `{new[0]}`, which is not among {self.actions}; "
                "name them all with `ProcessEnv(command, actions=[…])`",
                option="actions",
            )
        for position in self._floats.union(floats):
            if position in floats or not isinstance(values[position], str):
                values[position] = float(values[position])
        state = dict(zip(self.variables, values, strict=True))
        observation, self._state = self._observe(state), state
        return observation, truncated, self._info(state, dict(rewards))

    def _info(self, state: dict[str, Any], rewards: dict[str, float]) -> dict[str, Any]:
        mask = self.action_masks().astype(np.int8)
        return {"state": dict(state), "labels": set(self._labels), "rewards": rewards, "action_mask": mask}

    def _observe(self, state: dict[str, Any]) -> Any:
        if isinstance(space := self.observation_space, spaces.Tuple):
            return tuple(
                str(value) if isinstance(part, spaces.Text) else np.array(_number(name, value, part), part.dtype)
                for (name, value), part in zip(state.items(), space, strict=True)
            )
        return np.array([_number(name, value, space) for name, value in state.items()], space.dtype)

    def __getstate__(self) -> dict[str, Any]:
        """A copy has a process of its own, from its first `reset` on."""
        return vars(self) | {"_simulator": None, "_state": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._simulator = _native.Simulator(self._words, self._timeout)


def _words(command: Any) -> list[str]:
    if isinstance(command, str):
        return _native.Simulator.split(command)
    words = command if isinstance(command, Sequence) else [command]
    if not all(isinstance(word, str | os.PathLike) for word in words):
        raise InputError(f"`command` must be a text or a list of words, but is {command!r}", option="command")
    return [os.fspath(word) for word in words]


def _names(actions: Any) -> tuple[str, ...]:
    names = tuple(actions) if isinstance(actions, Sequence) and not isinstance(actions, str) else ()
    if not (names and all(isinstance(name, str) for name in names) and len(set(names)) == len(names)):
        raise InputError(f"`actions` must be a list of different names, but is {actions!r}", option="actions")
    return names


def _space(values: list[Any], has_floats: bool) -> spaces.Space[Any]:
    def box(shape: tuple[int, ...]) -> spaces.Box:
        if has_floats:
            return spaces.Box(-np.inf, np.inf, shape, np.float64)
        return spaces.Box(np.iinfo(np.int64).min, np.iinfo(np.int64).max, shape, np.int64)

    if not any(isinstance(value, str) for value in values):
        return box((len(values),))
    text = spaces.Text(_LONGEST_TEXT, min_length=0, charset=string.printable)
    return spaces.Tuple(text if isinstance(value, str) else box(()) for value in values)


def _number(name: str, value: Any, space: spaces.Space[Any]) -> Any:
    """NumPy would silently cut off a fraction, and read a text."""
    if isinstance(value, str):
        raise InputError(f"the simulator's variable `{name}` was a number at first, but is now {value!r}")
    if isinstance(value, float) and space.dtype == np.int64 and not (value.is_integer() and abs(value) < 2**63):
        raise InputError(f"the simulator's variable `{name}` is {value}, so its first reply has to write it as in 1.0")
    return value
