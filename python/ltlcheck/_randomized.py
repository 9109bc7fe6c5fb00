"""Policies that draw their actions."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ltlcheck._errors import InputError

# How far from 1 the probabilities may sum. That is enough for the roundings of single floats.
SUM_TOLERANCE = 1e-5


class Randomized:
    """A policy whose `function` takes an observation, and returns the probability of each action.

    The probabilities count relative to their sum, which may miss 1 by the rounding of single floats. The share of an
    action that the state lacks goes to the first that it has.
    """

    def __init__(self, function: Callable[[Any], ArrayLike]) -> None:
        if not callable(function):
            raise InputError(f"`Randomized` takes a function of the observation, not a {type(function).__name__}")
        self.function = function

    def __repr__(self) -> str:
        return f"Randomized({self.function!r})"


def as_array(answer: Any) -> NDArray[Any]:
    """It also takes a tensor of PyTorch."""
    return np.asarray(answer.detach().cpu() if hasattr(answer, "detach") else answer)


def shares_in(answer: Any, shape: tuple[int, ...]) -> NDArray[np.float64]:
    """The probabilities of the actions for one observation, or in rows for several."""
    try:
        shares = as_array(answer).astype(np.float64)
    except (TypeError, ValueError):
        raise InputError(f"a randomised policy has to return probabilities, but has returned {answer!r}") from None
    if shares.shape != shape:
        raise InputError(
            f"a randomised policy has to return one probability for each of {shape[-1]} actions, in the shape {shape}, "
            f"but has returned the shape {shares.shape}"
        )
    rows = shares.reshape(-1, shape[-1])
    is_valid = (rows >= 0).all(axis=1) & (np.abs(rows.sum(axis=1) - 1) <= SUM_TOLERANCE)
    if not is_valid.all():
        raise InputError(
            f"a randomised policy has returned {rows[is_valid.argmin()].tolist()}; "
            "probabilities are not negative, and sum to 1"
        )
    return shares


class Drawing:
    """A `Randomized` as a function that draws its actions, for one observation or for a batch."""

    def __init__(self, policy: Randomized, actions: range, dice: np.random.Generator) -> None:
        self._function, self._actions, self._dice = policy.function, actions, dice
        if hasattr(policy.function, "reset"):
            self.reset = policy.function.reset

    def __call__(self, observation: Any) -> Any:
        answer = self._function(observation)
        rows = as_array(answer).shape[:-1][:1]
        sums = shares_in(answer, (*rows, len(self._actions))).cumsum(axis=-1)
        return self._actions.start + (sums <= self._dice.random((*rows, 1)) * sums[..., -1:]).sum(axis=-1)
