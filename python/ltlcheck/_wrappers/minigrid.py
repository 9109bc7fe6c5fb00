"""MiniGrid with its whole state as the observation. It reads the environment, and does not import the package."""

from typing import Any

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray

from ltlcheck._errors import InputError
from ltlcheck._world.layers import Env

Observation = NDArray[np.int64]

# MiniGrid's own codes, from `minigrid.core.constants`.
COLOURS = ("red", "green", "blue", "purple", "yellow", "grey")
EMPTY, DOOR, GOAL, LAVA = 1, 4, 8, 9
CARRIED = {5: "key", 6: "ball", 7: "box"}
OPEN, LOCKED = 0, 2
# An object has its type, its colour and its state, and then the type and the colour of what it contains.
HIGHEST_CODES = (10, 5, 2, 10, 5)
SLOT = len(HIGHEST_CODES)
# An observation begins with the agent's column, row and direction, and the object that it carries.
CARRYING, CELLS = 3, 3 + SLOT

_NAMES = [*CARRIED.values(), "door_open"]
_NONE = dict.fromkeys(
    ["goal", "lava", "carrying", "door_locked", *_NAMES, *(f"{each}_{name}" for each in COLOURS for name in _NAMES)],
    False,
)


def _codes(thing: Any) -> tuple[int, ...]:
    if thing is None:
        return EMPTY, 0, 0, 0, 0
    return *thing.encode(), *((0, 0) if thing.contains is None else thing.contains.encode()[:2])


class _Labels:
    """It reads only the observation, so it also serves copies of the environment, and vectors of them."""

    def __init__(self, width: int) -> None:
        self._width = width

    def __call__(self, observation: Observation) -> dict[str, bool]:
        values = np.asarray(observation).tolist()
        kinds, labels = values[CELLS::SLOT], _NONE.copy()
        here = kinds[values[1] * self._width + values[0]]
        labels["goal"], labels["lava"] = here == GOAL, here == LAVA
        if (name := CARRIED.get(values[CARRYING])) is not None:
            labels["carrying"] = labels[name] = labels[f"{COLOURS[values[CARRYING + 1]]}_{name}"] = True
        for at in (CELLS + cell * SLOT for cell, kind in enumerate(kinds) if kind == DOOR):
            labels["door_locked"] |= values[at + 2] == LOCKED
            if values[at + 2] == OPEN:
                labels["door_open"] = labels[f"{COLOURS[values[at + 1]]}_door_open"] = True
        return labels

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Labels) and self._width == other._width

    def __hash__(self) -> int:
        return self._width


class MiniGridState(gym.ObservationWrapper[Observation, Any, Any], gym.utils.RecordConstructorArgs):
    """Replaces the agent's partial view by the state of a MiniGrid environment. Pass its `label` on to a task.

    An observation is a vector of integers: the agent's column, row and direction, the object that it carries, and the
    object in each cell, row by row. An object is five of MiniGrid's codes: its type, colour and state, and the type and
    colour of what it contains. The mission and the count of steps are left out.

    The labels are `goal` and `lava` for the agent's cell; `key`, `ball`, `box` and `carrying` for what it holds;
    `door_open` and `door_locked` if any door is; and with a colour, such as `red_key` and `red_door_open`.
    """

    def __init__(self, env: Env) -> None:
        core: Any = getattr(env, "unwrapped", None)
        if not (isinstance(env, gym.Env) and all(hasattr(core, name) for name in ("grid", "agent_dir", "carrying"))):
            raise InputError(f"MiniGridState wraps one MiniGrid environment, not a {type(core or env).__name__}")
        gym.utils.RecordConstructorArgs.__init__(self)
        gym.ObservationWrapper.__init__(self, env)
        highest = [core.width - 1, core.height - 1, 3, *HIGHEST_CODES * (1 + core.width * core.height)]
        self.observation_space = gym.spaces.Box(0, np.array(highest), dtype=np.int64)
        self.label = _Labels(core.width)
        """From an observation to the truth of each label."""

    def observation(self, observation: Any) -> Observation:
        core: Any = self.unwrapped
        values = [*core.agent_pos, core.agent_dir, *_codes(core.carrying)]
        for thing in core.grid.grid:
            values += _codes(thing)
        return np.array(values, np.int64)
