"""The actions that an environment allows."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, Self

import numpy as np
from gymnasium.spaces import Discrete, MultiBinary, MultiDiscrete
from numpy.typing import NDArray

from ltlcheck._errors import InputError
from ltlcheck._world.layers import Env, Space

Allowed = list[int] | None
"""The options that a mask allows, or `None` if there is no mask."""


def all_actions(space: Space) -> range:
    if not isinstance(space, Discrete):
        raise InputError(f"the action space must be Discrete, but is {space}")
    return range(int(space.start), int(space.start + space.n))


def options_of(space: Space) -> range:
    """What a mask has an entry for. That is each `Discrete` action, or each value of each part, numbered in a row."""
    if isinstance(space, MultiDiscrete):
        return range(int(space.nvec.sum()))
    if isinstance(space, MultiBinary):
        return range(2 * int(np.prod(space.shape)))
    return all_actions(space) if isinstance(space, Discrete) else range(0)


def allowed_by(options: range, mask: Sequence[Any] | None) -> list[int]:
    if mask is None:
        return list(options)
    if len(mask) != len(options):
        raise InputError(f"the action mask has {len(mask)} entries, but there are {len(options)} actions")
    return [option for option, is_allowed in zip(options, mask, strict=True) if is_allowed]


def as_mask(options: range, allowed: Allowed) -> NDArray[np.bool_]:
    """A mask that allows nothing, as at the end of an episode, counts as none."""
    mask = np.zeros(len(options), np.bool_)
    mask[[option - options.start for option in allowed] if allowed else slice(None)] = True
    return mask


def mask_method(env: Env) -> Callable[[], Any] | None:
    """The `action_masks` of the outermost layer that has one."""
    method = env.get_wrapper_attr("action_masks") if env.has_wrapper_attr("action_masks") else None
    return method if callable(method) else None


class Masks:
    """Reads both ways to forbid actions: `info["action_mask"]`, and a method such as `action_masks`."""

    def __init__(self, space: Space, method: Callable[[], Any] | None = None) -> None:
        self.options, self._is_discrete = options_of(space), isinstance(space, Discrete)
        self.method = method if self.options else None
        self._lists: dict[Hashable, list[int]] = {}

    @classmethod
    def of(cls, env: Env) -> Self:
        return cls(env.action_space, mask_method(env))

    def allowed(self, info: Mapping[str, Any], terminated: bool = False) -> Allowed:
        """What neither way forbids in the current state."""
        first = self._list(info.get("action_mask"))
        if terminated or self.method is None or (second := self._list(self.method())) is None:
            return first
        return second if first is None else [option for option in first if option in second]

    def _list(self, mask: Any) -> Allowed:
        if mask is None or not self.options:
            return None
        if not self._is_discrete:
            # Gymnasium has a mask for each part, and sb3-contrib has them in a row. Other layouts are not ours to read.
            mask = np.concatenate([np.ravel(part) for part in mask])
            if len(mask) != len(self.options):
                return None
        quick = mask.tobytes() + mask.dtype.char.encode() if type(mask) is np.ndarray else tuple(mask)
        if (allowed := self._lists.get(quick)) is None:
            allowed = self._lists[quick] = allowed_by(self.options, mask)
        return allowed
