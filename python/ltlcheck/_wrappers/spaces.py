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
from ltlcheck._world.layers import Space
from ltlcheck._world.masks import Allowed, as_mask, options_of

MEMORY = "memory"
# The usual convolutional network takes no image with a shorter side.
SHORTEST_SIDE = 36
# Single floats hold all integers up to this size.
EXACT_IN_FLOAT32 = 2**24


def _is_image(space: Space) -> bool:
    """A small box of floats in three dimensions is more likely a grid of features, and is flattened."""
    if not isinstance(space, Box) or len(space.shape) != 3:
        return False
    return space.dtype == np.uint8 or (
        np.issubdtype(space.dtype, np.floating) and sorted(space.shape)[1] >= SHORTEST_SIDE
    )


def _leaves(space: Space, path: tuple[Any, ...] = ()) -> Iterator[tuple[tuple[Any, ...], Space]]:
    if isinstance(space, Dict | Tuple):
        for name, part in space.items() if isinstance(space, Dict) else enumerate(space):
            yield from _leaves(part, (*path, name))
    else:
        yield path, space


def _has_large_integers(space: Space) -> bool:
    if not (isinstance(space, Box) and np.issubdtype(space.dtype, np.integer)):
        return False
    return bool((space.low < -EXACT_IN_FLOAT32).any() or (space.high > EXACT_IN_FLOAT32).any())


def _flat(space: Space, dtype: Any) -> Box:
    try:
        flat = gym.spaces.flatten_space(space)
    except NotImplementedError:
        flat = None
    if not isinstance(flat, Box):
        raise InputError(f"a network needs observations of one size, which {space} does not have")
    with np.errstate(over="ignore"):
        return Box(flat.low.astype(dtype), flat.high.astype(dtype), dtype=dtype)


class Observations:
    """One vector with the memory at its end. A `Dict`, or anything with an image, gives a `Dict` without nesting.

    It holds single floats. If it `is_exact`, it holds double ones where the bounds of integers need them.
    """

    def __init__(self, inner: Space, memory_size: int, is_exact: bool = False) -> None:
        self._inner, memory = inner, Box(0, 1, (memory_size,))
        self._parts = {".".join(map(str, path)) or "observation": (path, part) for path, part in _leaves(inner)}
        self._is_dict = isinstance(inner, Dict) or any(_is_image(part) for _, part in self._parts.values())
        needs_doubles = is_exact and any(_has_large_integers(part) for _, part in self._parts.values())
        self._dtype = np.float64 if needs_doubles else np.float32
        self.space: Space
        if not self._is_dict:
            self.space = _flat(Tuple([_flat(inner, self._dtype), memory]), self._dtype)
        elif MEMORY in self._parts:
            raise InputError(f"the observation has a key `{MEMORY}` of its own; rename it")
        else:
            parts: dict[str, Space] = {
                name: part if _is_image(part) else _flat(part, self._dtype) for name, (_, part) in self._parts.items()
            }
            self.space = Dict(parts | {MEMORY: memory})

    def join(self, observation: Any, memory: NDArray[np.float32]) -> Any:
        if not self._is_dict:
            flat: Any = gym.spaces.flatten(self._inner, observation)
            return np.concatenate([flat, memory], dtype=self._dtype)
        joined = {MEMORY: memory.copy()}
        for name, (path, part) in self._parts.items():
            value = reduce(operator.getitem, path, observation)
            joined[name] = (
                np.array(value, part.dtype)
                if _is_image(part)
                else np.array(gym.spaces.flatten(part, value), self._dtype)
            )
        return joined


class Actions:
    """An action is an inner one together with a jump, where 0 is none. So every step is an inner one."""

    def __init__(self, inner: Space, jumps: int) -> None:
        self._inner, self._jumps, self._options = inner, jumps, options_of(inner)
        self._masks: dict[tuple[int, ...], NDArray[np.bool_]] = {}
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
                hint = "; does the learner ignore its `start`?" if inner.start else ""
                raise InputError(f"the action {action!r} is not in {self.space}{hint}")
            jump, position = divmod(number.item() - int(inner.start), int(inner.n))
            return int(inner.start) + position, jump
        if isinstance(inner, MultiDiscrete) and inner.start.any() and np.asarray(action, int) not in self.space:
            raise InputError(f"the action {action!r} is not in {self.space}; does the learner ignore its `start`?")
        if not self._jumps:
            return action, 0
        if (joined := np.asarray(action)).shape != self.space.shape:
            raise InputError(f"the action {action!r} does not have the shape of {self.space}")
        if isinstance(inner, MultiDiscrete):
            return joined[:-1].reshape(inner.shape), int(joined[-1])
        wishes = joined[-self._jumps :]
        jump = int(wishes.argmax()) + 1 if wishes.max() > 0 else 0
        return joined[: -self._jumps].reshape(inner.shape).astype(inner.dtype), jump

    def within(self, action: Any, allowed: Allowed) -> Any:
        """An inner action, or each part of it, gives way to the first allowed one if the mask forbids it."""
        inner = self._inner
        if not allowed or isinstance(inner, Discrete):
            return allowed[0] if allowed and action not in allowed else action
        sizes = inner.nvec.ravel() if isinstance(inner, MultiDiscrete) else np.full(len(self._options) // 2, 2)
        start = np.ravel(getattr(inner, "start", 0))
        masks = np.split(as_mask(self._options, allowed), np.cumsum(sizes)[:-1])
        values = zip((np.ravel(action) - start).astype(int), masks, strict=True)
        chosen = np.array([value if mask[value] or not mask.any() else mask.argmax() for value, mask in values])
        return (chosen + start).astype(inner.dtype).reshape(np.shape(action))

    def mask(self, allowed: Allowed, jumps: int) -> NDArray[np.bool_]:
        """As sb3-contrib takes it. `jumps` is the number that the state has."""
        if (mask := self._masks.get(situation := (jumps, *(allowed or ())))) is None:
            mask = self._masks[situation] = self._new_mask(allowed, jumps)
        return mask.copy()

    def _new_mask(self, allowed: Allowed, jumps: int) -> NDArray[np.bool_]:
        if not self._options:
            raise InputError(f"only discrete actions have a mask, not {self._inner}")
        inner = as_mask(self._options, allowed)
        if not self._jumps:
            return inner
        has_jump = np.arange(self._jumps + 1) <= jumps
        return (has_jump[:, None] & inner).ravel() if isinstance(self._inner, Discrete) else np.append(inner, has_jump)
