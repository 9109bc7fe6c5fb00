"""Limit-deterministic automata."""

from collections.abc import Iterable

from ltlcheck import _native
from ltlcheck._options import Job, Limits


class Automaton:
    """It is deterministic on labels, and its only choices are jumps. `None` is the rejecting sink."""

    def __init__(self, native: _native.Automaton, formula: str | None) -> None:
        self._native = native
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

    def to_hoa(self) -> str:
        return self._native.to_hoa()

    def to_dot(self) -> str:
        return self._native.to_dot()

    def __repr__(self) -> str:
        return f"Automaton(formula={self.formula!r}, states={self.states}, deterministic={self.deterministic})"


def translate(ltl: str, *, limits: Limits | None = None) -> Automaton:
    """The automaton of a formula in Spot's syntax."""
    return Automaton(*_native.translate(Job(ltl, limits=limits or Limits())))
