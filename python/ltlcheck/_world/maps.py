"""The maps of Gymnasium's grid environments, for reports."""

from dataclasses import dataclass, field
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.envs.toy_text import CliffWalkingEnv, FrozenLakeEnv, TaxiEnv

from ltlcheck._labels import Labeller, Labelling, Step
from ltlcheck._world.world import World

Cell = tuple[int, int]
_UP, _DOWN, _LEFT, _RIGHT = (-1, 0), (1, 0), (0, -1), (0, 1)
_HEADINGS: dict[type, list[Cell]] = {
    FrozenLakeEnv: [_LEFT, _DOWN, _RIGHT, _UP],
    CliffWalkingEnv: [_UP, _RIGHT, _DOWN, _LEFT],
    TaxiEnv: [_DOWN, _UP, _RIGHT, _LEFT],
}


@dataclass(frozen=True)
class Map:
    size: Cell
    cells: list[tuple[int, Cell, list[str]]]
    """Per observation: its cell, and the labels that are shown there."""
    directions: list[tuple[str, Cell]]
    fences: list[Cell] = field(default_factory=list)


def map_of(world: World, label: Labelling) -> Map | None:
    """There is one if observations number the cells of a `desc` or a `shape` by rows, or are those of a taxi."""
    if not world.is_single or world.recoder:
        return None
    inner: Any = world.env.unwrapped
    if not isinstance(space := inner.observation_space, gym.spaces.Discrete):
        return None
    headings = next((known for kind, known in _HEADINGS.items() if isinstance(inner, kind)), [])
    directions = [(str(action), heading) for action, heading in enumerate(headings)]
    if isinstance(inner, TaxiEnv):
        return _streets(inner, directions)
    size = np.shape(inner.desc) if isinstance(getattr(inner, "desc", None), np.ndarray) else getattr(inner, "shape", ())
    if not isinstance(size, tuple) or len(size) != 2 or size[0] * size[1] != space.n or space.start != 0:
        return None
    labeller = Labeller(label)

    def shown(state: int) -> list[str]:
        cliff = ["cliff"] if isinstance(inner, CliffWalkingEnv) and inner._cliff.flat[state] else []
        return cliff + ([] if labeller.sees_step else list(labeller(state, Step())))

    rows, columns = map(int, size)
    return Map((rows, columns), [(at, divmod(at, columns), shown(at)) for at in range(rows * columns)], directions)


def _streets(taxi: Any, directions: list[tuple[str, Cell]]) -> Map:
    """Its `desc` has a frame, and a column between any two of cells."""
    streets, between = taxi.desc[1:-1, 1::2], taxi.desc[1:-1, 2:-1:2]
    places = [tuple(taxi.decode(state))[:2] for state in range(taxi.observation_space.n)]
    cells = [(state, place, streets[place].decode().split()) for state, place in enumerate(places)]
    return Map(
        streets.shape, cells, directions, [(row, column) for row, column in np.argwhere(between == b"|").tolist()]
    )
