"""A model that is read once, and its atoms as a labelling function."""

import hashlib
import os
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import gymnasium as gym
import numpy as np
from numpy.typing import ArrayLike

from ltlcheck import _native
from ltlcheck._arrays import Arrays, checked
from ltlcheck._errors import InputError
from ltlcheck._labels import Step
from ltlcheck._options import Constants, PathName, constants_text

STATE = "state"
"""The key under which the `info` of a `ModelEnv` has the values of the variables."""


def expect_file(name: Any) -> None:
    if not isinstance(name, str | os.PathLike):
        raise InputError(
            f"a model is a Model, a file, a built-in world or a gymnasium.Env, not a {type(name).__name__}"
        )
    if name in gym.registry and not os.path.exists(name):
        raise InputError(f'for a Gymnasium environment, pass gymnasium.make("{name}") and a labelling function')


def expect_condition(start: Any) -> None:
    if not isinstance(start, str | None):
        raise InputError(f"`start` must be the text of a condition, but is {start!r}", option="start")


class Model:
    """An MDP or a Markov chain, made by `load` or `from_arrays`. Every function that takes a file takes it.

    It never changes, and explores no state by itself. A pickle holds all of it, and needs no file.
    """

    def __init__(
        self, native: _native.Loaded, arrays: Arrays | None = None, constants: str = "", start: str | None = None
    ) -> None:
        if not isinstance(native, _native.Loaded):
            raise InputError("a Model is made by `Model.load` or `Model.from_arrays`")
        self._native, self._arrays, self._constants, self._start = native, arrays, constants, start
        declared = native.variables()
        self._ranges = [(low, high) for _, low, high, _ in declared]
        self._booleans = frozenset(name for name, _, _, is_boolean in declared if is_boolean)
        self.variables = tuple(name for name, *_ in declared)
        """In the order in which an observation has their values."""
        self.labels = tuple(native.labels())
        """Those that it declares, and the built-in ones such as `init`."""

    @classmethod
    def load(cls, source: PathName, constants: Constants | None = None, *, start: str | None = None) -> Self:
        """Reads a file or a built-in world. `start` is a condition that picks among the initial states."""
        expect_file(source)
        expect_condition(start)
        text = constants_text(constants or "")
        return cls(_native.Loaded.read(source, text, start), None, text, start)

    @classmethod
    def from_arrays(
        cls,
        transitions: ArrayLike | Sequence[Any],
        labels: Mapping[str, Any],
        start: ArrayLike = 0,
        rewards: Mapping[str, Any] | None = None,
    ) -> Self:
        """An MDP with the one variable `s`, and the actions `"0"`, `"1"` and so on.

        `transitions[s, a, t]` is dense, or a list of one SciPy matrix per action. A row of zeros is an action that the
        state lacks, and a state without actions is absorbing. Each label is a Boolean mask or a list of states. `start`
        is a state or a distribution. Each reward is an array over `[s]`, `[s, a]` or `[s, a, t]`.
        """
        arrays = checked(transitions, labels, start, rewards)
        return cls(arrays.native(), arrays)

    @cached_property
    def actions(self) -> tuple[str, ...]:
        """Every name that a state may give to a choice. A state's second choice of `go` is `go#2`."""
        return tuple(self._native.actions())

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.actions)}

    def _values(self, state: Any) -> list[int]:
        """For an observation, or for the variables by name."""
        try:
            given = [state[name] for name in self.variables] if isinstance(state, Mapping) else state
            values = np.asarray(given)
            if values.size == len(self.variables) and (values.dtype.kind in "iub" or (values % 1 == 0).all()):
                return values.astype(np.int64, copy=False).ravel().tolist()
        except (KeyError, TypeError, ValueError):
            pass
        raise InputError(f"{state!r} is no state of {self._native.name()}, whose variables are {self.variables}")

    def _allowed(self, state: Any) -> list[int]:
        return sorted(self._native.actions_in(self._values(state)))

    @cached_property
    def _digest(self) -> bytes:
        text = repr((self._native.stored(), self._constants, self._start)).encode()
        parts = [text] if self._arrays is None else self._arrays.parts()
        return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).digest()

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Model) and self._digest == other._digest)

    def __hash__(self) -> int:
        return hash(self._digest)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        if self._arrays is not None:
            return _of_arrays, tuple(self._arrays)
        return _of_text, (self._native.stored(), self._constants, self._start)

    def __repr__(self) -> str:
        return f"Model({self._native.name()!r}, variables={self.variables}, labels={self.labels})"


def _of_arrays(*fields: Any) -> Model:
    arrays = Arrays(*fields)
    return Model(arrays.native(), arrays)


def _of_text(stored: str, constants: str, start: str | None) -> Model:
    return Model(_native.Loaded.restore(stored, constants, start), None, constants, start)


class ModelLabels:
    """The truth of some atoms of a model, read from an observation of its `ModelEnv`."""

    def __init__(self, model: Model, atoms: Iterable[str]) -> None:
        self.model, self.atoms = model, tuple(atoms)
        self._native = model._native.atoms(self.atoms)

    def __call__(self, observation: Any) -> dict[str, bool]:
        return self._native.truths(self.model._values(observation))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ModelLabels) and self.__reduce__() == other.__reduce__()

    def __hash__(self) -> int:
        return hash(self.atoms)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.model, self.atoms)


class ModelStepLabels(ModelLabels):
    """The same under wrappers that may change observations. It reads the state from the step's `info`."""

    def __call__(self, observation: Any, step: Step) -> dict[str, bool]:  # type: ignore[override]
        if STATE not in step.info:
            raise InputError(
                f'a wrapper may change the observations of the ModelEnv, so its labels need `info["{STATE}"]`. '
                "Let each wrapper pass that on. To `act`, pass `step=Step(info=info)`"
            )
        return super().__call__(step.info[STATE])
