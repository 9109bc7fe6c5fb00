"""The paper's product as a Gymnasium environment, for any other learner."""

import copy
import operator
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray

from ltlcheck import _native
from ltlcheck._automaton import Automaton, of_task
from ltlcheck._errors import InputError
from ltlcheck._labels import Labeller, Labelling, Letter, Step
from ltlcheck._options import Job, PathName, settings_json
from ltlcheck._policy import Move
from ltlcheck._world.layers import Env
from ltlcheck._world.masks import Allowed, Masks, all_actions
from ltlcheck._world.table import warn_of_unknown_atoms
from ltlcheck._world.tasks import NO_ACTION, TaskWrapper
from ltlcheck._world.vectors import take_step
from ltlcheck._world.world import with_model_labels

Observation = tuple[Any, int]


class Experience(NamedTuple):
    """One step, as it would have gone from some state of the automaton."""

    observation: Observation
    action: int
    reward: float
    discount: float
    next_observation: Observation
    terminated: bool


class ProductRules:
    """The observations and actions of a product, apart from any one episode."""

    def __init__(self, job: Job, label: Labelling, inner_actions: range, automaton: Automaton | None = None) -> None:
        self.job, self.label, self.automaton, self.inner_actions = job, label, automaton or of_task(job), inner_actions
        jumps = max(len(self.automaton.jumps(state)) for state in range(self.automaton.size))
        self.action_count, self.jumps_take_steps = len(inner_actions) + jumps, jumps > 0

    @property
    def table_automaton(self) -> _native.Automaton:
        return self.automaton._native

    def origin(self, memory: int | None) -> int | None:
        return memory

    def see(self, observation: Any, memory: int | None, letter: Letter = ()) -> Observation:
        return _snapshot(observation), self.automaton.size if memory is None else memory

    def mask(self, memory: int | None, letter: Letter, allowed: Allowed) -> NDArray[np.bool_]:
        mask, inner = np.zeros(self.action_count, dtype=np.bool_), len(self.inner_actions)
        mask[:inner] = allowed is None or [action in allowed for action in self.inner_actions]
        mask[inner : inner + len(self.automaton.jumps(memory))] = True
        return mask

    def move(self, action: Any, memory: int | None, letter: Letter, allowed: Allowed) -> Move:
        """In the sink, the first inner action stands in for a jump."""
        if (action := operator.index(action)) < self.inner_actions.stop or memory is None:
            inner = action if action < self.inner_actions.stop else self.inner_actions.start
            return Move(inner, None, self.automaton.read(memory, letter)[0])
        if (target := self.jump_target(action, memory)) is None:
            raise InputError(
                f"the policy takes action {action}, a jump that the automaton's state {memory} does not have"
            )
        return Move(NO_ACTION, target, target)

    def last_jump(self, memory: int | None, letter: Letter) -> int | None:
        return None

    def jump_target(self, action: int, memory: int | None) -> int | None:
        return next(iter(self.automaton.jumps(memory)[action - self.inner_actions.stop :]), None)


def _snapshot(observation: Any) -> Any:
    """An environment may write its next observation into the same arrays, also within a dictionary or a tuple."""
    return copy.deepcopy(observation) if isinstance(observation, dict | tuple | list) else copy.copy(observation)


class ProductEnv(gym.Wrapper[Observation, int, Any, Any], gym.utils.RecordConstructorArgs, TaskWrapper):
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

    _rules: ProductRules
    _ends_by_chance = False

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
        job, label = with_model_labels(env, Job(ltl, hoa), label)
        if label is None:
            raise InputError("the product needs `label`, a function from an observation to its labels")
        self._rules = rules = self._make_rules(job, label, all_actions(env.action_space))
        self.label, self.automaton, self._gamma = label, rules.automaton, gamma
        self._labeller, self._masks = Labeller(label), Masks.of(env)
        self._rewards = _native.reward_schedule(settings_json(settings))
        self.action_space = gym.spaces.Discrete(rules.action_count, start=rules.inner_actions.start)  # type: ignore[assignment]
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
        step = Step(info=info, env=self.env)
        if self._labels is None:
            warn_of_unknown_atoms(self.env, self._labeller, self.automaton.atoms, observation, step)
        self._arrive(observation, step)
        self._memory, self._counter = self.automaton.initial, 0
        return self._rules.see(observation, self._memory), info | self._info()

    def step(self, action: int) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        action, before, labels = operator.index(action), self._observation, self._labels
        if labels is None:
            raise gym.error.ResetNeeded("call reset before step")
        if action >= self._rules.inner_actions.stop:
            self._memory = self._rules.jump_target(action, self._memory)
            outcome = {"discount": self._gamma, "accepting": False, "counterfactuals": ()}
            return self._rules.see(before, self._memory), 0.0, self._memory is None, False, self._info() | outcome

        observation, step = take_step(self.env, action)
        self._arrive(observation, step)
        has_ended = step.terminated

        def imagine(memory: int | None) -> Experience:
            target, accepts = self.automaton.read(memory, labels)
            reward = self._rewards[self._counter] if accepts else 0.0
            discount = 1 - reward if accepts else self._gamma
            if has_ended and self.automaton._accepts_for_ever(target, self._labels or ()):
                reward += discount
            ends = has_ended or target is None
            return Experience(
                self._rules.see(before, memory), action, reward, discount, self._rules.see(observation, target), ends
            )

        real, counterfactuals = imagine(self._memory), tuple(map(imagine, range(self.automaton.size)))
        self._memory, accepting = self.automaton.read(self._memory, labels)
        self._counter = min(self._counter + accepting, len(self._rewards) - 1)
        outcome = {"discount": real.discount, "accepting": accepting, "counterfactuals": counterfactuals}
        return (
            real.next_observation,
            real.reward,
            real.terminated,
            step.truncated,
            {**step.info} | self._info() | outcome,
        )

    def action_masks(self) -> NDArray[np.bool_]:
        """For each action, whether the current state allows it."""
        return self._rules.mask(self._memory, (), self._unmasked)

    def _make_rules(self, job: Job, label: Labelling, actions: range) -> ProductRules:
        return ProductRules(job, label, actions)

    def _stand_at(self, position: int, memory: int | None, letter: Letter, allowed: Allowed) -> None:
        self._memory, self._labels, self._unmasked = memory, letter, allowed

    def _arrive(self, observation: Any, step: Step) -> None:
        self._observation, self._unmasked = _snapshot(observation), self._masks.allowed(step.info, step.terminated)
        self._labels = self._labeller(observation, step)

    def _info(self) -> dict[str, Any]:
        return {"action_mask": self.action_masks().astype(np.int8), "counter": self._counter}
