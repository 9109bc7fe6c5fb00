"""The spaces of a `TaskEnv`: the inner ones with the memory and the jumps, in forms that deep RL libraries take."""

import operator
from collections.abc import Iterator
from functools import reduce
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.spaces import Box, Dict, Discrete, MultiDiscrete, Tuple
from numpy.typing import NDArray

from ltlcheck._errors import InputError

Space = gym.Space[Any]
MEMORY = "memory"


def _is_image(space: Space) -> bool:
    return isinstance(space, Box) and len(space.shape) == 3 and space.dtype == np.uint8


def _leaves(space: Space, path: tuple[Any, ...] = ()) -> Iterator[tuple[tuple[Any, ...], Space]]:
    if isinstance(space, Dict | Tuple):
        for name, part in space.items() if isinstance(space, Dict) else enumerate(space):
            yield from _leaves(part, (*path, name))
    else:
        yield path, space


def _flat(space: Space) -> Box:
    try:
        flat = gym.spaces.flatten_space(space)
    except NotImplementedError:
        flat = None
    if not isinstance(flat, Box):
        raise InputError(f"a network needs observations of one size, which {space} does not have")
    with np.errstate(over="ignore"):
        return Box(flat.low.astype(np.float32), flat.high.astype(np.float32))


class Observations:
    """One vector with the memory at its end. A `Dict`, or anything with an image, gives a `Dict` without nesting."""

    def __init__(self, inner: Space, memory_size: int) -> None:
        self._inner, memory = inner, Box(0, 1, (memory_size,))
        self._parts = {".".join(map(str, path)) or "observation": (path, part) for path, part in _leaves(inner)}
        self._is_dict = isinstance(inner, Dict) or any(_is_image(part) for _, part in self._parts.values())
        self.space: Space
        if not self._is_dict:
            self.space = _flat(Tuple([_flat(inner), memory]))
        elif MEMORY in self._parts:
            raise InputError(f"the observation has a key `{MEMORY}` of its own; rename it")
        else:
            parts: dict[str, Space] = {
                name: part if _is_image(part) else _flat(part) for name, (_, part) in self._parts.items()
            }
            self.space = Dict(parts | {MEMORY: memory})

    def join(self, observation: Any, memory: NDArray[np.float32]) -> Any:
        if not self._is_dict:
            flat: Any = gym.spaces.flatten(self._inner, observation)
            return np.concatenate([flat, memory], dtype=np.float32)
        joined = {MEMORY: memory.copy()}
        for name, (path, part) in self._parts.items():
            value = reduce(operator.getitem, path, observation)
            joined[name] = np.array(value) if _is_image(part) else np.array(gym.spaces.flatten(part, value), np.float32)
        return joined


class Actions:
    """An action is an inner one together with a jump, where 0 is none. So every step is an inner one."""

    def __init__(self, inner: Space, jumps: int) -> None:
        self._inner, self._jumps = inner, jumps
        self.space: Space
        if not jumps:
            self.space = inner
        elif isinstance(inner, Discrete):
            self.space = Discrete(int(inner.n) * (jumps + 1), start=int(inner.start))
        elif isinstance(inner, MultiDiscrete):
            self.space = MultiDiscrete(np.append(inner.nvec, jumps + 1), start=np.append(inner.start, 0))
        elif isinstance(inner, Box) and np.issubdtype(inner.dtype, np.floating):
            ones = np.ones(jumps, inner.dtype)
            self.space = Box(np.append(inner.low, -ones), np.append(inner.high, ones), dtype=ones.dtype.type)
        else:
            raise InputError(
                f"a task with jumps needs Discrete, MultiDiscrete or a Box of floats, not the actions {inner}"
            )

    def split(self, action: Any) -> tuple[Any, int]:
        inner: Any = self._inner
        if isinstance(inner, Discrete):
            number = np.asarray(action)
            if number.size != 1 or not self.space.contains(number.item()):
                raise InputError(f"the action {action!r} is not in {self.space}")
            jump, position = divmod(number.item() - int(inner.start), int(inner.n))
            return int(inner.start) + position, jump
        if not self._jumps:
            return action, 0
        if (joined := np.asarray(action)).shape != self.space.shape:
            raise InputError(f"the action {action!r} does not have the shape of {self.space}")
        if isinstance(inner, MultiDiscrete):
            return joined[:-1].reshape(inner.shape), int(joined[-1])
        wishes = joined[-self._jumps :]
        jump = int(wishes.argmax()) + 1 if wishes.max() > 0 else 0
        return joined[: -self._jumps].reshape(inner.shape).astype(inner.dtype), jump

    def mask(self, allowed: list[int] | None, jumps: int) -> NDArray[np.bool_]:
        if not isinstance(inner := self._inner, Discrete):
            raise InputError(f"only Discrete actions have a mask, not {inner}")
        mask = np.zeros((self._jumps + 1, int(inner.n)), np.bool_)
        mask[: jumps + 1, [action - int(inner.start) for action in allowed] if allowed else slice(None)] = True
        return mask.ravel()
