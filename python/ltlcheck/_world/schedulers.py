"""The kinds of policy that can be run for evidence, behind one interface."""

import operator
from collections.abc import Callable, Mapping
from typing import Any, Protocol

from ltlcheck._errors import InputError
from ltlcheck._labels import Letter
from ltlcheck._policy import Policy
from ltlcheck._world.sampler import Masks
from ltlcheck._wrappers.product import ProductEnv

Function = Callable[[Any], Any]


class Actor(Protocol):
    memory: int | None
    """All that it remembers, as far as that can be seen."""

    def reset(self) -> None: ...

    def act(self, observation: Any, letter: Letter, info: Mapping[str, Any]) -> Any: ...


class FunctionActor:
    memory: int | None = None

    def __init__(self, function: Function) -> None:
        self._function = function

    def reset(self) -> None:
        getattr(self._function, "reset", lambda: None)()

    def act(self, observation: Any, letter: Letter, info: Mapping[str, Any]) -> Any:
        return self._function(observation)


class PolicyActor:
    """It leaves the memory of the `Policy` itself alone."""

    def __init__(self, policy: Policy, masks: Masks | None) -> None:
        self._policy, self._masks = policy, masks
        self.memory: int | None = policy.automaton.initial

    def reset(self) -> None:
        self.memory = self._policy.automaton.initial

    def act(self, observation: Any, letter: Letter, info: Mapping[str, Any]) -> Any:
        action, later = self._policy._move(observation, self.memory, letter)
        if self._policy._needs_mask(action):
            if action is None and self._policy.default_action is None:
                raise InputError(
                    f"the policy has no rule for {observation!r} with memory {self.memory}, and no default"
                )
            method = self._masks and self._masks.method
            action = self._policy._fall_back(observation, method() if method else info.get("action_mask"), action)
        self.memory = later
        return action


class ProductActor:
    """A function on the observations of a product, at work on the inner environment."""

    def __init__(self, function: Function, product: ProductEnv) -> None:
        self._inner, self._product = FunctionActor(function), product
        self.memory: int | None = product.automaton.initial

    def reset(self) -> None:
        self._inner.reset()
        self.memory = self._product.automaton.initial

    def act(self, observation: Any, letter: Letter, info: Mapping[str, Any]) -> Any:
        product = self._product
        while True:
            action = operator.index(self._inner.act(product._observe(observation, self.memory), letter, info))
            if isinstance(move := product._move(action, self.memory), str):
                self.memory, _ = product.automaton.read(self.memory, letter)
                return int(move)
            self.memory = move
