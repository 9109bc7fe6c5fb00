"""A function as a policy, held to one action per observation."""

import operator
import random
from collections.abc import Callable, Hashable
from typing import Any

from ltlcheck._errors import InputError
from ltlcheck._world.controller import Decider
from ltlcheck._world.table import Table
from ltlcheck._wrappers.product import ProductEnv
from ltlcheck._wrappers.rules import Rules

# How often it is asked again, apart from the environment and while that runs.
SHUFFLED_CALLS = 2_000
RUNNING_CALLS = 10_000

Values = list[bool | int | str]


class FixedFunction:
    """One answer is verified per observation, which would be false of a function with chance or memory."""

    def __init__(self, function: Any, table: Table) -> None:
        self._function: Callable[..., Any] = function
        self._table = table
        self._answers: dict[int | str, dict[Hashable, Any]] = {}
        self._dice, self._running_calls = random.Random(0), 0

    def decide(self, values: Values, memory: int | None) -> str | int:
        """The name of an action, or the target of a jump."""
        return "stay" if values[1] else str(self._ask(values[0], None))

    def ask_again(self) -> None:
        """Repeats every question at least twice, in other orders."""
        questions = [(known_as, memory) for known_as, answers in self._answers.items() for memory in answers]
        for _ in range(2 + SHUFFLED_CALLS // max(len(questions), 1)):
            self._dice.shuffle(questions)
            for question in questions:
                self._ask(*question)

    def visit(self, known_as: int | str) -> None:
        """Asks along real runs, which shows a function that reads the environment or counts steps."""
        if known_as in self._answers and self._running_calls < RUNNING_CALLS:
            self._running_calls += 1
            self._ask(known_as, self._dice.choice(list(self._answers[known_as])))

    def _call(self, known_as: int | str, memory: Any) -> Any:
        return operator.index(self._function(self._table.observation(known_as)))

    def _ask(self, known_as: int | str, memory: Hashable) -> Any:
        answer = self._call(known_as, memory)
        if (first := self._answers.setdefault(known_as, {}).setdefault(memory, answer)) != answer:
            raise InputError(
                f"the policy has taken action {first} and then action {answer} for the observation "
                f"{self._table.observation(known_as)!r}; "
                "a function can only be verified if it has no randomness and no memory of its own"
            )
        return answer


class ProductFunction(FixedFunction):
    def __init__(self, function: Any, table: Table, product: ProductEnv) -> None:
        super().__init__(function, table)
        self._product = product

    def decide(self, values: Values, memory: int | None) -> str | int:
        return "stay" if values[1] else self._product._move(self._ask(values[0], memory), memory)

    def _call(self, known_as: int | str, memory: Any) -> Any:
        return operator.index(self._function(self._product._observe(self._table.observation(known_as), memory)))


class TaskFunction(FixedFunction):
    """It picks a jump and an action at once. So its memory has separate jumps, whose targets tell their origin."""

    def __init__(self, policy: Any, table: Table, rules: Rules) -> None:
        super().__init__(Decider(rules, policy), table)
        self._rules = rules

    def decide(self, values: Values, memory: int | None) -> str | int:
        rules, letter = self._rules, self._table.labels.letter_in(values)
        origin = None if memory is None else rules.origins.get(memory, memory)
        edges = rules.read(origin, letter)
        if values[1]:
            # The episode is over, and its reward has assumed the best jump.
            winning = [edge for edge in edges if rules.automaton._accepts_for_ever(edge.target, letter)]
            action, edge = "stay", winning[-1] if winning else None
        else:
            action, edge = self._ask(values[0], edges)
        return edge.jump if edge and edge.jump is not None and memory == origin else str(action)

    def _call(self, known_as: int | str, memory: Any) -> Any:
        return self._function(self._table.observation(known_as), memory, self._table.offered(known_as))
