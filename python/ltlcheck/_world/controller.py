"""Policies that were trained on a `TaskEnv`, at work on its inner environment."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

from ltlcheck._errors import InputError, warn
from ltlcheck._labels import Letter, Step
from ltlcheck._world.sampler import Masks
from ltlcheck._wrappers.rules import Edge, Edges, Rules


class Network(Protocol):
    """A model of Stable-Baselines3, or anything like it. Its likeliest action counts."""

    def predict(self, observation: Any, *, deterministic: bool) -> tuple[Any, Any]: ...


class Decider:
    """Asks a function or a network what to do."""

    def __init__(self, rules: Rules, policy: Any) -> None:
        self._rules, self._policy, self._is_network = rules, policy, hasattr(policy, "predict")
        if not (self._is_network or callable(policy)):
            raise InputError(f"a policy is a function from observations to actions, not a {type(policy).__name__}")
        self._takes_masks = self._is_network and "action_masks" in inspect.signature(policy.predict).parameters
        self._normalizer = getattr(policy, "get_vec_normalize_env", lambda: None)()

    def __call__(self, observation: Any, edges: Edges, unmasked: list[int] | None) -> tuple[Any, Edge | None]:
        seen = self._rules.observe(observation, edges)
        if not self._is_network:
            return self._rules.choose(self._policy(seen), edges, unmasked)
        masks = {"action_masks": self._rules.mask(edges, unmasked)} if self._takes_masks else {}
        seen = seen if self._normalizer is None else self._normalizer.normalize_obs(seen)
        action, state = self._policy.predict(seen, deterministic=True, **masks)
        if state is not None:
            raise InputError("the network has a state of its own; pass a function that keeps it, and has a `reset()`")
        return self._rules.choose(action, edges, unmasked)


class TaskActor:
    def __init__(self, rules: Rules, policy: Any, masks: Masks | None) -> None:
        self._rules, self._policy, self._decide, self._masks = rules, policy, Decider(rules, policy), masks
        self.memory: int | None = rules.automaton.initial

    def reset(self) -> None:
        getattr(self._policy, "reset", lambda: None)()
        self.memory = self._rules.automaton.initial

    def act(self, observation: Any, letter: Letter, info: Mapping[str, Any]) -> Any:
        unmasked = self._rules.unmasked(info) if self._masks is None else self._masks.allowed(info)
        action, edge = self._decide(observation, self._rules.read(self.memory, letter), unmasked)
        self.memory = edge.target if edge else None
        return action


class Controller:
    """It takes the inner observations and gives the inner actions. Call `reset` before each episode."""

    def __init__(self, rules: Rules, policy: Callable[[Any], Any] | Network) -> None:
        self._labeller, self._actor = rules.labeller, TaskActor(rules, policy, None)
        self._last_action: Any = None

    def reset(self) -> None:
        self._actor.reset()
        self._last_action = None

    def act(self, observation: Any, action_mask: Sequence[Any] | None = None, *, step: Step | None = None) -> Any:
        """The arguments are those of `Policy.act`."""
        if step is None and self._labeller.sees_step and self._last_action is not None:
            warn(["the task's labels see the step, but the controller was given no `step`; it assumes a reward of 0"])
        letter = self._labeller(observation, step or Step(self._last_action))
        self._last_action = self._actor.act(observation, letter, {"action_mask": action_mask})
        return self._last_action

    __call__ = act
