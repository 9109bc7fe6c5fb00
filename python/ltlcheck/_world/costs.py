"""The cost of a step."""

import math
from collections.abc import Callable
from typing import Any

from ltlcheck._errors import InputError
from ltlcheck._labels import Step, takes_two

Cost = str | Callable[[Step], float] | Callable[[Any, Step], float]
"""For a model file the name of a reward structure. For an environment a function of the step, and perhaps of the
observation that it leads to."""

STRUCTURE = "cost"
"""The reward structure of a table."""


class Pricer:
    def __init__(self, cost: Cost) -> None:
        if not callable(cost):
            raise InputError(f"for an environment, `cost` is a function of the step, not {cost!r}", option="cost")
        self._function: Callable[..., float] = cost
        self._sees_observation = takes_two(cost, "cost")

    def __call__(self, observation: Any, step: Step) -> float:
        found = self._function(observation, step) if self._sees_observation else self._function(step)
        if not (hasattr(found, "__float__") and 0 <= float(found) < math.inf):
            raise InputError(
                f"a cost must be a number that is not negative, but is {found!r} for action {step.action!r} "
                f"on the way to {observation!r}",
                option="cost",
            )
        return float(found)


def pricer(cost: Cost | None) -> Pricer | None:
    return None if cost is None else Pricer(cost)


def structure_name(cost: Cost | None) -> str | None:
    if not isinstance(cost, str | None):
        raise InputError("for a model file, `cost` is the name of a reward structure", option="cost")
    return cost
