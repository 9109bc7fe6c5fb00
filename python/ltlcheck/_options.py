"""The options that several functions share."""

import difflib
import json
import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice
from typing import Any, Literal, TypedDict

from ltlcheck._errors import InputError

PathName = str | os.PathLike[str]
Constant = bool | int | float | Fraction | str
Constants = str | Mapping[str, Constant]
Ranges = Mapping[str, Constant | Iterable[Constant]]
Threshold = float | Fraction | str

# That of the library, which refuses a sweep with more.
MAX_POINTS = 1_000_000


def count(name: str, value: Any) -> int | None:
    if value is not None and not (isinstance(value, numbers.Real) and 0 <= float(value) < 2**64 and value % 1 == 0):
        raise InputError(f"`{name}` must be a whole number that is not negative, but is {value!r}", option=name)
    return None if value is None else int(value)  # type: ignore[call-overload, unused-ignore]


@dataclass(frozen=True, kw_only=True)
class Limits:
    """What a job may use. `None` is the default of the command's flag of that name."""

    max_states: int | None = None
    max_automaton_states: int | None = None
    max_table_mb: int | None = None
    max_step_bound: int | None = None
    threads: int | None = None

    def __post_init__(self) -> None:
        for name, value in list(vars(self).items()):
            object.__setattr__(self, name, count(name, value))


class Settings(TypedDict, total=False):
    """How to train. Each key means what the command's flag of that name does."""

    algorithm: Literal["adaptive", "model-based", "cf-kc", "kc", "cf", "bozkurt", "hahn", "hasanbeig"]
    seed: int
    steps: int
    episodes: int
    episode_length: int
    patience: int
    counter: int
    rewards: Literal["linear", "constant"] | Sequence[float]
    alpha: float
    exploration: float
    reward_bound: float
    gamma: float
    zeta: float
    verify_every: int
    early_stop: bool
    tolerance: float
    samples: PathName
    fastest: bool


@dataclass(frozen=True)
class Conditions:
    """What a result is held against. The thresholds are text, so that 0.1 is exactly a tenth."""

    at_least: str | None = None
    at_most: str | None = None
    require: bool = False
    junit: PathName | None = None
    counterexample: bool = False


def conditions(
    at_least: Threshold | None, at_most: Threshold | None, require: bool, junit: PathName | None, counterexample: bool
) -> Conditions:
    if not isinstance(junit, str | os.PathLike | None):
        raise InputError(f"`junit` must be the path of a file, but is {junit!r}", option="junit")
    floor, ceiling = (None if bound is None else str(bound) for bound in (at_least, at_most))
    return Conditions(floor, ceiling, flag("require", require), junit, flag("counterexample", counterexample))


@dataclass(frozen=True)
class Job:
    ltl: str | None = None
    hoa: PathName | None = None
    precision: float | None = None
    exact: bool = False
    limits: Limits = Limits()
    time_limit: int | None = None
    whole_model: bool = False
    cost: str | None = None
    conditions: Conditions = Conditions()
    fills_gaps: bool = False
    has_properties: bool = False
    """They take the place of a task."""

    def __post_init__(self) -> None:
        if not isinstance(self.ltl, str | None):
            raise InputError(f"`ltl` must be the text of a formula, but is {self.ltl!r}", option="ltl")
        object.__setattr__(self, "whole_model", flag("whole_model", self.whole_model))

    def or_task_of(self, other: "Job | None") -> "Job":
        """For a policy that is a function."""
        if self.has_properties:
            return self
        job = replace(self, ltl=other.ltl, hoa=other.hoa) if other and self.ltl is None and self.hoa is None else self
        if job.ltl is None and job.hoa is None:
            raise InputError("a function has no task of its own; give one as `ltl`")
        return job


@dataclass(frozen=True)
class Sampling:
    confidence: float
    width: float
    p_min: float | None
    steps: int | None
    time_limit: bool
    at_least: float | None = None
    at_most: float | None = None

    def __post_init__(self) -> None:
        for name in ["confidence", "width", "p_min", "at_least", "at_most"]:
            is_optional = name not in ("confidence", "width")
            if not isinstance(value := getattr(self, name), numbers.Real) and not (is_optional and value is None):
                raise InputError(f"`{name}` must be a number, but is {value!r}", option=name)
        object.__setattr__(self, "steps", count("steps", self.steps))
        object.__setattr__(self, "time_limit", flag("time_limit", self.time_limit))


def flag(name: str, value: Any) -> bool:
    if value not in (True, False):
        raise InputError(f"`{name}` must be True or False, but is {value!r}", option=name)
    return bool(value)


def settings_json(settings: Mapping[str, Any]) -> str:
    known = Settings.__annotations__
    for key in settings.keys() - known:
        near = "".join(f"; did you mean `{name}`?" for name in difflib.get_close_matches(key, known, n=1))
        raise TypeError(f"unknown setting `{key}`{near}")

    def plain(key: str, value: Any) -> Any:
        value = value.tolist() if hasattr(value, "tolist") else value
        value = os.fspath(value) if isinstance(value, os.PathLike) else value
        return count(key, value) if known[key] is int else value

    try:
        return json.dumps(
            {key.replace("_", "-"): plain(key, value) for key, value in settings.items()}, allow_nan=False
        )
    except ValueError as error:
        raise InputError(f"a setting is wrong: {error}") from None


def constants_text(constants: Constants | Ranges) -> str:
    if isinstance(constants, str):
        return constants
    return ",".join(f"{name}={_values_text(value)}" for name, value in constants.items())


def _values_text(value: Any) -> str:
    """One value, a range or a list, as the command takes it."""
    if isinstance(value, range) and value and (value.step > 0 or value[MAX_POINTS:]):
        # A falling range becomes a list, unless it is so long that it is refused anyway.
        return f"{min(value[0], value[-1])}:{abs(value.step)}:{max(value[0], value[-1])}"
    if isinstance(value, str) or not isinstance(value, Iterable) or getattr(value, "ndim", None) == 0:
        return str(value).lower()
    return f"[{','.join(str(item).lower() for item in islice(value, MAX_POINTS + 1))}]"
