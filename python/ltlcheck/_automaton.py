"""Limit-deterministic automata."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

from ltlcheck import _native
from ltlcheck._errors import LimitError
from ltlcheck._options import Job, Limits


class Automaton:
    """It is deterministic on labels, and its only choices are jumps. `None` is the rejecting sink."""

    def __init__(self, native: _native.Automaton, formula: str | None, source: Job | _native.Policy) -> None:
        self._native, self._source = native, source
        self.formula = formula
        """As it was understood."""
        self.atoms = tuple(native.atoms())
        self.initial = native.initial()
        self.size = native.size()
        """States are numbered below this."""
        self.states = native.state_count()
        """The number in `to_hoa`, where each jump is merged with the next letter."""
        self.deterministic = native.is_deterministic()

    def read(self, state: int | None, labels: Iterable[str]) -> tuple[int | None, bool]:
        """The next state where just these labels hold, and whether that edge accepts."""
        return (state is not None and self._native.read(state, list(labels))) or (None, False)

    def jumps(self, state: int | None) -> list[int]:
        return [] if state is None else self._native.jumps(state)

    @cached_property
    def _separate(self) -> _native.Automaton:
        return self._native.with_separate_jumps()

    def _accepts_for_ever(self, memory: int | None, labels: tuple[str, ...]) -> bool:
        """Whether some run from `memory` is accepted if these labels never change."""

        def reachable(start: int | None) -> set[int | None]:
            return _reachable(start, lambda state: {self.read(state, labels)[0], *self.jumps(state)})

        edges = ((state, *self.read(state, labels)) for state in reachable(memory))
        return any(accepts and state in reachable(target) for state, target, accepts in edges)

    def _never_waits(self) -> bool:
        """Whether it is for a safety task: no cycle has an edge that does not accept, and some run can still fail."""
        if not self.deterministic:
            return False
        try:
            body = self.to_hoa().partition("--BODY--")[2]
        except LimitError:
            return False
        edges = [
            (int(state.split()[0]), int(target), guard == "t", bool(mark))
            for state in body.split("State:")[1:]
            for guard, target, mark in re.findall(r"^\[(.*)\] (\d+)( \{)?", state, re.MULTILINE)
        ]
        if not any(accepts and not (is_sure and source == target) for source, target, is_sure, accepts in edges):
            return False
        successors = defaultdict(set)
        for source, target, _, _ in edges:
            successors[source].add(target)
        waits = {(source, target) for source, target, _, accepts in edges if not accepts}
        return not any(source in _reachable(target, successors.__getitem__) for source, target in waits)

    def to_hoa(self) -> str:
        return self._native.to_hoa()

    def to_dot(self) -> str:
        return self._native.to_dot()

    def to_svg(self) -> str:
        """Its picture, with what remains of the formula in each state."""
        return self._native.to_svg(self.formula)

    def _repr_svg_(self) -> str | None:
        try:
            return self.to_svg()
        except LimitError:
            return None

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._source if isinstance(self._source, Job) else self._source.to_json(),)

    def __repr__(self) -> str:
        return f"Automaton(formula={self.formula!r}, states={self.states}, deterministic={self.deterministic})"


def _reachable(start: Any, successors: Callable[[Any], set[Any]]) -> set[Any]:
    found, waiting = {start}, [start]
    for state in waiting:
        new = successors(state) - found
        found |= new
        waiting += new
    return found


def translate(ltl: str, *, limits: Limits | None = None) -> Automaton:
    """The automaton of a formula in Spot's syntax."""
    return of_task(Job(ltl, limits=limits or Limits()))


def of_task(job: Job) -> Automaton:
    return Automaton(*_native.translate(job), job)


def of_policy(policy: _native.Policy) -> Automaton:
    return Automaton(policy.automaton(), policy.formula(), policy)


def _restore(source: Job | str) -> Automaton:
    return of_task(source) if isinstance(source, Job) else of_policy(_native.Policy.from_json(source))
