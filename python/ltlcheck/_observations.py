"""Observations and labels, as models and policy files have them."""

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
    if repr(observation) != object.__repr__(observation):
        return repr(observation)
    if hasattr(observation, "__dict__"):
        return f"{type(observation).__name__}{key(vars(observation))}"
    raise InputError(f"observations of type {type(observation).__name__} need a __repr__ that tells them apart")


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
