"""The paper's product as a Gymnasium environment, for any other learner."""

import copy
import operator
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray

from ltlcheck import _native
from ltlcheck._automaton import of_task
from ltlcheck._errors import InputError
from ltlcheck._labels import Labeller, Labelling, Letter, Step
from ltlcheck._options import Job, PathName, settings_json
from ltlcheck._world.sampler import Env, Masks, all_actions
from ltlcheck._world.table import warn_of_unknown_atoms

Observation = tuple[Any, int]


class Experience(NamedTuple):
    """One step, as it would have gone from some state of the automaton."""

    observation: Observation
    action: int
    reward: float
    discount: float
    next_observation: Observation
    terminated: bool


class ProductEnv(gym.Wrapper[Observation, int, Any, Any], gym.utils.RecordConstructorArgs):
    """An environment with a task's automaton, the K counter and their rewards.

    An observation is the inner one and the automaton's state; the rejecting sink has the last
    number. The actions are the inner ones, and then one for each jump that a state may have. A jump
    leaves the inner environment alone, and one that the state does not have rejects.

    `info` has the `action_mask` of the new state, the step's `discount`, whether it was `accepting`,
    the `counter`, and the `counterfactuals`: one `Experience` for each state of the automaton.
    `action_masks()` gives the same mask.

    An episode terminates in the sink, and with the inner one. The inner state then counts as
    absorbing: if staying there for ever does the task, the last reward is all that would follow.
    """

    def __init__(
        self,
        env: Env,
        ltl: str | None = None,
        label: Labelling | None = None,
        *,
        hoa: PathName | None = None,
        counter: int = 10,
        reward_bound: float = 0.1,
        gamma: float = 0.99,
        rewards: Literal["linear", "constant"] | Sequence[float] = "linear",
    ) -> None:
        settings: dict[str, Any] = {
            "counter": counter,
            "reward_bound": reward_bound,
            "gamma": gamma,
            "rewards": rewards,
        }
        gym.utils.RecordConstructorArgs.__init__(
            self, _disable_deepcopy=True, ltl=ltl, label=label, hoa=hoa, **settings
        )
        gym.Wrapper.__init__(self, env)
        if label is None:
            raise InputError("the product needs `label`, a function from an observation to its labels")
        self.label, self._job, self._gamma = label, Job(ltl, hoa), gamma
        self._labeller = Labeller(label)
        self.automaton = of_task(self._job)
        self._rewards = _native.reward_schedule(settings_json(settings))
        self._inner_actions, self._masks = all_actions(env), Masks(env)
        jumps = max(len(self.automaton.jumps(state)) for state in range(self.automaton.size))
        self._action_count = len(self._inner_actions) + jumps
        self.action_space = gym.spaces.Discrete(self._action_count, start=self._inner_actions.start)  # type: ignore[assignment]
        self.observation_space = gym.spaces.Tuple((env.observation_space, gym.spaces.Discrete(self.automaton.size + 1)))  # type: ignore[assignment]
        self._observation: Any = None
        self._unmasked: list[int] | None = None
        self._labels: Letter | None = None
        self._memory: int | None = self.automaton.initial
        self._counter = 0

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        observation, info = self.env.reset(seed=seed, options=options)
        if self._labels is None:
            warn_of_unknown_atoms(self.env, self._labeller, self.automaton.atoms, observation, Step(info=info))
        self._arrive(observation, Step(info=info))
        self._memory, self._counter = self.automaton.initial, 0
        return self._observe(observation, self._memory), info | self._info()

    def step(self, action: int) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        action, before, labels = operator.index(action), self._observation, self._labels
        if labels is None:
            raise gym.error.ResetNeeded("call reset before step")
        if action >= self._inner_actions.stop:
            self._memory = self._jump_target(action, self._memory)
            outcome = {"discount": self._gamma, "accepting": False, "counterfactuals": ()}
            return self._observe(before, self._memory), 0.0, self._memory is None, False, self._info() | outcome

        observation, inner_reward, has_ended, truncated, info = self.env.step(action)
        self._arrive(observation, Step(action, float(inner_reward), bool(has_ended), bool(truncated), info))

        def imagine(memory: int | None) -> Experience:
            target, accepts = self.automaton.read(memory, labels)
            reward = self._rewards[self._counter] if accepts else 0.0
            discount = 1 - reward if accepts else self._gamma
            if has_ended and self.automaton._accepts_for_ever(target, self._labels or ()):
                reward += discount
            ends = bool(has_ended) or target is None
            return Experience(
                self._observe(before, memory), action, reward, discount, self._observe(observation, target), ends
            )

        real, counterfactuals = imagine(self._memory), tuple(map(imagine, range(self.automaton.size)))
        self._memory, accepting = self.automaton.read(self._memory, labels)
        self._counter = min(self._counter + accepting, len(self._rewards) - 1)
        outcome = {"discount": real.discount, "accepting": accepting, "counterfactuals": counterfactuals}
        return real.next_observation, real.reward, real.terminated, truncated, info | self._info() | outcome

    def action_masks(self) -> NDArray[np.bool_]:
        """For each action, whether the current state allows it."""
        mask, inner = np.zeros(self._action_count, dtype=np.bool_), len(self._inner_actions)
        mask[:inner] = self._unmasked is None or [action in self._unmasked for action in self._inner_actions]
        mask[inner : inner + len(self.automaton.jumps(self._memory))] = True
        return mask

    def _arrive(self, observation: Any, step: Step) -> None:
        # An environment may write its next observation into the same array.
        self._observation, self._unmasked = copy.copy(observation), self._masks.allowed(step.info, step.terminated)
        self._labels = self._labeller(observation, step)

    def _info(self) -> dict[str, Any]:
        return {"action_mask": self.action_masks().astype(np.int8), "counter": self._counter}

    def _observe(self, observation: Any, memory: int | None) -> Observation:
        return copy.copy(observation), self.automaton.size if memory is None else memory

    def _jump_target(self, action: int, memory: int | None) -> int | None:
        return next(iter(self.automaton.jumps(memory)[action - self._inner_actions.stop :]), None)

    def _move(self, action: int, memory: int | None) -> str | int:
        """The inner action's name, or the jump's target. In the sink any action stands in for a jump."""
        if action < self._inner_actions.stop:
            return str(action)
        if memory is None:
            return str(self._inner_actions.start)
        if (target := self._jump_target(action, memory)) is None:
            raise InputError(
                f"the policy takes action {action}, a jump that the automaton's state {memory} does not have"
            )
        return target
