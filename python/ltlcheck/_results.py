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
class Evidence:
    """What fresh runs say. The interval from `lower` to `upper` holds the probability with `confidence`.

    `undecided` runs showed neither success nor failure. They count against both ends, and are guessed in `estimate`.
    """

    lower: float
    upper: float
    estimate: float
    confidence: float
    runs: int
    steps: int
    undecided: int
    assumption: str | None

    def __str__(self) -> str:
        interval = f"between {self.lower} and {self.upper} with {100 * self.confidence:.12g}% confidence"
        runs = f"{self.runs:,} runs" + (f", {self.undecided:,} undecided" if self.undecided else "")
        assumption = f", assuming that {self.assumption}" if self.assumption else ""
        return f"estimate {self.estimate:.4g}, {interval} ({runs}){assumption}"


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
    verified: bool = True
    within_time_limit: float | None = None
    """On an environment with a table and a `TimeLimit`: the probability if that limit is part of the task."""

    def __str__(self) -> str:
        limited = self.within_time_limit
        differs = limited is not None and abs(limited - self.probability) > 1e-6 * self.probability
        remark = f", but {limited:.6g} within the time limit" if differs else ""
        return f"probability {self.probability}, in [{self.lower}, {self.upper}]{remark}"


@dataclass(frozen=True, kw_only=True)
class Checkpoint:
    """The greedy policy at one moment of training."""

    episode: int
    steps: int
    probability: float


@dataclass(frozen=True, kw_only=True)
class LearnResult(Verification):
    """A learned policy.

    Unless it is `verified`, `probability` is only an estimate: that of the `evidence`, or the value on a
    table that could not be tested. Nothing is proved then, so the bounds are 0 and 1, and `optimum` is `None`.
    """

    optimum: float | None
    steps: int
    episodes: int
    stop: str
    settings: dict[str, Any]
    diagnosis: dict[str, Any] | None
    reason: str | None = None
    evidence: Evidence | None = None
    curve: tuple[Checkpoint, ...] = field(repr=False)
    policy: Policy = field(repr=False)

    def __str__(self) -> str:
        training = f"{self.stop} after {self.steps:,} steps"
        if not self.verified:
            return f"unverified; {self.evidence or f'estimate {self.probability}'}; {training}"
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
