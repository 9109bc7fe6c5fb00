"""A task as an environment for learners with one fixed discount, such as those of deep RL."""

from collections.abc import Callable
from functools import partial
from typing import Any, Self

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray

from ltlcheck._errors import InputError
from ltlcheck._labels import Labelling, Step
from ltlcheck._options import Job, PathName
from ltlcheck._world.controller import Controller, Network
from ltlcheck._world.sampler import Env, Masks
from ltlcheck._world.table import warn_of_unknown_atoms
from ltlcheck._world.vectors import VectorEnv
from ltlcheck._wrappers.rules import Edges, Rules
from ltlcheck._wrappers.vector_task import VectorTaskEnv, own_dice

MARK = "ltlcheck.task"
# They change neither what a policy sees nor what it does.
_BYSTANDERS = {"Monitor", "OrderEnforcing", "PassiveEnvChecker", "RecordEpisodeStatistics", "RecordVideo"}


class TaskEnv(gym.Wrapper[Any, Any, Any, Any], gym.utils.RecordConstructorArgs):
    """An environment whose rewards are those of a task. Give the learner the same `gamma`.

    An observation is the inner one with the automaton's memory, as one vector or as a `Dict`. An action is the
    inner one with a choice of jump, if the task has jumps. A jump that the state lacks, or that would reject at
    once, is ignored.

    An accepting step pays 1, and ends the episode with a chance of about `reward_bound`. A settled task ends it,
    and pays 1 / `reward_bound` if it is done. `shaping` scales a further reward for progress in the automaton,
    which leaves the best policy the same.

    Given a vector environment, it returns a `VectorTaskEnv`.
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
        spaces = env.observation_space, env.action_space
        self._rules = rules = Rules(spaces, Job(ltl, hoa), label, gamma, reward_bound, shaping)
        self.label, self.automaton, self.gamma = rules.label, rules.automaton, rules.gamma
        self.observation_space, self.action_space = rules.observations.space, rules.actions.space
        self.metadata = {**env.metadata, MARK: True}
        self._masks = Masks(env) if isinstance(env.action_space, gym.spaces.Discrete) else None
        self._dice = own_dice(None)
        self._edges: Edges | None = None
        self._unmasked: list[int] | None = None

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        observation, info = self.env.reset(seed=seed, options=options)
        rules, step = self._rules, Step(info=info)
        if self._edges is None:
            warn_of_unknown_atoms(self.env, rules.labeller, self.automaton.atoms, observation, step)
        if seed is not None:
            self._dice = own_dice(seed)
        self._edges = rules.read(self.automaton.initial, rules.labeller(observation, step))
        return rules.observe(observation, self._edges), info | self._mask_after(step)

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        if (before := self._edges) is None:
            raise gym.error.ResetNeeded("call reset before step")
        rules = self._rules
        inner, taken = rules.choose(action, before, self._unmasked)
        observation, inner_reward, terminated, truncated, info = self.env.step(inner)
        step = Step(inner, float(inner_reward), bool(terminated), bool(truncated), info)
        letter = rules.labeller(observation, step)
        self._edges = rules.read(taken.target if taken else None, letter)
        reward, accepting, verdict = rules.outcome(before, taken, self._edges, letter if terminated else None)
        ends = verdict is not None or (accepting and self._dice.random() < rules.ending_chance)
        info = info | self._mask_after(step) | {"accepting": accepting, "verdict": verdict}
        return rules.observe(observation, self._edges), reward, ends, step.truncated, info

    def action_masks(self) -> NDArray[np.bool_]:
        """For each of the `Discrete` actions, whether the current state allows its inner action and its jump."""
        return self._rules.mask(self._edges or (), self._unmasked)

    def controller(self, policy: Callable[[Any], Any] | Network) -> Controller:
        """A policy that was trained here, for use on the inner environment."""
        return Controller(self._rules, policy)

    def _mask_after(self, step: Step) -> dict[str, Any]:
        if self._masks is None:
            return {}
        self._unmasked = self._masks.allowed(step.info, step.terminated)
        return {"action_mask": self.action_masks().astype(np.int8)}


def opened(env: Any) -> tuple[Any, Rules | None]:
    """The real environment behind a task, and its rules. The task's own episodes end by chance, and prove nothing."""
    if isinstance(env, TaskEnv | VectorTaskEnv):
        return env.env, env._rules
    if isinstance(env, gym.Wrapper) and env.metadata.get(MARK):
        inner, rules = opened(env.env)
        if isinstance(env, gym.wrappers.TimeLimit):
            return gym.wrappers.TimeLimit(inner, env._max_episode_steps), rules
        if type(env).__name__ in _BYSTANDERS:
            return inner, rules
    elif isinstance(env, gym.vector.SyncVectorEnv) and env.metadata.get(MARK):
        parts = [opened(each) for each in env.envs]
        return gym.vector.SyncVectorEnv([partial(lambda inner: inner, inner) for inner, _ in parts]), parts[0][1]
    elif not isinstance(env, gym.vector.VectorEnv) or not (env.metadata.get(MARK) or _wraps_a_task(env)):
        return env, None
    raise InputError(
        f"a task cannot be judged through {type(env).__name__}; pass the TaskEnv itself, with its wrappers inside it"
    )


def _wraps_a_task(env: VectorEnv) -> bool:
    return isinstance(env, gym.vector.VectorWrapper) and (isinstance(env, VectorTaskEnv) or _wraps_a_task(env.env))
