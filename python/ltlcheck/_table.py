"""The model behind an environment that publishes its table."""

import inspect
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import gymnasium as gym

from ltlcheck import _native
from ltlcheck._errors import InputError, TableMisfit, warn
from ltlcheck._gym import Env, Sampler, all_actions, allowed
from ltlcheck._observations import VARIABLES, Keys, Labelling, Labels, key, labels_of

# Without a published initial distribution, this many resets have to agree on one state.
RESETS = 300
UNKNOWN_MASKS = "the table counts masked actions too, unless `env.unwrapped.action_mask(state)` gives the masks"


class NoTable(InputError):
    """The environment has no table that describes it."""


def has_table(env: Env) -> bool:
    return hasattr(env.unwrapped, "P")


def has_masks(env: Env) -> bool:
    mask = getattr(env.unwrapped, "action_mask", None)
    return callable(mask) and len(inspect.signature(mask).parameters) > 0


def _entries(table: Any) -> list[tuple[Any, Any]]:
    return list(table.items() if isinstance(table, Mapping) else enumerate(table))


def published_labels(env: Env, label: Labelling) -> set[str]:
    """Those of all states in the table, reachable or not."""
    declared: set[str] = set()
    for observation, _ in _entries(env.unwrapped.P):  # type: ignore[attr-defined]
        labels_of(label, observation, declared)
    return declared


def _expect_unchanged(env: Env) -> None:
    layer = env
    while isinstance(layer, gym.Wrapper):
        spaces_differ = (layer.observation_space, layer.action_space) != (
            layer.env.observation_space,
            layer.env.action_space,
        )
        if spaces_differ or isinstance(layer, gym.ObservationWrapper | gym.ActionWrapper):
            raise NoTable(f"{type(layer).__name__} changes observations or actions, so the table does not describe it")
        layer = layer.env


def is_described(env: Env) -> bool:
    try:
        _expect_unchanged(env)
    except NoTable:
        return False
    return has_table(env)


def _initial_distribution(env: Env) -> list[tuple[Any, float]]:
    if (published := getattr(env.unwrapped, "initial_state_distrib", None)) is not None:
        return [(state, float(share)) for state, share in _entries(published) if share != 0]
    starts = {key(start): start for start, _ in (env.reset(seed=seed) for seed in range(RESETS))}
    if len(starts) > 1:
        raise NoTable("the environment starts at random, and has no `initial_state_distrib` that says how")
    warn([f"the environment has no `initial_state_distrib`; it is taken to start where it did in {RESETS} resets"])
    return [(start, 1.0) for start in starts.values()]


class Table:
    """The reachable part of `env.unwrapped.P`, where a terminated state is absorbing."""

    def __init__(self, env: Env, label: Labelling) -> None:
        if not has_table(env):
            raise NoTable("the environment does not publish its transitions as `env.unwrapped.P`")
        _expect_unchanged(env)
        self._actions, self._inner = all_actions(env), env.unwrapped
        self._key = Keys()
        self._numbers: dict[tuple[int | str, bool], int] = {}
        self._states: list[tuple[Any, bool]] = []
        self.labels = Labels(label)
        start = [(self._number(state, False), share) for state, share in _initial_distribution(env)]
        rows = []
        # The list grows as its states are expanded.
        for observation, terminated in self._states:
            actions = [] if terminated else self._expand(observation)
            known_as = key(observation)
            rows.append(([known_as, terminated], self.labels(known_as, observation), actions))
        # This declares the labels of unreachable states, and asks a second time about the others.
        for observation, _ in _entries(self._inner.P):  # type: ignore[attr-defined]
            self.labels(key(observation), observation)
        self._offered = [[int(name) for name, _ in actions] for _, _, actions in rows]
        name = env.spec.id if env.spec else type(env.unwrapped).__name__
        self.model = _native.Model.from_table(name, VARIABLES, sorted(self.labels.declared), rows, start)
        warn(self.model.warnings())

    def observation(self, known_as: int | str) -> Any:
        return self._key.observations[known_as]

    def offered(self, known_as: int | str) -> list[int]:
        number = self._numbers.get((known_as, False))
        return [] if number is None else self._offered[number]

    @contextmanager
    def tested_by(self, sampler: Sampler) -> Iterator[None]:
        """Tells of masks that the sampler meets and the table lacks: beside a refusal, or else as a warning."""

        def lacks_masks() -> bool:
            return any(set(self.offered(known_as)) - set(actions) for known_as, actions in sampler.unmasked.items())

        try:
            yield
        except TableMisfit as misfit:
            if lacks_masks():
                misfit.add_note(f"Note that {UNKNOWN_MASKS}.")
            raise
        if lacks_masks():
            warn([UNKNOWN_MASKS])

    def _number(self, observation: Any, terminated: bool) -> int:
        number = self._numbers.setdefault((self._key(observation), terminated), len(self._states))
        if number == len(self._states):
            self._states.append((observation, terminated))
        return number

    def _expand(self, state: Any) -> list[tuple[str, list[tuple[int, float]]]]:
        inner: Any = self._inner
        actions = allowed(self._actions, inner.action_mask(state) if has_masks(inner) else None)
        try:
            listed = dict(_entries(inner.P[state]))
            return [(str(action), self._outcomes(listed[action])) for action in actions if listed.get(action)]
        except (LookupError, TypeError, ValueError) as error:
            layout = "P[state][action] must list (probability, next state, reward, terminated)"
            raise NoTable(f"{layout}, but state {state!r} gives {error!r}") from error

    def _outcomes(self, listed: Any) -> list[tuple[int, float]]:
        return [(self._number(target, bool(ends)), float(share)) for share, target, _, ends in listed if share != 0]
