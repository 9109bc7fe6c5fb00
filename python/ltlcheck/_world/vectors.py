"""The episodes of a vector environment, told one after the other.

All its environments start together, and their episodes count in the order of their positions. In the
order in which they end, short ones would be favoured.
"""

import copy
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector.utils import concatenate, create_empty_array, iterate

from ltlcheck._labels import Labeller, Letter, Step
from ltlcheck._world.runs import States
from ltlcheck._world.schedulers import Actor, Function, FunctionActor

VectorEnv = gym.vector.VectorEnv[Any, Any, Any]


def autoreset_mode(env: VectorEnv) -> str:
    return getattr(env.metadata.get("autoreset_mode"), "name", "NEXT_STEP")


def batch_of(space: gym.Space[Any], items: Sequence[Any]) -> Any:
    empty: Any = create_empty_array(space, len(items))
    return concatenate(space, items, empty)


def own_info(infos: Mapping[str, Any], position: int) -> dict[str, Any]:
    return {
        name: own_info(value, position) if isinstance(value, Mapping) else value[position]
        for name, value in infos.items()
        if not (name.startswith("_") and name[1:] in infos) and (f"_{name}" not in infos or infos[f"_{name}"][position])
    }


def _fits(space: gym.Space[Any], action: Any) -> bool:
    if isinstance(space, gym.spaces.Dict):
        return all(_fits(part, action[name]) for name, part in space.items())
    if isinstance(space, gym.spaces.Tuple):
        return all(_fits(part, each) for part, each in zip(space, action, strict=True))
    return space.shape is None or np.shape(action) == space.shape


def takes_batches(env: VectorEnv, function: Function, observations: Any) -> bool:
    """Whether it is asked about all observations at once. One that takes single ones too is only
    asked so if its answers are the same."""

    def answer(question: Any, space: gym.Space[Any]) -> Any:
        try:
            FunctionActor(function).reset()
            return action if _fits(space, action := function(question)) else None
        except Exception:
            return None

    singles = [answer(each, env.single_action_space) for each in iterate(env.observation_space, observations)]
    if (batch := answer(observations, env.action_space)) is None or any(single is None for single in singles):
        return batch is not None
    try:
        return bool(np.allclose(batch, singles, atol=1e-5))
    except (TypeError, ValueError):
        return False


class VectorLoop(States):
    """`policy` is a function, or makes an actor for each environment. `batched` is found out if it is `None`."""

    def __init__(
        self,
        env: VectorEnv,
        policy: tuple[Function, Callable[[], Actor] | None],
        labellers: tuple[Labeller, Labeller | None],
        seed: int,
        are_whole: bool,
        batched: bool | None,
    ) -> None:
        super().__init__(are_whole)
        self._env, (self._function, self._make_actor), (self._labels, self._own) = env, policy, labellers
        self._batched = batched if self._make_actor is None else False
        self._needs_step = self._own is not None or self._labels.sees_step or self._make_actor is not None
        self._mode = autoreset_mode(env)
        self._seed: int | None = seed
        self._actors: list[Actor] = []
        self._observations: Any = None
        self._actions: list[Any] = [None] * env.num_envs
        self._running: dict[int, tuple[Any, Letter, Mapping[str, Any]]] = {}
        self._untold: list[deque[tuple[int, bool]]] = []

    def reset(self) -> int:
        if self._untold:
            self._running.pop(self._env.num_envs - len(self._untold), None)
            del self._untold[0]
        if not self._untold:
            self._start_all()
        return self._untold[0].popleft()[0]

    def step(self, _: int) -> tuple[int, bool]:
        if not self._untold[0]:
            self._step_all()
        return self._untold[0].popleft()

    def _start_all(self) -> None:
        count = self._env.num_envs
        self._observations, infos = self._env.reset(seed=self._seed)
        self._seed = None
        if self._batched is None:
            self._batched = takes_batches(self._env, self._function, self._observations)
        if not self._actors:
            self._actors = [self._new_actor() for _ in range(count)]
        for actor in self._actors[: 1 if self._batched else count]:
            actor.reset()
        self._untold = [deque() for _ in range(count)]
        for position, observation in enumerate(iterate(self._env.observation_space, self._observations)):
            self._arrive(position, observation, Step(info=own_info(infos, position) if self._needs_step else {}))

    def _new_actor(self) -> Actor:
        if self._make_actor is not None:
            return self._make_actor()
        has_own_memory = hasattr(self._function, "reset") and not self._batched
        return FunctionActor(copy.deepcopy(self._function) if has_own_memory else self._function)

    def _choose(self) -> Any:
        env = self._env
        if self._batched:
            batch = self._function(self._observations)
            self._actions = list(iterate(env.action_space, batch)) if self._needs_step else self._actions
            return batch
        for position, situation in self._running.items():
            self._actions[position] = self._actors[position].act(*situation)
        # An episode that no longer counts may do anything.
        spare = self._actions[next(iter(self._running))]
        actions = [spare if action is None else action for action in self._actions]
        return batch_of(env.single_action_space, actions)

    def _step_all(self) -> None:
        self._observations, rewards, terminations, truncations, infos = self._env.step(self._choose())
        observations = list(iterate(self._env.observation_space, self._observations))
        ends = np.asarray(terminations).tolist(), np.asarray(truncations).tolist()
        for position in list(self._running):
            observation, terminated, truncated = observations[position], ends[0][position], ends[1][position]
            info = own_info(infos, position) if self._needs_step else {}
            if (terminated or truncated) and self._mode == "SAME_STEP":
                observation, info = infos["final_obs"][position], info.get("final_info", {})
            step = Step(self._actions[position], float(rewards[position]), terminated, truncated, info)
            self._arrive(position, observation, step)
        if self._mode == "DISABLED" and (ended := np.logical_or(terminations, truncations)).any():
            self._observations, _ = self._env.reset(options={"reset_mask": ended})

    def _arrive(self, position: int, observation: Any, step: Step) -> None:
        letter = self._labels(observation, step)
        number = self._number(observation, letter, step.terminated, self._actors[position].memory)
        self._untold[position - self._env.num_envs].append((number, bool(step.truncated)))
        if step.terminated or step.truncated:
            del self._running[position]
        else:
            self._running[position] = (
                observation,
                letter if self._own is None else self._own(observation, step),
                step.info,
            )
