"""Policies that act."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

from ltlcheck import _native
from ltlcheck._automaton import of_policy
from ltlcheck._errors import InputError
from ltlcheck._observations import VARIABLES, Labelling, key, labels_of
from ltlcheck._options import PathName


class Policy:
    """A policy with an automaton as its memory. Call `reset` before each episode, and `act` at each step.

    One that was learned on a Gymnasium environment takes its observations and gives its actions. One
    for a model takes the values of the variables, by name or in order, and gives names of actions.
    """

    def __init__(self, native: _native.Policy, label: Labelling | None, default_action: int | None) -> None:
        self._native = native
        self.label = label
        """The labelling function, which moves the memory on."""
        self.default_action = default_action
        """For observations that it has no rule for. With `None` those are an error."""
        self._first_action = 0
        self.variables = tuple(native.variables())
        self.automaton = of_policy(native)
        self.memory: int | None = self.automaton.initial
        """A state of the automaton, or `None` once that has rejected."""

    @classmethod
    def load(cls, path: PathName, label: Labelling | None = None, *, default_action: int | None = None) -> Self:
        return cls(_native.Policy.load(path), label, default_action)

    def save(self, path: PathName) -> None:
        self._native.save(path)

    def reset(self) -> None:
        self.memory = self.automaton.initial

    def act(self, observation: Any, action_mask: Sequence[Any] | None = None) -> Any:
        """The action to take. The mask is only consulted where the policy falls back on its default."""
        if self.label is None:
            raise InputError("to act, the policy needs a labelling function: set its `label`")
        is_for_gym = list(self.variables) == VARIABLES
        values = [key(observation), False] if is_for_gym else self._values(observation)
        memory = self.memory
        while isinstance(move := self._native.decide(values, memory), int):
            memory = move
        action = self._fall_back(observation, action_mask) if move is None else int(move) if is_for_gym else move
        self.memory, _ = self.automaton.read(memory, labels_of(self.label, observation))
        return action

    __call__ = act

    def _values(self, state: Any) -> list[Any]:
        values = [state[name] for name in self.variables] if isinstance(state, Mapping) else state
        return [value.item() if hasattr(value, "item") else value for value in values]

    def _fall_back(self, observation: Any, mask: Sequence[Any] | None) -> int:
        if self.default_action is None:
            raise InputError(f"the policy has no rule for {observation!r} with memory {self.memory}; was it reset?")
        allowed = [] if mask is None else [self._first_action + at for at, is_allowed in enumerate(mask) if is_allowed]
        return allowed[0] if allowed and self.default_action not in allowed else self.default_action

    def __reduce__(self) -> tuple[Any, ...]:
        return (
            _restore,
            (self._native.to_json(), self.label, self.default_action),
            {"memory": self.memory, "_first_action": self._first_action},
        )


def _restore(text: str, label: Labelling | None, default_action: int | None) -> Policy:
    return Policy(_native.Policy.from_json(text), label, default_action)
