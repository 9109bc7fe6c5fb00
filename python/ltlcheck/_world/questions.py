"""A policy's answers to the checker, held to one answer per state and memory."""

import random
from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ltlcheck._errors import InputError
from ltlcheck._policy import Move
from ltlcheck._world.consulting import Consulted, Place
from ltlcheck._world.schedulers import FunctionScheduler
from ltlcheck._world.subjects import Met, OnModel, Situation, Subject

# A function is asked again at least so often: apart from the environment, and while that runs.
SHUFFLED_CALLS = 2_000
RUNNING_CALLS = 10_000
# Of more questions than this, so many are repeated.
REPEATED = 20_000
# A network's probabilities may differ by this much from one batch to another.
SHARE_TOLERANCE = 1e-4

Numbers = NDArray[np.uint32]


class Questions:
    """The checker calls `ask` with states that the policy reaches, and `confirm` at the end.

    One answer is verified for each. That would be false of a function with chance or a memory of its own, so with
    `repeats` the questions are asked again.
    """

    def __init__(self, policy: Consulted, subject: Subject, repeats: bool = True) -> None:
        self._policy, self._subject, self._repeats = policy, subject, repeats
        self.automaton, self.is_randomized = policy.scheduler.automaton, policy.is_randomized
        self.takes_numbers = isinstance(subject, OnModel)
        self._situations: list[Situation] = []
        self._width = 1
        self._asked: list[tuple[NDArray[Any], Numbers, NDArray[Any]]] = []
        self._rows_of: dict[int | str, list[int]] = defaultdict(list)
        self._dice, self._running_calls = random.Random(0), 0

    def ask(self, values: bytes | list[Any], situations: bytes, new: list[tuple[Any, ...]]) -> bytes:
        """Per state, the number of a move or the odds of all."""
        numbers = np.frombuffer(situations, np.uint32)
        states = np.frombuffer(values, np.int64) if isinstance(values, bytes) else np.array(values, object)
        states = states.reshape(len(numbers), -1)
        self._situations += (Situation(*fields) for fields in new)
        self._width = max([self._width, *(len(fields[2]) + len(fields[3]) for fields in new)])
        answers = self._answer(states, numbers)
        if self._repeats:
            self._asked.append((states, numbers, answers))
        return answers.tobytes()

    def confirm(self) -> None:
        """Repeats the questions at least twice, in other orders."""
        if not self._asked:
            return
        states, numbers, answers = zip(*self._asked, strict=True)
        if self.is_randomized:
            answers = tuple(np.pad(each, [(0, 0), (0, self._width - each.shape[1])]) for each in answers)
        self._asked = [(np.concatenate(states), np.concatenate(numbers), np.concatenate(answers))]
        count, dice = len(self._asked[0][1]), np.random.default_rng(0)
        rounds = [dice.choice(count, min(count, REPEATED), replace=False) for _ in range(2 + SHUFFLED_CALLS // count)]
        self._ask_again(np.concatenate(rounds))

    def visit(self, known_as: int | str) -> None:
        """Asks along real runs on a table, which shows a function that reads the environment or counts steps."""
        if self._asked and not self._rows_of:
            for row, values in enumerate(self._asked[0][0]):
                self._rows_of[values[0]].append(row)
        if known_as in self._rows_of and self._running_calls < RUNNING_CALLS:
            self._running_calls += 1
            self._ask_again(np.array([self._dice.choice(self._rows_of[known_as])]))

    def _ask_again(self, rows: NDArray[np.int64]) -> None:
        states, numbers, before = (each[rows] for each in self._asked[0])
        now = self._answer(states, numbers)
        differs = (np.abs(now - before) > SHARE_TOLERANCE).any(axis=1) if self.is_randomized else now != before
        if differs.any():
            row = differs.argmax()
            situation = self._situations[numbers[row]]
            if self.is_randomized:
                change = "given different probabilities"
            elif max(now[row], before[row]) < len(situation.actions):
                change = f"taken action {situation.actions[before[row]]} and then action {situation.actions[now[row]]}"
            else:
                change = "taken different jumps"
            raise InputError(
                f"the policy has {change} for the observation "
                f"{self._subject.meet(states[row].tolist(), situation).observation!r}; "
                "a function can only be verified if it has no randomness and no memory of its own. "
                "`Randomized` takes one that returns probabilities"
            )

    def _empty(self, count: int) -> NDArray[Any]:
        return np.zeros((count, self._width)) if self.is_randomized else np.zeros(count, np.uint32)

    def _answer(self, states: NDArray[Any], numbers: Numbers) -> NDArray[Any]:
        situations = [self._situations[number] for number in numbers.tolist()]
        meetings = [self._subject.meet(*each) for each in zip(states.tolist(), situations, strict=True)]
        places = [self._place(*each) for each in zip(meetings, situations, strict=True)]
        moves = iter(
            self._policy.moves([place for place, met in zip(places, meetings, strict=True) if not met.is_over])
        )
        answers = self._empty(len(numbers))
        for row, (met, situation, place) in enumerate(zip(meetings, situations, places, strict=True)):
            if met.is_over:
                outcomes = self._last_moves(place, situation)
            else:
                found = next(moves)
                found = [each for each in found if self._fits(each[0], situation)] or found
                outcomes = [(self._number(move, met, situation), share) for move, share in found]
            if self.is_randomized:
                for number, share in outcomes:
                    answers[row, number] += share
            else:
                answers[row] = outcomes[0][0]
        return answers

    def _place(self, met: Met, situation: Situation) -> Place:
        return met.observation, self._policy.scheduler.origin(situation.memory), met.letter, met.allowed

    def _has_jumped(self, situation: Situation) -> bool:
        """A task's policy picks a jump and an action at once. The checker asks for the action after the jump."""
        return self._policy.scheduler.origin(situation.memory) != situation.memory

    def _fits(self, move: Move, situation: Situation) -> bool:
        return not self._has_jumped(situation) or move.jump == situation.memory

    def _number(self, move: Move, met: Met, situation: Situation) -> int:
        if move.jump is None or self._has_jumped(situation):
            return self._subject.position(move.action, met, situation)
        return len(situation.actions) + situation.jumps.index(move.jump)

    def _last_moves(self, place: Place, situation: Situation) -> list[tuple[int, float]]:
        jumps = [(None, 1.0)] if self._has_jumped(situation) else self._policy.last_moves(place)
        first = len(situation.actions)
        return [(0 if jump is None else first + situation.jumps.index(jump), share) for jump, share in jumps]


class ArrayQuestions(Questions):
    """The same with no step of Python per state, where the policy sees a model's values and then a task's memory.

    All but the values is the same throughout a situation, so it is worked out once, as `Questions` does it.
    """

    def __init__(self, policy: Consulted, subject: OnModel) -> None:
        super().__init__(policy, subject)
        self._known: list[tuple[Any, ...]] = []
        self._places: list[Place] = []
        self._tables: list[NDArray[Any]] = []

    def _work_out(self, situation: Situation, variables: int) -> None:
        scheduler = self._policy.scheduler
        assert isinstance(scheduler, FunctionScheduler)
        met = self._subject.meet([0] * variables, situation)
        self._places.append(place := self._place(met, situation))
        moves = [scheduler.take(action, *place[1:]) for action in self._policy.actions]
        numbers = [self._number(move, met, situation) for move in moves]
        forced = self._last_moves(place, situation)[0][0] if met.is_over else numbers[0] if len({*numbers}) == 1 else -1
        mask = scheduler.mask(*place[1:]) if scheduler.takes_masks and met.allowed else np.ones(len(moves), np.bool_)
        self._known.append(
            (scheduler.see(*place), mask, numbers, [self._fits(move, situation) for move in moves], forced)
        )

    def _answer(self, states: NDArray[Any], numbers: Numbers) -> NDArray[Any]:
        if len(self._known) < len(self._situations):
            for situation in self._situations[len(self._known) :]:
                self._work_out(situation, states.shape[1])
            self._tables = [np.array(column) for column in zip(*self._known, strict=True)]
        templates, masks, moves, fits, forced = self._tables
        answers, only = self._empty(len(numbers)), forced[numbers]
        settled, rows = np.flatnonzero(only >= 0), np.flatnonzero(only < 0)
        if self.is_randomized:
            answers[settled, only[settled]] = 1
        else:
            answers[settled] = only[settled]
        if not len(rows):
            return answers
        numbers = numbers[rows]
        seen = templates[numbers]
        seen[:, : states.shape[1]] = states[rows]
        given = self._consult(seen, numbers, masks)
        if self.is_randomized:
            fitting = given * fits[numbers]
            given = np.where(fitting.any(axis=1, keepdims=True), fitting, given)
            cells = (rows[:, None] * self._width + moves[numbers]).ravel()
            answers += np.bincount(cells, given.ravel(), answers.size).reshape(answers.shape)
            return answers
        if given.size != len(rows) or given.dtype.kind not in "iub":
            raise InputError(f"the policy has returned {given[0]!r}, which is not the number of an action")
        given = given.ravel().astype(np.int64)
        if len(wrong := given[(given < 0) | (given >= moves.shape[1])]):
            raise InputError(f"the policy takes action {wrong[0]}, but there are {moves.shape[1]} actions")
        answers[rows] = moves[numbers, given]
        return answers

    def _consult(self, seen: NDArray[Any], numbers: Numbers, masks: NDArray[np.bool_]) -> NDArray[Any]:
        policy = self._policy
        if policy.takes_batches:
            return policy.answer_all(
                seen, len(seen), masks[numbers] if getattr(policy.scheduler, "takes_masks", False) else None
            )
        answers = [policy.answer(row, self._places[number]) for row, number in zip(seen, numbers.tolist(), strict=True)]
        try:
            return np.array(answers)
        except ValueError:
            raise InputError("the policy has to return the number of one action for each observation") from None
