"""The course of a task in one environment. `TaskEnv` has one, and `VectorTaskEnv` one for each environment."""

from typing import Any

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray

from ltlcheck._errors import warn
from ltlcheck._labels import Letter, Step
from ltlcheck._world.layers import Env
from ltlcheck._world.masks import Allowed, Masks
from ltlcheck._world.table import warn_of_unknown_atoms
from ltlcheck._wrappers.rules import Edge, Edges, Outcome, Rules

# A failure that has been paid this share of what success pays is hardly told apart from success.
LATE_FAILURE = 0.9


class Episode:
    """Call `begin` after each reset. For each step, call `choose` before it and `advance` after it."""

    def __init__(self, rules: Rules, masks: Masks) -> None:
        self._rules, self._masks = rules, masks
        self.dice = np.random.default_rng()
        self.edges: Edges | None = None
        self.allowed: Allowed = None
        self._taken: Edge | None = None
        self._accepted = 0

    def seed(self, seed: int | None) -> None:
        """The dice must not repeat the numbers that the inner environment draws from the same seed."""
        if seed is not None:
            self.dice = np.random.default_rng(np.random.SeedSequence([int(seed)]).spawn(1)[0])

    def begin(self, observation: Any, step: Step, env: Env | None = None) -> Any:
        """Returns what the policy sees. `env` may have a table, which tells what labels there are."""
        rules, self._accepted = self._rules, 0
        if not rules.has_checked_atoms:
            rules.has_checked_atoms = True
            warn_of_unknown_atoms(env, rules.labeller, rules.automaton.atoms, observation, step)
        edges = self.stand_at(
            rules.automaton.initial, rules.labeller(observation, step), self._masks.allowed(step.info)
        )
        return rules.observe(observation, edges)

    def choose(self, action: Any) -> Any:
        """The inner action."""
        if self.edges is None:
            raise gym.error.ResetNeeded("call reset before step")
        inner, self._taken = self._rules.choose(action, self.edges, self.allowed)
        return inner

    def advance(self, observation: Any, step: Step) -> tuple[Any, Outcome, bool]:
        """Returns what the policy sees, what the step has earned, and whether the task ends the episode."""
        rules, before, taken = self._rules, self.edges or (), self._taken
        letter = rules.labeller(observation, step)
        after = self.stand_at(taken.target if taken else None, letter, self._masks.allowed(step.info, step.terminated))
        _, accepting, verdict = outcome = rules.outcome(before, taken, after, letter if step.terminated else None)
        ends = verdict is not None or (accepting and self.dice.random() < rules.ending_chance)
        self._accepted += accepting
        if verdict is False:
            self._warn_of_late_failure()
        return rules.observe(observation, after), outcome, ends

    def stand_at(self, memory: int | None, letter: Letter, allowed: Allowed) -> Edges:
        self.edges, self.allowed = self._rules.read(memory, letter), allowed
        return self.edges

    def mask(self) -> NDArray[np.bool_]:
        return self._rules.mask_of(self.edges or (), self.allowed)

    def info(self, step: Step, outcome: Outcome | None = None) -> dict[str, Any]:
        """The inner `info`, with the task's own entries."""
        info = {**step.info}
        if isinstance(self._rules.actions.space, gym.spaces.Discrete):
            info["action_mask"] = self.mask().astype(np.int8)
        if outcome is not None:
            # A vector may store `None` as `False`. There `_verdict` says which environments have a verdict.
            info.update(accepting=outcome.accepting, verdict=outcome.verdict, _verdict=outcome.verdict is not None)
        return info

    def _warn_of_late_failure(self) -> None:
        rules = self._rules
        if rules.warns_of_late_failure and (paid := 1 - (1 - rules.reward_bound) ** self._accepted) > LATE_FAILURE:
            rules.warns_of_late_failure = False
            warn(
                [
                    f"an episode has failed after {self._accepted} accepting steps, which had paid {paid:.0%} of what "
                    "success pays; for such a failure to count, choose a greater `gamma` and a smaller `reward_bound`"
                ]
            )
