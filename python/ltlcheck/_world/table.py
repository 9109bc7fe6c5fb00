"""The model behind an environment that publishes its table."""

import inspect
import math
import statistics
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from ltlcheck import _native
from ltlcheck._errors import NoTable, TableMisfit, warn
from ltlcheck._labels import Labeller, Labelling, Letter, StateLabels, Step
from ltlcheck._observations import STEP_VARIABLES, VARIABLES, Keys, key
from ltlcheck._world.costs import Pricer
from ltlcheck._world.layers import Env
from ltlcheck._world.masks import all_actions, allowed_by
from ltlcheck._world.sampler import Sampler
from ltlcheck._world.world import World

# Without a published initial distribution, this many resets have to agree on one state.
RESETS = 300
UNKNOWN_MASKS = "the table counts masked actions too, unless `env.unwrapped.action_mask(state)` gives the masks"


class _NoInfo(Mapping[str, Any]):
    """In place of `step.info`, so that a label which reads it is not verified on a guess."""

    def _refuse(self, *_: object) -> Any:
        raise NoTable("a function of the step reads `step.info`, which the table does not have")

    __getitem__ = __iter__ = __len__ = _refuse


class _TableStep(Step):
    """A step that is read from the table, and that no environment has made."""

    @property
    def env(self) -> Any:
        raise NoTable("a function of the step reads `step.env`, which the table does not have")


class _UntimedStep(_TableStep):
    """The same for an environment with a time limit."""

    @property
    def truncated(self) -> bool:
        raise NoTable("a function of the step reads `step.truncated`, which the table does not have")


def has_masks(env: Env) -> bool:
    mask = getattr(env.unwrapped, "action_mask", None)
    return callable(mask) and len(inspect.signature(mask).parameters) > 0


def _entries(table: Any) -> list[tuple[Any, Any]]:
    return list(table.items() if isinstance(table, Mapping) else enumerate(table))


def _published_labels(env: Env, label: Labelling) -> set[str]:
    """Those of all states in the table, reachable or not."""
    labeller = Labeller(label)
    for observation, _ in _entries(env.unwrapped.P):  # type: ignore[attr-defined]
        labeller(observation, Step())
    return labeller.declared


def warn_of_unknown_atoms(
    env: Env | None, labeller: Labeller, atoms: Iterable[str], observation: Any, step: Step
) -> None:
    """All labels are known if the labelling function gives each one's truth, or if there is a table."""
    known = labeller.function(observation, step) if labeller.sees_step else labeller.function(observation)
    if isinstance(known, Mapping):
        names = set(known)
    elif env is not None and not labeller.sees_step and (world := World(env)).publishes_table and not world.recoder:
        names = _published_labels(env, labeller.function)
    else:
        return
    warn(f"there is no label `{atom}`; is it misspelt, or does it need quotes?" for atom in atoms if atom not in names)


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

    def __init__(self, world: World, label: Labelling, time_limit: bool = False, pricer: Pricer | None = None) -> None:
        world.expect_table()
        self.time_limit = world.time_limit if time_limit else None
        """If it is part of the task."""
        if time_limit and self.time_limit is None:
            raise NoTable("`time_limit` is set, but no `TimeLimit` wrapper says when episodes are truncated")
        env = world.env
        self._world, self.actions, self._inner = world, all_actions(env.action_space), env.unwrapped
        self._step = _TableStep if world.time_limit is None else _UntimedStep
        self._key = Keys()
        self._numbers: dict[tuple[int | str, bool, Letter], int] = {}
        self._states: list[tuple[int | str, bool, Letter]] = []
        self._offered: dict[int | str, list[int]] = {}
        self._pricer = pricer
        self._outcome_costs: dict[tuple[int | str, int], list[tuple[int, float, float]]] = {}
        self.labels = StateLabels(label)
        first = self._step(info=_NoInfo())
        start = [(self._number(state, first), share) for state, share in _initial_distribution(env)]
        # The list grows as its states are expanded.
        rows = [
            (self.labels.values(known_as, terminated, letter), letter, [] if terminated else self._expand(known_as))
            for known_as, terminated, letter in self._states
        ]
        # This declares the labels of unreachable states, and asks a second time about the others.
        for observation, _ in _entries(self._inner.P):  # type: ignore[attr-defined]
            self.labels.values(key(observation), False, self.labels(observation, first))
        name = env.spec.id if env.spec else type(env.unwrapped).__name__
        self.variables = STEP_VARIABLES if self.labels.sees_step else VARIABLES
        labels = sorted(self.labels.declared)
        self.model = _native.Model.from_table(name, self.variables, labels, rows, start, list(self._costs()))

    def observation(self, known_as: int | str) -> Any:
        return self._key.observations[known_as]

    def offered(self, known_as: int | str) -> list[int]:
        return self._offered.get(known_as, [])

    def sampler(self, seed: int | None = None, visit: Callable[[int | str], None] | None = None) -> Sampler:
        """With a seed it is for a learner. Without one it tests the table, and takes only the table's actions."""
        offered = self.offered if seed is None else None
        is_punctual = self.time_limit is not None
        return Sampler(
            self._world, self.labels, seed or 0, offered, visit, is_punctual, self._pricer, self._expect_cost
        )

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

    def _costs(self) -> Iterator[tuple[int, str, int, float]]:
        """Per state, action and successor. Outcomes with the same successor give their mean."""
        for number, (known_as, terminated, _) in enumerate(self._states if self._pricer else []):
            for action in [] if terminated else self.offered(known_as):
                outcomes = self._outcome_costs[known_as, action]
                for target in dict.fromkeys(target for target, _, _ in outcomes):
                    shares, costs = zip(*(each[1:] for each in outcomes if each[0] == target), strict=True)
                    yield number, str(action), target, statistics.fmean(costs, shares)

    def _expect_cost(self, known_as: int | str, action: int, cost: float) -> None:
        listed = self._outcome_costs.get((known_as, action), [])
        if listed and not any(math.isclose(cost, each) for _, _, each in listed):
            raise TableMisfit(
                f"action {action} has cost {cost} in the state {known_as}, which the table does not allow"
            )

    def _number(self, observation: Any, step: Step) -> int:
        state = self._key(observation), step.terminated, self.labels(observation, step)
        number = self._numbers.setdefault(state, len(self._states))
        if number == len(self._states):
            self._states.append(state)
        return number

    def _expand(self, known_as: int | str) -> list[tuple[str, list[tuple[int, float]]]]:
        inner: Any = self._inner
        state = self.observation(known_as)
        actions = allowed_by(self.actions, inner.action_mask(state) if has_masks(inner) else None)
        try:
            listed = dict(_entries(inner.P[state]))
            rows = {action: self._outcomes(action, listed[action]) for action in actions if listed.get(action)}
        except (LookupError, TypeError, ValueError) as error:
            layout = "P[state][action] must list (probability, next state, reward, terminated)"
            raise NoTable(f"{layout}, but state {state!r} gives {error!r}") from error
        self._offered[known_as] = list(rows)
        if (price := self._pricer) is not None:
            for action, row in rows.items():
                priced = [(self._number(target, step), share, price(target, step)) for share, target, step in row]
                self._outcome_costs[known_as, action] = priced
        return [
            (str(action), [(self._number(target, step), share) for share, target, step in row])
            for action, row in rows.items()
        ]

    def _outcomes(self, action: int, listed: Any) -> list[tuple[float, Any, Step]]:
        sees_step, info = self.labels.sees_step or self._pricer is not None, _NoInfo()
        return [
            (float(share), target, self._step(action, float(reward) if sees_step else 0.0, bool(ends), False, info))
            for share, target, reward, ends in listed
            if share != 0
        ]
