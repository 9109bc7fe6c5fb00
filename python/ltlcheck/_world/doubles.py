"""A copy of an environment that is being trained on. Judging on the original would break its episodes."""

import copy
import functools
import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from types import FunctionType, MethodType
from typing import Any

from ltlcheck._errors import InputError, warn
from ltlcheck._ties import baselines
from ltlcheck._world.layers import Env, layers

OWN_ENVIRONMENT = "give the callback an environment of its own, or let the label read `step.env`"


class Double:
    def __init__(self, original: Env, label: Any) -> None:
        stack = layers(original)
        # The copy of a `Monitor` must not write to the file of the original.
        memo: dict[int, Any] = {id(layer.results_writer): None for layer in stack if baselines.is_a(layer, "Monitor")}
        try:
            self.env = copy.deepcopy(original, memo)
        except Exception as error:
            raise InputError(
                f"the environment is being trained on, and cannot be copied ({error}); give the callback one of its own"
            ) from error
        self._layers = list(zip(stack, layers(self.env), strict=True))
        parts = (part for part in held_by(label) if not any(part is layer for layer in stack))
        self._parts = [(part, memo[id(part)]) for part in parts if memo.get(id(part)) is not None]

    @contextmanager
    def in_place(self) -> Iterator[None]:
        """Meanwhile the original shows the state of the copy.

        Copying leaves functions as they are. So a label that holds the environment still reads the original.
        """
        states = [original.__dict__ for original, _ in self._layers]
        for original, double in self._layers:
            original.__dict__ = double.__dict__
        try:
            yield
        finally:
            for (original, _), state in zip(self._layers, states, strict=True):
                original.__dict__ = state

    def warn_of_held_parts(self) -> None:
        """A label may also hold a part of the environment, such as an array. That matters if the part changes."""
        if not all(_are_equal(*pair) for pair in self._parts):
            warn([f"the label holds a part of the environment that is trained on; {OWN_ENVIRONMENT}"])


def _are_equal(first: Any, second: Any) -> bool:
    try:
        return pickle.dumps(first) == pickle.dumps(second)
    except Exception:
        return False


def held_by(function: Any) -> list[Any]:
    """The objects that a function names from outside itself, also through other functions."""
    found: dict[int, Any] = {}
    waiting = [function]
    for item in waiting:
        if isinstance(item, FunctionType):
            named = [item.__globals__[name] for name in item.__code__.co_names if name in item.__globals__]
            named = [each for each in named if not isinstance(each, FunctionType) or each.__module__ == item.__module__]
            named += [*(item.__defaults__ or ()), *_contents(item.__closure__ or ())]
        elif isinstance(item, functools.partial):
            named = [item.func, *item.args, *item.keywords.values()]
        else:
            named = [item.__func__, item.__self__] if isinstance(item, MethodType) else []
        waiting += [each for each in named if id(each) not in found]
        found |= {id(each): each for each in named}
    return list(found.values())


def _contents(cells: tuple[Any, ...]) -> Iterator[Any]:
    for cell in cells:
        try:
            yield cell.cell_contents
        except ValueError:
            continue
