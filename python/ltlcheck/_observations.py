"""Observations and labels, as models and policy files have them."""

import copy
import dataclasses
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from ltlcheck._errors import InputError

Labelling = Callable[[Any], Iterable[str] | Mapping[str, Any] | None]
"""From an observation to the labels that hold, or to each label's truth."""

VARIABLES = ["observation", "terminated"]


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


class Keys:
    """Gives keys, and fails if two different observations would share one."""

    def __init__(self) -> None:
        self.observations: dict[int | str, Any] = {}

    def __call__(self, observation: Any) -> int | str:
        found = observation if type(observation) is int else key(observation)
        first = self.observations.setdefault(found, observation)
        if first is not observation and _is_comparable(observation) and first != observation:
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


def labels_of(label: Labelling, observation: Any, declared: set[str] | None = None) -> list[str]:
    """The labels that hold. Those that were named, true or not, are added to `declared`."""
    found = label(observation)
    if isinstance(found, str):
        found = [found] if found else []
    if not isinstance(found, Iterable | None):
        raise InputError(f"the labelling function must return names of labels, but returned {found!r}")
    truth = found if isinstance(found, Mapping) else dict.fromkeys(found if found is not None else (), True)
    if not all(isinstance(name, str) for name in truth):
        raise InputError(f"labels must be strings, but the labelling function returned {list(truth)!r}")
    if declared is not None:
        declared.update(truth)
    return [name for name, holds in truth.items() if holds]


class Labels:
    """A labelling function that is held to one answer per observation."""

    def __init__(self, label: Labelling) -> None:
        self._label = label
        self._first: dict[int | str, list[str]] = {}
        self.declared: set[str] = set()
        """All that were named, true or not."""

    def __call__(self, known_as: int | str, observation: Any) -> list[str]:
        labels = labels_of(self._label, observation, self.declared)
        first = self._first.setdefault(known_as, labels)
        if labels != first and set(labels) != set(first):
            raise InputError(
                f"the labels of the observation {known_as} have changed from {sorted(first)} to {sorted(labels)}; "
                "they must depend on the observation alone, so put all that they read into it"
            )
        return first
