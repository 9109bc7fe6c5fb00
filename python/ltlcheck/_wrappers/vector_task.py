"""A task on each environment of a vector."""

from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode
from gymnasium.vector.utils import batch_space, iterate
from numpy.typing import NDArray

from ltlcheck._errors import InputError
from ltlcheck._labels import Labelling, Letter
from ltlcheck._options import Job, PathName
from ltlcheck._world.layers import VectorEnv, layers, spaces_of
from ltlcheck._world.masks import Allowed
from ltlcheck._world.models import simulates_model
from ltlcheck._world.tasks import TaskWrapper
from ltlcheck._world.vectors import Arrival, GymVector, batch_of
from ltlcheck._world.world import with_model_labels
from ltlcheck._wrappers.episode import Episode
from ltlcheck._wrappers.rules import Rules

Flags = NDArray[np.bool_]


class VectorTaskEnv(gym.vector.VectorWrapper, TaskWrapper):
    """As `TaskEnv`, for a `SyncVectorEnv` or an `AsyncVectorEnv`. `label` gets single observations."""

    def __init__(
        self,
        env: VectorEnv,
        ltl: str | None = None,
        label: Labelling | None = None,
        gamma: float = 0.99,
        *,
        hoa: PathName | None = None,
        reward_bound: float | None = None,
        shaping: float = 0.0,
    ) -> None:
        super().__init__(env)
        if any(isinstance(layer, gym.wrappers.vector.DictInfoToList) for layer in layers(env)):
            raise InputError("a task needs its infos as a dictionary; put DictInfoToList around the task")
        self._vector = GymVector(env)
        self._vector.expect_single_resets()
        job, label = with_model_labels(env, Job(ltl, hoa), label)
        self._rules = rules = Rules(spaces_of(env), job, label, gamma, reward_bound, shaping, simulates_model(env))
        self.label, self.automaton, self.gamma = rules.label, rules.automaton, rules.gamma
        self.single_observation_space, self.single_action_space = rules.observations.space, rules.actions.space
        self.observation_space = batch_space(rules.observations.space, env.num_envs)
        self.action_space = batch_space(rules.actions.space, env.num_envs)
        self.metadata = {**env.metadata, "autoreset_mode": self._vector.mode}
        self._episodes = [Episode(rules, masks) for masks in self._vector.masks()]
        self._seen: list[Any] = [None] * env.num_envs

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        mask = (options or {}).get("reset_mask")
        starts = self._vector.reset(seed, options, None if mask is None else np.flatnonzero(mask).tolist())
        infos: dict[str, Any] = {}
        for start in starts:
            at = start.position
            self._episodes[at].seed(seed if seed is None else seed[at] if np.ndim(seed) else seed + at)
            self._begin(start, infos)
        return batch_of(self.single_observation_space, self._seen), infos | self._masks()

    def step(self, actions: Any) -> tuple[Any, NDArray[np.float64], Flags, Flags, dict[str, Any]]:
        chosen = zip(self._episodes, iterate(self.action_space, actions), strict=True)
        arrivals = self._vector.step({at: episode.choose(action) for at, (episode, action) in enumerate(chosen)})
        rewards, (ends, truncations, accepting) = np.zeros(self.num_envs), np.zeros((3, self.num_envs), np.bool_)
        verdicts = np.full(self.num_envs, None)
        infos: dict[str, Any] = {}
        for arrival in arrivals:
            if arrival.is_start:
                self._begin(arrival, infos)
                continue
            at, observation, step, _ = arrival
            self._seen[at], outcome, ends[at] = self._episodes[at].advance(observation, step)
            (rewards[at], accepting[at], verdicts[at]), truncations[at], info = outcome, step.truncated, dict(step.info)
            if (ends[at] or step.truncated) and self._vector.mode == AutoresetMode.SAME_STEP:
                info = {"final_obs": self._seen[at], "final_info": self._episodes[at].info(step, outcome)}
            self._add_info(infos, info, at)
        if self._vector.mode != AutoresetMode.DISABLED:
            for start in self._vector.restart(np.flatnonzero(ends | truncations).tolist()):
                self._begin(start, infos)
        # These are there at every step, whatever the autoreset mode.
        infos |= {"accepting": accepting, "_accepting": np.ones(self.num_envs, np.bool_), **self._masks()}
        infos |= {"verdict": verdicts, "_verdict": np.array([verdict is not None for verdict in verdicts])}
        return batch_of(self.single_observation_space, self._seen), rewards, ends, truncations, infos

    def action_masks(self) -> Flags:
        """A row for each environment."""
        return np.stack([episode.mask() for episode in self._episodes])

    def _masks(self) -> dict[str, Any]:
        if not isinstance(self.single_action_space, gym.spaces.Discrete):
            return {}
        return {"action_mask": self.action_masks().astype(np.int8), "_action_mask": np.ones(self.num_envs, np.bool_)}

    def _begin(self, start: Arrival, infos: dict[str, Any]) -> None:
        self._seen[start.position] = self._episodes[start.position].begin(start.observation, start.step)
        self._add_info(infos, dict(start.step.info), start.position)

    def _stand_at(self, position: int, memory: int | None, letter: Letter, allowed: Allowed) -> None:
        self._episodes[position].stand_at(memory, letter, allowed)
