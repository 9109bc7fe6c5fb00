"""The arrays of `Model.from_arrays`: checked, and brought into one sparse form."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ltlcheck import _native
from ltlcheck._errors import InputError
from ltlcheck._randomized import SUM_TOLERANCE

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]


class Arrays(NamedTuple):
    """Transitions in compressed rows. The row of a state and an action is `state * actions + action`."""

    actions: int
    matrix: tuple[Integers, Integers, Floats]
    """Where each row starts, and per transition its target and its probability."""
    start: tuple[Integers, Floats]
    labels: dict[str, Integers]
    rewards: dict[str, Floats]
    """Per transition."""

    def native(self) -> _native.Loaded:
        (rows, targets, probabilities), (starts, shares) = self.matrix, self.start
        return _native.Loaded.from_arrays(
            self.actions,
            (rows.tolist(), targets.tolist(), probabilities.tolist()),
            (starts.tolist(), shares.tolist()),
            [(name, states.tolist()) for name, states in self.labels.items()],
            [(name, amounts.tolist()) for name, amounts in self.rewards.items()],
        )

    def parts(self) -> list[bytes]:
        """Equal for equal arrays."""
        arrays = [*self.matrix, *self.start, *self.labels.values(), *self.rewards.values()]
        return [repr((self.actions, [*self.labels], [*self.rewards])).encode(), *(each.tobytes() for each in arrays)]


class _Entries(NamedTuple):
    """Those of an array over `[s, a, t]` that are not 0, in order."""

    shape: tuple[int, ...]
    places: Integers
    """As indices into the flattened array."""
    values: Floats


def checked(transitions: Any, labels: Any, start: Any, rewards: Any) -> Arrays:
    entries = _entries(transitions, "`transitions`", "transitions")
    if len(entries.shape) != 3 or entries.shape[0] != entries.shape[2] or 0 in entries.shape:
        raise InputError(
            f"`transitions` must have the shape (states, actions, states), but has {entries.shape}",
            option="transitions",
        )
    (size, actions, _), probabilities = entries.shape, entries.values
    rows, targets = np.divmod(entries.places, size)

    def refusal(row: int, cause: str) -> InputError:
        state, action = divmod(int(row), actions)
        return InputError(f"`transitions`: in state {state}, action {action} has {cause}", option="transitions")

    if (is_wrong := ~(probabilities > 0)).any():
        raise refusal(rows[is_wrong][0], f"the probability {probabilities[is_wrong][0]}")
    sums = np.bincount(rows, probabilities, size * actions)
    if len(wrong := np.flatnonzero((sums != 0) & (np.abs(sums - 1) > SUM_TOLERANCE))):
        raise refusal(wrong[0], f"probabilities that sum to {sums[wrong[0]]:.9g}, and not to 1")
    return Arrays(
        actions,
        (np.searchsorted(rows, np.arange(size * actions + 1)), targets, probabilities),
        _start(start, size),
        {name: _states(name, given, size) for name, given in _named(labels, "labels")},
        {name: _amounts(name, given, entries) for name, given in _named({} if rewards is None else rewards, "rewards")},
    )


def _named(given: Any, option: str) -> Iterable[tuple[str, Any]]:
    if not (isinstance(given, Mapping) and all(isinstance(name, str) and name for name in given)):
        raise InputError(f"`{option}` must be a dictionary from names to arrays", option=option)
    return given.items()


def _numbers(given: Any, what: str, option: str) -> NDArray[Any]:
    try:
        array = np.asarray(given)
        array = array.astype(np.float64) if array.dtype.kind == "O" else array
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} is not an array of numbers with one shape: {error}", option=option) from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{what} must hold real numbers, but holds {array.dtype}", option=option)
    return array


def _entries(given: Any, what: str, option: str) -> _Entries:
    if not (isinstance(given, list | tuple) and given and all(hasattr(each, "tocoo") for each in given)):
        array = _numbers(given, what, option)
        places = np.flatnonzero(array)
        return _Entries(array.shape, places, array.ravel()[places].astype(np.float64))
    matrices = [each.tocoo() for each in given]
    if len(shapes := {each.shape for each in matrices}) > 1 or len(matrices[0].shape) != 2:
        raise InputError(f"{what} needs matrices of one shape, but has {sorted(shapes)}", option=option)
    shape = matrices[0].shape[0], len(matrices), matrices[0].shape[1]
    listed = [(each.row.astype(np.int64) * shape[1] + at) * shape[2] + each.col for at, each in enumerate(matrices)]
    # A matrix may list one place several times, which stands for the sum.
    places, positions = np.unique(np.concatenate(listed), return_inverse=True)
    values = np.bincount(positions, np.concatenate([_numbers(each.data, what, option) for each in matrices]))
    return _Entries(shape, places[values != 0], values[values != 0].astype(np.float64))


def _start(given: Any, size: int) -> tuple[Integers, Floats]:
    array = _numbers(given, "`start`", "start")
    if array.ndim == 0 and array.dtype.kind in "iu" and 0 <= array < size:
        return array.astype(np.int64).reshape(1), np.ones(1)
    if array.shape != (size,):
        found = f"is {given!r}" if array.ndim == 0 else f"has the shape {array.shape}"
        raise InputError(f"`start` must be a state below {size} or {size} probabilities, but {found}", option="start")
    shares = array.astype(np.float64)
    if len(wrong := np.flatnonzero(~(shares >= 0))):
        raise InputError(f"`start` gives state {wrong[0]} the probability {shares[wrong[0]]}", option="start")
    if abs(shares.sum() - 1) > SUM_TOLERANCE:
        raise InputError(f"the probabilities of `start` sum to {shares.sum():.9g}, and not to 1", option="start")
    return np.flatnonzero(shares), shares[shares != 0]


def _states(name: str, given: Any, size: int) -> Integers:
    what = f"the label `{name}`"
    array = _numbers(sorted(given) if isinstance(given, set | frozenset) else given, what, "labels")
    if array.dtype.kind == "b":
        if array.shape != (size,):
            raise InputError(f"{what} has a mask of shape {array.shape}, but there are {size} states", option="labels")
        return np.flatnonzero(array)
    if array.ndim > 1 or (array.size and array.dtype.kind == "f"):
        raise InputError(f"{what} must be a Boolean mask, or a list of state numbers", option="labels")
    if len(wrong := array[(array < 0) | (array >= size)]):
        raise InputError(f"{what} has the state {wrong[0]}, but the states are 0 to {size - 1}", option="labels")
    if array.size == size > len(np.unique(array)) and array.max() <= 1:
        raise InputError(f"{what} looks like a mask of 0 and 1; give a mask the type `bool`", option="labels")
    return np.unique(array).astype(np.int64)


def _amounts(name: str, given: Any, transitions: _Entries) -> Floats:
    what, full = f"the reward `{name}`", transitions.shape
    shape, places, values = _entries(given, what, "rewards")
    if shape not in (shapes := [full[:1], full[:2], full]):
        raise InputError(f"{what} must have one of the shapes {shapes}, but has {shape}", option="rewards")
    wanted = transitions.places // int(np.prod(full[len(shape) :]))
    found = np.searchsorted(places, wanted)
    amounts = np.where(np.append(places, -1)[found] == wanted, np.append(values, 0)[found], 0.0)
    if len(wrong := np.flatnonzero(~np.isfinite(amounts))):
        state, action, _ = np.unravel_index(transitions.places[wrong[0]], full)
        raise InputError(f"{what} is {amounts[wrong[0]]} in state {state}, for action {action}", option="rewards")
    return amounts
