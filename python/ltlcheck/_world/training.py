"""Holds a model of Stable-Baselines3 to the environment that it is trained in."""

import copy
import re
from collections.abc import Iterator
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.spaces import Dict, Discrete, MultiDiscrete

from ltlcheck._errors import InputError, warn
from ltlcheck._ties import baselines
from ltlcheck._world.lanes import Lane
from ltlcheck._world.layers import Space, effects, layers, recodes, spaces_of, time_limit_of
from ltlcheck._world.tasks import TaskWrapper
from ltlcheck._world.views import view_of


class Training:
    """The `VecEnv` of a model. The wrappers of that vector are part of how the network sees."""

    def __init__(self, env: Any) -> None:
        *self.wrappers, self.base = layers(env)
        self.envs: list[Any] = self.base.envs if baselines.is_a(self.base, "DummyVecEnv") else []
        """Those that are in this process."""

    def widened(self, given: Any) -> Any:
        """If `given` is itself trained on, under wrappers that matter to the network: it with those wrappers."""
        for stack in map(layers, self.envs):
            if given in stack and any(_matters(type(layer)) for layer in stack[: stack.index(given)]):
                return stack[0]
        return given

    def time_limit(self) -> int | None:
        if self.envs or gym.wrappers.TimeLimit not in self._kinds():
            return time_limit_of(layers(self.envs[0])) if self.envs else None
        return int(self.base.get_attr("_max_episode_steps", [0])[0])

    def statistics(self) -> Any:
        """Those of Gymnasium's `NormalizeObservation`, if the environments have one."""
        has_one = any(issubclass(kind, gym.wrappers.NormalizeObservation) for kind in self._kinds())
        return self.base.get_attr("obs_rms", [0])[0] if has_one else None

    def set_statistics(self, statistics: Any) -> None:
        for position in range(self.base.num_envs):
            self.base.env_method("set_wrapper_attr", "obs_rms", copy.deepcopy(statistics), indices=[position])

    def lend_views(self, lane: Lane) -> bool:
        """Gives the lane the model's own `VecEnv` wrappers, in place of any that it has. Says whether there are any."""
        views = [view for layer in reversed(self.wrappers) if (view := view_of(layer)) is not None]
        given = [type(each).__name__ for each in lane.outside if baselines.is_a(each, "VecEnv") and effects(type(each))]
        if extra := set(given) - {view.name for view in views}:
            if any(view.name != "VecTransposeImage" for view in views):
                raise InputError(f"the environment has {_listed(extra)}, which the model is not trained with")
            return False
        lane.front.views[len(lane.front.views) - len(given) :] = views
        return bool(views)

    def expect_wrappers(self, lane: Lane) -> None:
        """Refuses a lane that lacks what lies between the task and the network. Other differences may be meant."""
        kinds, given = self._kinds(), [type(layer).__name__ for layer in lane.outside + lane.inside]
        task = next((at for at, kind in enumerate(kinds) if issubclass(kind, TaskWrapper)), None)
        if task is None:
            lacking = _lacking(kinds, given)
            needed = [kind for kind in lacking if recodes(kind) or hasattr(kind, "action_masks")]
        else:
            needed = _lacking(kinds[:task], given[: len(lane.outside)] if lane.front.rules else given)
            lacking = _lacking(kinds[task + 1 :], given[len(lane.outside) :])
        if needed:
            raise InputError(
                f"the model is trained through {_listed({kind.__name__ for kind in needed})}, so it cannot be judged "
                "without; pass the environment with the same wrappers"
            )
        if lacking:
            names = _listed({kind.__name__ for kind in lacking})
            warn([f"the model is trained with {names}, which the environment that it is judged in does not have"])
        if task is not None and (rules := lane.front.rules) is not None:
            trained, judged = self.base.get_attr("automaton", [0])[0].formula, rules.automaton.formula
            if trained != judged:
                warn([f"the model is trained with the memory of `{trained}`, but is judged with that of `{judged}`"])

    def _kinds(self) -> list[type]:
        """The classes of the wrappers around each environment, from the outside in."""
        if self.envs:
            return [type(layer) for layer in layers(self.envs[0])[:-1]]
        if not baselines.is_a(self.base, "SubprocVecEnv"):
            return []
        # Only their names can be had from another process, as in `<Monitor<TaskEnv<FrozenLakeEnv<FrozenLake-v1>>>>`.
        text = self.base.env_method("__str__", indices=[0])[0]
        known = {kind.__name__: kind for kind in _subclasses(gym.Wrapper)}
        names = re.findall(r"<(\w+)(?=<\w+[< ])", text)
        return [known.get(name) or type(name, (gym.Wrapper,), {"step": None}) for name in names]


def _subclasses(kind: type) -> Iterator[type]:
    direct: list[type] = kind.__subclasses__()
    for each in direct:
        yield each
        yield from _subclasses(each)


def _matters(kind: type) -> bool:
    return bool(effects(kind) - {"TimeLimit"}) or hasattr(kind, "action_masks")


def _lacking(kinds: list[type], names: list[str]) -> list[type]:
    left, lacking = list(names), []
    for kind in filter(_matters, kinds):
        if kind.__name__ in left:
            left.remove(kind.__name__)
        else:
            lacking.append(kind)
    return lacking


def _listed(names: set[str]) -> str:
    return " and ".join(sorted(names))


def expect_spaces(expected: Any, env: Any) -> None:
    """`expected` is a network, or the vector that it is trained on."""
    for what, wanted, found in zip(("observations", "actions"), spaces_of(expected), spaces_of(env), strict=True):
        if _outline(wanted) != _outline(found):
            raise InputError(
                f"the network is made for the {what} {wanted}, but the environment has {found}; "
                "pass the environment with the wrappers that the network was trained with"
            )
    actions = expected.action_space
    if isinstance(actions, MultiDiscrete) and np.any(actions.start):
        raise InputError(f"Stable-Baselines3 ignores the `start` of the actions {actions}; let them start at 0")


def _outline(space: Space) -> Any:
    """What a network's layers depend on. Stable-Baselines3 turns an image itself if its channels are last."""
    if isinstance(space, Dict):
        return {name: _outline(part) for name, part in space.items()}
    if isinstance(space, Discrete | MultiDiscrete):
        return np.ravel(space.n if isinstance(space, Discrete) else space.nvec).tolist()
    return tuple(sorted(space.shape)) if space.shape and len(space.shape) == 3 else space.shape
