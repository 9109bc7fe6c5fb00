"""A Gymnasium environment as a learner sees it."""

from collections.abc import Callable
from typing import Any

from ltlcheck._errors import InputError, TableMisfit
from ltlcheck._labels import Letter, StateLabels, Step, letter_of
from ltlcheck._observations import ABSTRACT_VARIABLES, STEP_VARIABLES, VARIABLES, Abstraction, Keys
from ltlcheck._world.costs import Pricer
from ltlcheck._world.masks import all_actions
from ltlcheck._world.recall import Rebuilder
from ltlcheck._world.world import World


class Sampler:
    """Numbers states as they turn up. A state is an observation, and whether the episode has terminated.

    `offered` narrows the actions of an observation. `visit` is called with each observation that needs an action.
    With `is_punctual`, it is an error if an episode is truncated before its time limit. `priced` is called with the
    observation, the action and the cost of each step.
    """

    def __init__(
        self,
        world: World,
        labels: StateLabels,
        seed: int = 0,
        offered: Callable[[int | str], list[int]] | None = None,
        visit: Callable[[int | str], None] | None = None,
        is_punctual: bool = False,
        pricer: Pricer | None = None,
        priced: Callable[[int | str, int, float], None] | None = None,
        abstraction: Abstraction | None = None,
    ) -> None:
        self._env, self._labels, self._masks = world.env, labels, world.lanes[0].masks
        self._all = all_actions(self._env.action_space)
        self._offered, self._visit, self._is_punctual = offered, visit, is_punctual
        self._pricer, self._priced, self._abstraction = pricer, priced, abstraction
        self.has_costs, self.last_cost, self.is_abstraction = pricer is not None, 1.0, abstraction is not None
        self.variables = ABSTRACT_VARIABLES if abstraction else STEP_VARIABLES if labels.sees_step else VARIABLES
        self.default_actions = [str(action) for action in self._all]
        self.time_limit = world.time_limit
        self._key = Keys()
        self._rebuild: Rebuilder | None = None
        self._seed: int | None = seed
        self._time = 0
        self._known_as: int | str = 0
        self._numbers: dict[tuple[int | str, bool, Letter], tuple[int, list[int]]] = {}
        self._states: list[tuple[list[int | str], Letter, list[int]]] = []
        self._actions: list[int] = []
        self.unmasked: dict[int | str, list[int]] = {}
        """The allowed actions of each observation that has come with a mask."""

    def _arrive(self, observation: Any, found: Any, terminated: bool, info: dict[str, Any]) -> int:
        self._known_as = known_as = self._key(
            observation if self._abstraction is None else self._abstraction(observation)
        )
        if not terminated:
            if "action_mask" in info or self._masks.method is not None:
                self._note_mask(known_as, self._masks.allowed(info))
            if self._visit is not None:
                self._visit(known_as)
        state = known_as, terminated, self._labels.letter(found)
        number, self._actions = self._numbers.get(state) or self._add(*state)
        return number

    def _add(self, known_as: int | str, terminated: bool, letter: Letter) -> tuple[int, list[int]]:
        offered = [] if terminated else self._all if self._offered is None else self._offered(known_as)
        actions = [action for action in offered if action in self.unmasked.get(known_as, self._all)]
        self._states.append((self._labels.values(known_as, terminated, letter), letter, actions))
        return self._numbers.setdefault((known_as, terminated, letter), (len(self._states) - 1, actions))

    def _note_mask(self, known_as: int | str, actions: list[int] | None) -> None:
        if actions is not None and (first := self.unmasked.setdefault(known_as, actions)) != actions:
            raise InputError(
                f"the actions that the mask allows for the observation {known_as} have changed from {first} to "
                f"{actions}; they must depend on the observation alone, so put all that the mask reads into it"
            )

    def reset(self) -> int:
        observation, info = self._env.reset(seed=self._seed)
        self._seed, self._time, label = None, 0, self._labels.function
        found = label(observation, Step(info=info, env=self._env)) if self._labels.sees_step else label(observation)
        return self._arrive(observation, found, False, info)

    def step(self, position: int) -> tuple[int, bool]:
        action, labels = self._actions[position], self._labels
        observation, reward, terminated, truncated, info = self._env.step(action)
        terminated, truncated = bool(terminated), bool(truncated)
        if self._is_punctual:
            self._time += 1
            if truncated and not terminated and self._time != self.time_limit:
                raise TableMisfit(f"an episode was truncated after {self._time} steps, not at its time limit")
        if labels.sees_step or self._pricer is not None:
            step = Step(action, float(reward), terminated, truncated, info, env=self._env)
            if self._pricer is not None:
                self.last_cost = self._pricer(observation, step)
                if self._priced is not None:
                    self._priced(self._known_as, action, self.last_cost)
        found = labels.function(observation, step) if labels.sees_step else labels.function(observation)
        return self._arrive(observation, found, terminated, info), truncated

    def recall(self, values: list[Any], actions: list[str]) -> int | None:
        """A state of earlier samples. Its observation is rebuilt from its key."""
        known_as, terminated, *text = values
        if self._abstraction is None:
            # The seed is not used up, so the first episode of training is the same as without samples.
            self._rebuild = self._rebuild or Rebuilder(self._env.observation_space, self._env.reset(seed=self._seed)[0])
            if (observation := self._rebuild(known_as)) is None:
                return None
        letter = letter_of(text[0]) if text else self._labels(observation, Step())
        self._labels.declared.update(letter)
        if not terminated and len(actions) < len(self._all):
            self.unmasked.setdefault(known_as, [action for action in self._all if str(action) in actions])
        return (self._numbers.get((known_as, terminated, letter)) or self._add(known_as, terminated, letter))[0]

    def describe(self, state: int) -> tuple[list[int | str], Letter, list[str]]:
        values, labels, actions = self._states[state]
        return values, labels, [str(action) for action in actions]
