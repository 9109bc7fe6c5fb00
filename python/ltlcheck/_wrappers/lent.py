"""A task of an experiment, as a learner of one's own gets it."""

import copy
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray

from ltlcheck import _native
from ltlcheck._automaton import Automaton
from ltlcheck._errors import InputError
from ltlcheck._labels import Labelling, Step
from ltlcheck._model import Model
from ltlcheck._options import Job
from ltlcheck._world.layers import Space
from ltlcheck._world.masks import all_actions
from ltlcheck._wrappers.product import ProductEnv, ProductRules


class Outline(NamedTuple):
    """What a learner is shown of a model or an environment, beside its samples."""

    observation_space: Space
    action_space: Space
    action_names: tuple[str, ...]
    observations: Mapping[int | str, Any] | None
    """Those that have turned up in an environment. On a model an observation is the values of the variables."""

    @classmethod
    def of(cls, model: Model) -> Self:
        variables = gym.spaces.Tuple(gym.spaces.Discrete(high - low + 1, start=low) for low, high in model._ranges)
        return cls(variables, gym.spaces.Discrete(max(len(model.actions), 1)), model.actions, None)


class State(NamedTuple):
    observation: Any
    labels: dict[str, bool]
    positions: dict[int, int]
    """For each action that it allows: its position among the state's own. A terminal state has none."""
    mask: NDArray[np.int8]


class LentEnv(gym.Env[Any, int]):
    """The library's own environment, which counts the steps. It has no table, and its seed is the run's."""

    def __init__(self, lent: _native.Lent, atoms: list[str], outline: Outline) -> None:
        self.lent, self._atoms = lent, atoms
        self.observation_space, self.action_space, names, self._observations = outline
        self._actions = all_actions(self.action_space)
        self._numbers = dict(zip(names, self._actions, strict=False))
        self.states: dict[int, State] = {}
        self._state: State | None = None

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        super().reset(seed=seed)
        return self._arrive(self.lent.reset())

    def step(self, action: int) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        if self._state is None:
            raise gym.error.ResetNeeded("the episode has ended; call reset before step")
        number, truncated = self.lent.step(self.position(self._state, action))
        observation, info = self._arrive(number)
        if (terminated := not self.states[number].positions) or truncated:
            self._state = None
        return observation, 0.0, terminated, truncated, info

    def position(self, state: State, action: int) -> int:
        """An action that the state lacks gives way to the first that it has."""
        if action not in self._actions:
            raise InputError(f"the learner takes action {action}, which is not in {self.action_space}")
        return state.positions.get(action, state.positions[min(state.positions)])

    def _arrive(self, number: int) -> tuple[Any, dict[str, Any]]:
        self._state = state = self.states.get(number) or self.states.setdefault(number, self._describe(number))
        observation = state.observation if self._observations is None else copy.deepcopy(state.observation)
        return observation, {"labels": state.labels, "action_mask": state.mask}

    def _describe(self, number: int) -> State:
        values, truths, names = self.lent.describe(number, self._atoms)
        observation = tuple(map(int, values)) if self._observations is None else self._observations[values[0]]
        # The loop that a model gives a deadlock has no action of its own.
        positions = {self._numbers[name]: at for at, name in enumerate(names) if name in self._numbers}
        positions = positions or ({self._actions[0]: 0} if names else {})
        mask = np.array([action in positions for action in self._actions], np.int8)
        return State(observation, dict(zip(self._atoms, truths, strict=True)), positions, mask)


def _labels(observation: Any, step: Step) -> Any:
    return step.info["labels"]


class LentProduct(ProductEnv):
    """Its automaton is the one that the checker gives the policy as memory."""

    def __init__(self, env: LentEnv, automaton: Automaton, rewards: dict[str, Any]) -> None:
        self._given = automaton
        super().__init__(env, label=_labels, **rewards)

    def _make_rules(self, job: Job, label: Labelling, actions: range) -> ProductRules:
        return ProductRules(job, label, actions, self._given)

    def view(self, state: State, memory: int) -> tuple[Any, NDArray[np.int8]]:
        """The observation and the mask of a state with a memory."""
        mask = self._rules.mask(memory, (), list(state.positions))
        return self._rules.see(state.observation, memory), mask.astype(np.int8)

    def position(self, state: State, memory: int, action: int) -> int:
        """Among the state's actions and then the memory's jumps."""
        assert isinstance(self.env, LentEnv)
        if (jump := action - self._rules.inner_actions.stop) < 0:
            return self.env.position(state, action)
        if jump >= len(self.automaton.jumps(memory)):
            raise InputError(
                f"the learner's greedy action is {action}, a jump that the automaton's state {memory} does not have; "
                "the mask says which it has"
            )
        return len(state.positions) + jump
