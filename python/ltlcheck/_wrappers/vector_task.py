"""A task on each environment of a vector."""

from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector.utils import batch_space, iterate
from numpy.typing import NDArray

from ltlcheck._errors import InputError
from ltlcheck._labels import Labelling, Step
from ltlcheck._options import Job, PathName
from ltlcheck._world.table import warn_of_unknown_atoms
from ltlcheck._world.vectors import VectorEnv, autoreset_mode, batch_of, own_info
from ltlcheck._wrappers.rules import Edges, Rules

Flags = NDArray[np.bool_]


def own_dice(seed: Any) -> np.random.Generator:
    """They must not repeat the numbers that the inner environment draws from the same seed."""
    entropy = [each for each in np.ravel(seed).tolist() if each is not None]
    return np.random.default_rng(np.random.SeedSequence(entropy or None).spawn(1)[0])


class VectorTaskEnv(gym.vector.VectorWrapper):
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
        if not isinstance(env.unwrapped, gym.vector.SyncVectorEnv | gym.vector.AsyncVectorEnv):
            raise InputError(
                f"a task ends single episodes, which {type(env.unwrapped).__name__} cannot reset one by one; "
                'make it with vectorization_mode="sync" or "async"'
            )
        spaces = env.single_observation_space, env.single_action_space
        self._rules = rules = Rules(spaces, Job(ltl, hoa), label, gamma, reward_bound, shaping)
        self.label, self.automaton, self.gamma = rules.label, rules.automaton, rules.gamma
        self.single_observation_space, self.single_action_space = rules.observations.space, rules.actions.space
        self.observation_space = batch_space(rules.observations.space, env.num_envs)
        self.action_space = batch_space(rules.actions.space, env.num_envs)
        self._mode, self._dice = autoreset_mode(env), own_dice(None)
        self._seen: list[Any] = []
        self._edges: list[Edges] = [()] * env.num_envs
        self._unmasked: list[list[int] | None] = [None] * env.num_envs
        # Where an episode has ended in the last step: at all, and for the inner environment too.
        self._has_ended, self._resets_itself = np.zeros((2, env.num_envs), np.bool_)

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        which = (options or {}).get("reset_mask", np.ones(self.num_envs, np.bool_))
        observations, infos = self.env.reset(seed=seed, options=options)
        if not self._seen:
            first, step = next(iterate(self.env.observation_space, observations)), Step(info=own_info(infos, 0))
            warn_of_unknown_atoms(None, self._rules.labeller, self.automaton.atoms, first, step)
            self._seen = [None] * self.num_envs
        if seed is not None:
            self._dice = own_dice(seed)
        self._start(which, observations, infos)
        return batch_of(self.single_observation_space, self._seen), infos | self._masks()

    def step(self, actions: Any) -> tuple[Any, NDArray[np.float64], Flags, Flags, dict[str, Any]]:
        if not self._seen:
            raise gym.error.ResetNeeded("call reset before step")
        rules, restarting = self._rules, self._has_ended & (self._mode == "NEXT_STEP")
        situations = zip(iterate(self.action_space, actions), self._edges, self._unmasked, strict=True)
        inner, taken = zip(*(rules.choose(*situation) for situation in situations), strict=True)
        observations, inner_rewards, terminations, truncations, infos = self.env.step(
            batch_of(self.env.single_action_space, inner)
        )
        rewards, (ends, accepting) = np.zeros(self.num_envs), np.zeros((2, self.num_envs), np.bool_)
        inner_ends, truncations = np.logical_or(terminations, truncations), truncations & ~restarting
        for position, observation in enumerate(iterate(self.env.observation_space, observations)):
            if restarting[position]:
                continue
            info, before, edge = own_info(infos, position), self._edges[position], taken[position]
            if inner_ends[position] and self._mode == "SAME_STEP":
                observation, info = infos["final_obs"][position], info.get("final_info", {})
            flags = bool(terminations[position]), bool(truncations[position])
            step = Step(inner[position], float(inner_rewards[position]), *flags, info)
            letter = self._arrive(position, observation, step, edge.target if edge else None)
            outcome = rules.outcome(before, edge, self._edges[position], letter if step.terminated else None)
            rewards[position], accepting[position] = outcome.reward, outcome.accepting
            ends[position] = outcome.verdict is not None or (
                outcome.accepting and self._dice.random() < rules.ending_chance
            )
        if self._mode == "SAME_STEP":
            restarting, self._resets_itself = ends | truncations, inner_ends
            finals = np.fromiter(
                (seen if ended else None for seen, ended in zip(self._seen, restarting, strict=True)), object
            )
            infos = infos | ({"final_obs": finals, "_final_obs": restarting} if restarting.any() else {})
        self._start(restarting & self._resets_itself, observations, infos)
        if (by_hand := restarting & ~self._resets_itself).any():
            self._start(by_hand, *self.env.reset(options={"reset_mask": by_hand}))
        self._has_ended, self._resets_itself = ends | truncations, inner_ends
        infos = infos | self._masks() | {"accepting": accepting}
        return batch_of(self.single_observation_space, self._seen), rewards, ends, truncations, infos

    def action_masks(self) -> Flags:
        """A row for each environment."""
        return np.stack([self._rules.mask(*each) for each in zip(self._edges, self._unmasked, strict=True)])

    def _masks(self) -> dict[str, Any]:
        if not isinstance(self.single_action_space, gym.spaces.Discrete):
            return {}
        return {"action_mask": self.action_masks().astype(np.int8), "_action_mask": np.ones(self.num_envs, np.bool_)}

    def _start(self, which: Flags, observations: Any, infos: dict[str, Any]) -> None:
        self._has_ended = self._has_ended & ~which
        for position, observation in enumerate(
            iterate(self.env.observation_space, observations) if which.any() else []
        ):
            if which[position]:
                self._arrive(position, observation, Step(info=own_info(infos, position)), self.automaton.initial)

    def _arrive(self, position: int, observation: Any, step: Step, memory: int | None) -> tuple[str, ...]:
        rules = self._rules
        letter = rules.labeller(observation, step)
        self._edges[position], self._unmasked[position] = rules.read(memory, letter), rules.unmasked(step.info)
        self._seen[position] = rules.observe(observation, self._edges[position])
        return letter
