"""Observations, as models and policy files have them."""

import copy
import dataclasses
from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np

from ltlcheck._errors import InputError

VARIABLES = ["observation", "terminated"]
STEP_VARIABLES = [*VARIABLES, "labels"]
"""Where labels see the step, they are part of the state."""
ABSTRACT_VARIABLES = ["abstraction", "terminated", "labels"]
"""Likewise where a learner sees only an abstraction, within which the labels may differ."""

Abstraction = Callable[[Any], Any]

_PLAIN = frozenset([int, bool, float, str, np.int64, np.int32, np.bool_])


def key(observation: Any) -> int | str:
    """The same for equal observations, in every process."""
    if isinstance(observation, np.ndarray | np.generic):
        observation = observation.tolist()
    if isinstance(observation, float) and observation.is_integer():
        observation = int(observation)
    if isinstance(observation, int):
        return int(observation) if abs(observation) < 2**63 else str(observation)
    if isinstance(observation, tuple | list):
        return f"({', '.join(str(key(part)) for part in observation)})"
    if isinstance(observation, Mapping):
        return f"{{{', '.join(sorted(f'{key(name)}: {key(part)}' for name, part in observation.items()))}}}"
    if isinstance(observation, set | frozenset):
        return f"{{{', '.join(sorted(str(key(part)) for part in observation))}}}"
    if dataclasses.is_dataclass(observation):
        parts = {
            field.name: getattr(observation, field.name) for field in dataclasses.fields(observation) if field.compare
        }
    elif repr(observation) != object.__repr__(observation):
        return repr(observation)
    else:
        parts = observation.__getstate__()
    return f"{type(observation).__name__}{key(parts)}"


def plain(value: Any) -> bool | int | str:
    """A value as a guard reads it. A number with a fraction becomes its decimal text."""
    value = value.item() if isinstance(value, np.ndarray | np.generic) and value.size == 1 else value
    return value if isinstance(value, bool | str) else key(value)


def handle(observation: Any) -> Hashable | None:
    """For the common kinds: quicker than `key`, and equal only where that is."""
    if (kind := type(observation)) in _PLAIN or (kind is tuple and _PLAIN.issuperset(map(type, observation))):
        return observation  # type: ignore[no-any-return]
    if kind is np.ndarray and not observation.dtype.hasobject:
        return observation.dtype, observation.shape, observation.tobytes()
    return None


class Keys:
    """Gives keys, and fails if two different observations would share one."""

    def __init__(self) -> None:
        self.observations: dict[int | str, Any] = {}
        self._known: dict[Hashable, int | str] = {}

    def __call__(self, observation: Any) -> int | str:
        quick = observation if type(observation) is int else handle(observation)
        if (found := self._known.get(quick)) is not None:
            return found
        found = key(observation)
        if quick is not None:
            self._known[quick] = found
        first = self.observations.setdefault(found, observation)
        if quick is None and first is not observation and _is_comparable(observation) and first != observation:
            raise InputError(
                f"different observations are both known as {found}; give them a __repr__ that tells them apart"
            )
        return found


def _is_comparable(observation: Any) -> bool:
    """Arrays have no hash, and plain objects are equal only to themselves."""
    try:
        hash(observation)
    except TypeError:
        return False
    return not isinstance(observation, np.generic) and observation.__eq__(copy.copy(observation)) is True
