"""A function as a policy, held to one action per observation."""

import operator
import random
from collections.abc import Callable
from typing import Any

from ltlcheck._errors import InputError
from ltlcheck._product import ProductEnv
from ltlcheck._table import Table

# How often it is asked again, apart from the environment and while that runs.
SHUFFLED_CALLS = 2_000
RUNNING_CALLS = 10_000


class FixedFunction:
    """One answer is verified per observation, which would be false of a function with chance or memory."""

    def __init__(self, function: Callable[[Any], Any], table: Table, product: ProductEnv | None) -> None:
        self._function, self._table, self._product = function, table, product
        self._actions: dict[int | str, dict[int | None, int]] = {}
        self._dice, self._running_calls = random.Random(0), 0

    def decide(self, values: list[bool | int | str], memory: int | None) -> str | int:
        known_as, terminated, *_ = values
        if terminated:
            return "stay"
        if self._product is None:
            return str(self._ask(known_as, None))
        return self._product._move(self._ask(known_as, memory), memory)

    def ask_again(self) -> None:
        """Repeats every question at least twice, in other orders."""
        questions = [(known_as, memory) for known_as, actions in self._actions.items() for memory in actions]
        for _ in range(2 + SHUFFLED_CALLS // max(len(questions), 1)):
            self._dice.shuffle(questions)
            for question in questions:
                self._ask(*question)

    def visit(self, known_as: int | str) -> None:
        """Asks along real runs, which shows a function that reads the environment or counts steps."""
        if known_as in self._actions and self._running_calls < RUNNING_CALLS:
            self._running_calls += 1
            self._ask(known_as, self._dice.choice(list(self._actions[known_as])))

    def _ask(self, known_as: int | str, memory: int | None) -> int:
        observation = self._table.observation(known_as)
        if self._product is not None:
            observation = self._product._observe(observation, memory)
        action = operator.index(self._function(observation))
        if (first := self._actions.setdefault(known_as, {}).setdefault(memory, action)) != action:
            raise InputError(
                f"the policy has taken action {first} and then action {action} for the observation {observation!r}; "
                "a function can only be verified if it has no randomness and no memory of its own"
            )
        return action
