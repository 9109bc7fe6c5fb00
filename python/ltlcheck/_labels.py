"""The labelling function, and what it may see."""

import inspect
import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from itertools import compress
from typing import Any, NamedTuple, Self

from ltlcheck._errors import InputError, warn


class _Fields(NamedTuple):
    action: Any
    reward: float
    terminated: bool
    truncated: bool
    info: Mapping[str, Any]


class Step(_Fields):
    """What has led to an observation. After a reset the action is `None` and the reward 0.

    It unpacks into five values. `env` is not one of them.
    """

    _env: Any = None

    def __new__(
        cls,
        action: Any = None,
        reward: float = 0.0,
        terminated: bool = False,
        truncated: bool = False,
        info: Mapping[str, Any] = {},
        *,
        env: Any = None,
    ) -> Self:
        step = tuple.__new__(cls, (action, reward, terminated, truncated, info))
        step._env = env
        return step

    @property
    def env(self) -> Any:
        """The environment that has made the step, in the state that the step has led to."""
        if self._env is None:
            raise InputError(
                "a function reads `step.env`, but the environment is out of reach, as in another process; "
                "let it read `step.info`. To `act`, pass `step=Step(…, env=env)`"
            )
        return self._env

    def __getstate__(self) -> None:
        """A copy or a pickle leaves the environment behind."""


_Found = Iterable[str] | Mapping[str, Any] | None
Labelling = Callable[[Any], _Found] | Callable[[Any, Step], _Found]
"""From an observation, and perhaps its step, to the labels that hold, or to each label's truth."""

Letter = tuple[str, ...]
"""The labels that hold, sorted."""


def takes_two(function: Callable[..., Any], name: str) -> bool:
    """Whether it requires both an observation and a step."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return False
    positional = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
    required = [each.name for each in parameters if each.kind in positional and each.default is each.empty]
    if len(required) > 2:
        raise InputError(f"`{name}` gets at most an observation and a step, but requires ({', '.join(required)})")
    return len(required) == 2


class Labeller:
    """Calls a labelling function, and gives its answers one form."""

    def __init__(self, label: Labelling) -> None:
        self.function: Callable[..., _Found] = label
        self.sees_step = takes_two(label, "label")
        self.declared: set[str] = set()
        """All that were named, true or not."""
        self._letters: dict[Hashable, Letter] = {}

    def __call__(self, observation: Any, step: Step) -> Letter:
        return self.letter(self.function(observation, step) if self.sees_step else self.function(observation))

    def letter(self, found: Any) -> Letter:
        """It runs at every step, so the usual answers are looked up."""
        if (kind := type(found)) is dict:
            names: Hashable = (*found, None, *compress(found, found.values()))
        elif kind is list or kind is set or kind is tuple or kind is frozenset:
            names = tuple(found)
        else:
            return self._read(found)
        try:
            return self._letters[names]
        except (KeyError, TypeError):
            letter = self._letters[names] = self._read(found)
            return letter

    def _read(self, found: Any) -> Letter:
        if isinstance(found, str):
            found = [found] if found else []
        if not isinstance(found, Iterable | None):
            raise InputError(f"the labelling function must return names of labels, but returned {found!r}")
        names = list(found if found is not None else ())
        if not all(isinstance(name, str) for name in names):
            raise InputError(f"labels must be strings, but the labelling function returned {names!r}")
        self.declared.update(names)
        return tuple(sorted({name for name in names if not isinstance(found, Mapping) or found[name]}))

    def doubts(self, atoms: Iterable[str]) -> list[str]:
        unseen = [atom for atom in atoms if atom not in self.declared]
        return [f"the label `{atom}` has never turned up; is it misspelt, or does it need quotes?" for atom in unseen]


def step_or_guess(step: Step | None, last_action: Any, labeller: Labeller) -> Step:
    """For a policy that is called by hand, perhaps without the step that its labels need."""
    if step is None and labeller.sees_step and last_action is not None:
        warn(["the policy's labels see the step, but it was given no `step`; it assumes a reward of 0"])
    return step or Step(last_action)


class StateLabels(Labeller):
    """Labels as part of a state. They are held to one answer per observation, unless they see more than a learner
    does: the step, or what an abstraction hides."""

    def __init__(self, label: Labelling, is_abstracted: bool = False) -> None:
        super().__init__(label)
        self._may_vary = self.sees_step or is_abstracted
        self._first: dict[int | str, Letter] = {}

    def values(self, known_as: int | str, terminated: bool, letter: Letter) -> list[int | str]:
        if self._may_vary:
            return [known_as, terminated, letter_text(letter)]
        if (first := self._first.setdefault(known_as, letter)) != letter:
            raise InputError(
                f"the labels of the observation {known_as} have changed from {list(first)} to {list(letter)}; "
                "they must depend on the observation alone, so put all that they read into it, or on the step too, as "
                "in `label(observation, step)`"
            )
        return [known_as, terminated]

    def letter_in(self, values: Sequence[Any]) -> Letter:
        """The inverse of `values`."""
        return letter_of(values[2]) if self._may_vary else self._first[values[0]]


def letter_text(letter: Letter) -> str:
    return ",".join(name.replace("\\", "\\\\").replace(",", "\\,") for name in letter)


def letter_of(text: str) -> Letter:
    return tuple(re.sub(r"\\(.)", r"\1", name) for name in re.findall(r"(?:\\.|[^,\\])+", text))
