"""The learners and environments that Python brings to an experiment."""

import copy
import inspect
import json
import operator
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any, Protocol, TypeVar

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray

from ltlcheck import _native
from ltlcheck._automaton import Automaton
from ltlcheck._errors import InputError, NoTable, warn
from ltlcheck._labels import Labelling, StateLabels
from ltlcheck._model import _of_text
from ltlcheck._options import Job
from ltlcheck._world.layers import Env
from ltlcheck._world.masks import all_actions
from ltlcheck._world.sampler import Sampler
from ltlcheck._world.table import Table
from ltlcheck._world.world import World
from ltlcheck._wrappers.lent import LentEnv, LentProduct, Outline

# The settings that shape the product's rewards, and those that a learner gets if it has a parameter of that name.
REWARD_SETTINGS = ("counter", "rewards", "reward_bound", "gamma")
LEARNER_SETTINGS = ("alpha", "exploration", "gamma")

Returned = TypeVar("Returned")


class Learner(Protocol):
    """A learner of one's own, for `experiment`. It is made for each run by `make(env, seed)`, with a `ProductEnv`."""

    def train(self, steps: int, /) -> object:
        """Takes about so many more steps of the environment. An episode goes on from one call to the next."""

    def greedy(self, observation: Any, action_mask: NDArray[np.int8], /) -> int:
        """The action of its best policy so far."""


Learners = Mapping[str, Callable[..., Learner]]
Environments = Mapping[str, tuple[str | Callable[[], Env], Labelling]]


class Supplies:
    """What the library calls. It cannot pass an exception on, so the first one is kept for `raising`."""

    def __init__(self, learners: Learners, environments: Environments) -> None:
        self._raised: list[BaseException] = []
        self._outlines: dict[str, Outline] = {}
        self.tasks: list[dict[str, Any]] = []
        """As the plan of the experiment has them."""
        for name, make in learners.items():
            if not (isinstance(name, str) and callable(make)):
                raise InputError(f"`learners` maps names to classes or functions, not {name!r} to {make!r}")
        self.learners = [(name, partial(_Pupil, self, make)) for name, make in learners.items()]
        self.environments = [self._environment(name, entry) for name, entry in environments.items()]

    @contextmanager
    def raising(self) -> Iterator[None]:
        try:
            yield
        except Exception:
            if self._raised:
                raise self._raised[0] from self._raised[0].__cause__
            raise

    def call(self, function: Callable[..., Returned], *arguments: Any) -> Returned:
        try:
            return function(*arguments)
        except BaseException as raised:
            self._raised.append(raised)
            raise

    def outline(self, name: str) -> Outline:
        (task,) = (task for task in self.tasks if task["name"] == name)
        if "supplied" in task:
            return self._outlines[task["supplied"]["name"]]
        return Outline.of(_of_text(json.dumps(task["model"]), task["constants"], task["start"]))

    def _environment(self, name: str, entry: Any) -> tuple[str, Callable[[int], Sampler], _native.Model | None]:
        make, label = entry if isinstance(entry, tuple | list) and len(entry) == 2 else (None, None)
        make = partial(gym.make, make) if isinstance(make, str) else make
        if not (callable(make) and callable(label)):
            raise InputError(
                f"the environment `{name}` has to be a pair: its id or a function that makes it, and its `label`",
                option="environments",
            )
        world, table, labels = World(make()), None, StateLabels(label)
        try:
            table = Table(world, label) if world.publishes_table else None
        except NoTable as reason:
            warn([f"the figures on `{name}` will be estimates, and not verified: {reason}"])
        observations: dict[int | str, Any] = {}
        names = tuple(map(str, all_actions(world.env.action_space)))
        self._outlines[name] = Outline(world.env.observation_space, world.env.action_space, names, observations)
        first = world.env.unwrapped

        def sampler(seed: int) -> Sampler:
            if (fresh := World(make())).env.unwrapped is first:
                raise InputError(f"the function for `{name}` has to make a new environment each time")
            return _Sampler(fresh, labels, seed, self, observations)

        return name, partial(self.call, sampler), table.model if table else None


class _Sampler(Sampler):
    """It keeps a copy of each observation for the learner, since an environment may write into the same array."""

    def __init__(
        self, world: World, labels: StateLabels, seed: int, supplies: Supplies, seen: dict[int | str, Any]
    ) -> None:
        super().__init__(world, labels, seed)
        self._call, self._seen = supplies.call, seen

    def reset(self) -> int:
        return self._call(super().reset)

    def step(self, position: int) -> tuple[int, bool]:
        return self._call(super().step, position)

    def _arrive(self, observation: Any, found: Any, terminated: bool, info: dict[str, Any]) -> int:
        number = super()._arrive(observation, found, terminated, info)
        if self._known_as not in self._seen:
            self._seen[self._known_as] = copy.deepcopy(observation)
        return number


class _Pupil:
    """One run of a learner. That is made in the first call of `train`, so it may reset its environment at once."""

    def __init__(self, supplies: Supplies, make: Callable[..., Learner], task: str, settings: str) -> None:
        self._make, self._outline = make, partial(supplies.outline, task)
        self._settings = {key.replace("-", "_"): value for key, value in json.loads(settings).items()}
        self._started: tuple[LentEnv, LentProduct, Learner] | None = None
        self.train, self.greedy = partial(supplies.call, self._train), partial(supplies.call, self._greedy)

    def _start(self, lent: _native.Lent, automaton: _native.Automaton) -> tuple[LentEnv, LentProduct, Learner]:
        env, settings = LentEnv(lent, automaton.atoms(), self._outline()), self._settings
        product = LentProduct(env, Automaton(automaton, None, Job()), {key: settings[key] for key in REWARD_SETTINGS})
        product.action_space.seed(settings["seed"])
        named = inspect.signature(self._make).parameters
        options = {key: settings[key] for key in LEARNER_SETTINGS if key in named}
        learner = self._make(product, settings["seed"], **options)
        for method in ("train", "greedy"):
            if not callable(getattr(learner, method, None)):
                raise InputError(f"a learner needs the method `{method}`, which {type(learner).__name__} lacks")
        return env, product, learner

    def _train(self, lent: _native.Lent, automaton: _native.Automaton, steps: int) -> None:
        env, _, learner = self._started = self._started or self._start(lent, automaton)
        env.lent = lent
        learner.train(steps)

    def _greedy(self, number: int, memory: int) -> int:
        assert self._started is not None
        env, product, learner = self._started
        answer = learner.greedy(*product.view(env.states[number], memory))
        try:
            action = operator.index(answer)
        except TypeError:
            raise InputError(f"`greedy` has returned {answer!r}, which is not the number of an action") from None
        return product.position(env.states[number], memory, action)
