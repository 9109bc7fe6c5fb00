"""Rebuilds observations from their keys, which are all that a file of samples has of them."""

import ast
import re
from collections import deque
from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium import spaces

from ltlcheck._errors import InputError
from ltlcheck._observations import key

_TOKEN = re.compile(r"""b?'(?:\\.|[^'\\])*'|b?"(?:\\.|[^"\\])*"|[(){}]|[^(){},:\s]+""")
_MISMATCH = (ValueError, SyntaxError, TypeError, LookupError, OverflowError, AttributeError)


class Rebuilder:
    """`example` is a real observation. It shows the types that the environment uses, which need not be its space's."""

    def __init__(self, space: spaces.Space[Any], example: Any) -> None:
        self._space, self._example = space, example
        # An environment that does not keep to its space cannot have its samples held to it.
        self._keeps_to_space = _is_in(space, key(example))

    def __call__(self, known_as: int | str) -> Any:
        """The observation with this key, or `None` if the environment has no such observation."""
        if self._keeps_to_space and not _is_in(self._space, known_as):
            return None
        try:
            observation = _build(_parse(known_as), self._space if self._keeps_to_space else None, self._example)
        except _MISMATCH:
            raise InputError(
                f"the observation {known_as} of the samples cannot be built in the space {self._space}"
            ) from None
        return observation if key(observation) == known_as else None


def _is_in(space: spaces.Space[Any], known_as: int | str) -> bool:
    try:
        return bool(space.contains(_build(_parse(known_as), space, None, rounds=True)))
    except _MISMATCH:
        return False


def _parse(known_as: int | str) -> Any:
    """Unlike in Python, brackets always make a tuple here, also around one item."""
    tokens = deque(_TOKEN.findall(str(known_as)))

    def value() -> Any:
        if (token := tokens.popleft()) not in ("(", "{"):
            return float(token) if token in ("inf", "-inf", "nan") else ast.literal_eval(token)
        items = []
        while tokens[0] not in (")", "}"):
            items.append(value())
        return tuple(items) if tokens.popleft() == ")" else dict(zip(items[::2], items[1::2], strict=True))

    return value()


def _build(plain: Any, space: Any, example: Any, rounds: bool = False) -> Any:
    """`space` and `example` may be `None`. With `rounds`, floats get the precision of the space."""

    def part(item: Any, inner: Any, name: Any) -> Any:
        positions = range(len(example) if type(example) in (tuple, list) else 0)
        names = example if isinstance(example, Mapping) else positions
        return _build(item, inner, example[name] if name in names else None, rounds)

    if isinstance(plain, dict):
        return {name: part(item, None if space is None else space[name], name) for name, item in plain.items()}
    if isinstance(space, spaces.OneOf):
        return plain[0], _build(plain[1], space[plain[0]], None, rounds)
    if isinstance(space, spaces.Graph):
        nodes, edges, links = plain
        return spaces.GraphInstance(
            _stack(nodes, space.node_space, rounds),
            None if edges is None else _stack(edges, space.edge_space, rounds),
            None if links is None else np.array(links, np.int32).reshape(-1, 2),
        )
    if isinstance(space, spaces.Sequence) and space.stack:
        return _stack(plain, space.feature_space, rounds)
    if isinstance(example, np.ndarray | np.generic):
        array = _array(plain, example.dtype, rounds)
        return array if isinstance(example, np.ndarray) else array[()]
    if example is None and isinstance(space, spaces.Box | spaces.MultiBinary | spaces.MultiDiscrete):
        return _array(plain, space.dtype, rounds)
    if not isinstance(plain, tuple):
        return type(example)(plain) if type(example) in (bool, float) else plain
    inner = [space.feature_space if isinstance(space, spaces.Sequence) else None] * len(plain)
    inner = list(space) if isinstance(space, spaces.Tuple) else inner
    if hasattr(example, "_make"):
        return example._make(map(_build, plain, inner, example))
    items = [part(item, each, at) for at, (item, each) in enumerate(zip(plain, inner, strict=True))]
    return items if isinstance(example, list) else tuple(items)


def _array(plain: Any, dtype: Any, rounds: bool) -> Any:
    """An environment may give more digits than its space has. They are kept, since they tell states apart."""
    with np.errstate(over="ignore"):
        array = np.array(plain, dtype)
    return array if rounds or key(array) == key(plain) else np.array(plain, np.float64)


def _stack(plain: Any, space: Any, rounds: bool) -> Any:
    """Any number of items of a space, laid out as in a vector environment."""
    if isinstance(space, spaces.Dict):
        return {name: _stack(plain[name], inner, rounds) for name, inner in space.items()}
    if isinstance(space, spaces.Tuple):
        return tuple(_stack(items, inner, rounds) for items, inner in zip(plain, space, strict=True))
    if space.shape is None or isinstance(space, spaces.Text):
        return tuple(_build(item, space, None, rounds) for item in plain)
    return _array(plain, space.dtype, rounds).reshape(len(plain), *space.shape)
