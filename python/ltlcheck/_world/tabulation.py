"""A scheduler's moves in the states of a table, held to one move per situation."""

import operator
import random

from ltlcheck._errors import InputError
from ltlcheck._labels import Labeller, Letter, Step
from ltlcheck._world.schedulers import FunctionScheduler, Scheduler
from ltlcheck._world.table import Table

# How often a function is asked again: apart from the environment, and while that runs.
SHUFFLED_CALLS = 2_000
RUNNING_CALLS = 10_000

Values = list[bool | int | str]
_Situation = tuple[int | None, Letter]


class Tabulation:
    """One move is verified per situation. That would be false of a function with chance or a memory of its own."""

    def __init__(self, scheduler: Scheduler, table: Table, checks_labels: bool = True) -> None:
        self._scheduler, self._table = scheduler, table
        own = scheduler.label if checks_labels else None
        self._own_labels = None if own is None or own == table.labels.function else Labeller(own)
        self._answers: dict[int | str, dict[_Situation, tuple[int, int | None]]] = {}
        self._dice, self._running_calls = random.Random(0), 0

    def decide(self, values: Values, memory: int | None) -> str | int:
        """The name of an action, or the target of a jump."""
        (known_as, terminated), origin = values[:2], self._scheduler.origin(memory)
        letter = self._table.labels.letter_in(values)
        self._expect_own_labels(known_as, letter)
        action: str | int
        if terminated:
            action, jump = "stay", self._scheduler.last_jump(self._table.observation(known_as), origin, letter)
        else:
            action, jump = self._ask(known_as, (origin, letter))
        return jump if jump is not None and memory == origin else str(action)

    def ask_again(self) -> None:
        """Repeats every question at least twice, in other orders."""
        questions = [(known_as, situation) for known_as, answers in self._answers.items() for situation in answers]
        for _ in range(2 + SHUFFLED_CALLS // max(len(questions), 1)):
            self._dice.shuffle(questions)
            for question in questions:
                self._ask(*question)

    def visit(self, known_as: int | str) -> None:
        """Asks along real runs, which shows a function that reads the environment or counts steps."""
        if known_as in self._answers and self._running_calls < RUNNING_CALLS:
            self._running_calls += 1
            self._ask(known_as, self._dice.choice(list(self._answers[known_as])))

    def _ask(self, known_as: int | str, situation: _Situation) -> tuple[int, int | None]:
        observation = self._table.observation(known_as)
        move = self._scheduler.move(observation, *situation, self._table.offered(known_as))
        if isinstance(self._scheduler, FunctionScheduler):
            self._scheduler.expect_table()
        answer = operator.index(move.action), move.jump
        if (first := self._answers.setdefault(known_as, {}).setdefault(situation, answer)) != answer:
            change = f"action {first[0]} and then action {answer[0]}" if first[0] != answer[0] else "different jumps"
            raise InputError(
                f"the policy has taken {change} for the observation {observation!r}; "
                "a function can only be verified if it has no randomness and no memory of its own"
            )
        return answer

    def _expect_own_labels(self, known_as: int | str, letter: Letter) -> None:
        """On the table, the policy's memory reads the table's labels. So those have to be the same as its own."""
        if (own := self._own_labels) is None or (automaton := self._scheduler.automaton) is None:
            return
        if own.sees_step or {*automaton.atoms()} & ({*letter} ^ {*own(self._table.observation(known_as), Step())}):
            raise InputError("a task is verified with its own labels, since they move its memory", option="label")
