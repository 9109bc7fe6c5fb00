"""A task as an environment for learners with one fixed discount, such as those of deep RL."""

from collections.abc import Callable
from typing import Any, Self

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray

from ltlcheck._errors import InputError
from ltlcheck._labels import Labelling, Letter, Step
from ltlcheck._options import Job, PathName
from ltlcheck._ties import baselines
from ltlcheck._world.controller import Controller
from ltlcheck._world.layers import Env, VectorEnv, layers, spaces_of
from ltlcheck._world.masks import Allowed, Masks
from ltlcheck._world.models import simulates_model
from ltlcheck._world.schedulers import FunctionScheduler, Network
from ltlcheck._world.tasks import MARK, TaskWrapper
from ltlcheck._world.vectors import take_step
from ltlcheck._world.world import World, with_model_labels
from ltlcheck._wrappers.episode import Episode
from ltlcheck._wrappers.rules import Rules
from ltlcheck._wrappers.vector_task import VectorTaskEnv


class TaskEnv(gym.Wrapper[Any, Any, Any, Any], gym.utils.RecordConstructorArgs, TaskWrapper):
    """An environment whose rewards are those of a task. Give the learner the same `gamma`.

    An observation is the inner one with the automaton's memory, as one vector or as a `Dict`. An action is the
    inner one with a choice of jump, if the task has jumps. A jump that the state lacks, or that would reject at
    once, is ignored.

    An accepting step pays 1, and ends the episode with a chance of about `reward_bound`. A settled task ends it,
    and pays 1 / `reward_bound` if it is done. `shaping` scales a further reward for progress in the automaton,
    which leaves the best policy the same.

    On a `ModelEnv` it needs no `label`. Given a vector environment, it returns a `VectorTaskEnv`.
    """

    def __new__(cls, env: Env | VectorEnv | None = None, *arguments: Any, **options: Any) -> Self:
        if isinstance(env, gym.vector.VectorEnv):
            return VectorTaskEnv(env, *arguments, **options)  # type: ignore[return-value]
        return super().__new__(cls)

    def __init__(
        self,
        env: Env | VectorEnv,
        ltl: str | None = None,
        label: Labelling | None = None,
        gamma: float = 0.99,
        *,
        hoa: PathName | None = None,
        reward_bound: float | None = None,
        shaping: float = 0.0,
    ) -> None:
        if not isinstance(env, gym.Env):
            raise InputError(f"a task wraps a Gymnasium environment, not a {type(env).__name__}; wrap each one of it")
        gym.utils.RecordConstructorArgs.__init__(
            self,
            _disable_deepcopy=True,
            ltl=ltl,
            label=label,
            gamma=gamma,
            hoa=hoa,
            reward_bound=reward_bound,
            shaping=shaping,
        )
        gym.Wrapper.__init__(self, env)
        job, label = with_model_labels(env, Job(ltl, hoa), label)
        self._rules = rules = Rules(spaces_of(env), job, label, gamma, reward_bound, shaping, simulates_model(env))
        self.label, self.automaton, self.gamma = rules.label, rules.automaton, rules.gamma
        self.observation_space, self.action_space = rules.observations.space, rules.actions.space
        self.metadata = {**env.metadata, MARK: True}
        self._episode = Episode(rules, Masks.of(env))
        self._monitors = [layer for layer in layers(env) if baselines.is_a(layer, "Monitor")]

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        observation, info = self.env.reset(seed=seed, options=options)
        self._episode.seed(seed)
        step = Step(info=info, env=self.env)
        return self._episode.begin(observation, step, self.env), self._episode.info(step)

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        observation, step = take_step(self.env, self._episode.choose(action))
        seen, outcome, ends = self._episode.advance(observation, step)
        info = self._episode.info(step, outcome)
        if ends and not (step.terminated or step.truncated):
            # Stable-Baselines3 counts episodes by the reports of a `Monitor`, and one inside does not see this end.
            for monitor in reversed(self._monitors):
                info["episode"] = baselines.close_episode(monitor)
        return seen, outcome.reward, ends, step.truncated, info

    def action_masks(self) -> NDArray[np.bool_]:
        """For each discrete action, whether the current state allows its inner action and its jump."""
        return self._episode.mask()

    def controller(self, policy: Callable[[Any], Any] | Network) -> Controller:
        """A policy that was trained here, for use on the inner environment."""
        (lane,) = World(self, policy).lanes
        return Controller(FunctionScheduler(policy, lane.front, lane.masks.options), Masks(self.env.action_space))

    def _stand_at(self, position: int, memory: int | None, letter: Letter, allowed: Allowed) -> None:
        self._episode.stand_at(memory, letter, allowed)
