"""Results. Their fields are the keys of the command's JSON, and only the package makes them."""

from dataclasses import dataclass, field, fields
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeVar

from ltlcheck._policy import Policy

Result = TypeVar("Result")


def build(kind: type[Result], entries: dict[str, Any], **more: Any) -> Result:
    names = {entry.name for entry in fields(kind)}  # type: ignore[arg-type]
    known = {name: value for name, value in (entries | more).items() if name in names}
    if known.get("exact") is not None:
        known["exact"] = Fraction(known["exact"])
    return kind(**known)


@dataclass(frozen=True, kw_only=True)
class Verification:
    """The probability that a policy does a task, which lies between `lower` and `upper`."""

    task: str
    probability: float
    lower: float
    upper: float
    exact: Fraction | None
    acceptance: float
    precise: bool
    lower_bound_only: bool

    def __str__(self) -> str:
        return f"probability {self.probability}, in [{self.lower}, {self.upper}]"


@dataclass(frozen=True, kw_only=True)
class Checkpoint:
    """The greedy policy at one moment of training."""

    episode: int
    steps: int
    probability: float


@dataclass(frozen=True, kw_only=True)
class LearnResult(Verification):
    """A learned policy.

    Unless it is `verified`, `probability` is only an estimate: the value on the transitions that were
    sampled, or on a table that could not be tested. Nothing is proved then,
    so the bounds are 0 and 1, and `optimum` is `None`.
    """

    verified: bool
    optimum: float | None
    steps: int
    episodes: int
    stop: str
    settings: dict[str, Any]
    diagnosis: dict[str, Any] | None
    reason: str | None = None
    curve: tuple[Checkpoint, ...] = field(repr=False)
    policy: Policy = field(repr=False)

    def __str__(self) -> str:
        training = f"{self.stop} after {self.steps:,} steps"
        if not self.verified:
            return f"unverified; estimate {self.probability}; {training}"
        return f"verified {super().__str__()}; optimum {self.optimum}; {training}"


@dataclass(frozen=True, kw_only=True)
class Answer:
    """One property. `value` is a truth for a threshold, and `None` if it is `unsupported` or initial states differ."""

    name: str | None
    property: str
    formula: str | None
    value: float | bool | None
    lower: float | None
    upper: float | None
    exact: Fraction | None
    unsupported: str | None
    precise: bool
    lower_bound_only: bool
    reason: str | None = None


@dataclass(frozen=True, kw_only=True)
class CheckResult:
    """The size of a model, and one answer per property."""

    states: int
    transitions: int
    results: tuple[Answer, ...]

    @property
    def value(self) -> float | bool | None:
        """That of the first property."""
        return self.results[0].value


@dataclass(frozen=True, kw_only=True)
class SummaryRow:
    """One algorithm with one choice of parameters on one task, over all seeds."""

    task: str
    algorithm: str
    parameters: str
    seeds: int
    optimum: float
    final_probability: float
    final_deviation: float
    best_probability: float
    share_reached: float
    steps_to_optimum: float | None
    seconds_to_optimum: float | None = field(compare=False)


@dataclass(frozen=True, kw_only=True)
class ExperimentResult:
    """A finished experiment. Its tables, plots and report are in `folder`."""

    runs: int
    summary: tuple[SummaryRow, ...]
    folder: Path
