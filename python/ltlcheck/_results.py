"""Results. Their fields are the keys of the command's JSON, and only the package makes them."""

import math
from dataclasses import dataclass, field, fields
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeVar

from ltlcheck._display import REPORT, Reported, escaped, framed
from ltlcheck._policy import Policy
from ltlcheck._ties.notebooks import HasCurve, frame, new_axes, optional

Result = TypeVar("Result")


def build(kind: type[Result], entries: dict[str, Any], **more: Any) -> Result:
    names = {entry.name for entry in fields(kind)}  # type: ignore[arg-type]
    known = {name: value for name, value in (entries | more).items() if name in names}
    known |= {name: math.inf for name in known.keys() & {"value", "lower", "upper", "exact"} if known[name] == "inf"}
    if isinstance(known.get("exact"), str):
        known["exact"] = Fraction(known["exact"])
    if "requirements" in known:
        known["requirements"] = tuple(Requirement(**entry) for entry in known["requirements"])
    if run := known.get("counterexample"):
        known["counterexample"] = Counterexample(**run | {"steps": tuple(RunStep(**step) for step in run["steps"])})
    if isinstance(known.get("missing"), dict):
        known["missing"] = Missing(**known["missing"])
    return kind(**known)


@dataclass(frozen=True, kw_only=True)
class Requirement:
    """One thing that a result was held against. It has `passed` only if it is shown to hold."""

    name: str
    passed: bool
    message: str


@dataclass(frozen=True, kw_only=True)
class RunStep:
    """A state, and the action that is taken there. The state that loses the task has none."""

    state: dict[str, bool | int | str]
    action: str | None


@dataclass(frozen=True, kw_only=True)
class Counterexample:
    """The likeliest failing run. If it has a `loop`, it goes on for ever from the step of that number.

    `probability` is that of all its steps, or of those up to the loop.
    """

    probability: float
    steps: tuple[RunStep, ...]
    loop: int | None


@dataclass(frozen=True, kw_only=True)
class Bounds:
    """They surely hold."""

    lower: float
    upper: float


@dataclass(frozen=True, kw_only=True)
class Missing:
    """Where a policy has no rule, and any action may be taken."""

    probability: float | None
    """Of coming to such a state, unless its bounds are wide."""
    worst: float
    best: float
    """The least and the greatest probability of the task."""


@dataclass(frozen=True, kw_only=True)
class Evidence(Reported):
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
class OnModel(Reported):
    """A result whose figures hold only for the values that the model was read with."""

    constants: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # The pickles of earlier releases lack them.
        vars(self).update({"constants": {}} | state)


@dataclass(frozen=True, kw_only=True)
class Verification(OnModel):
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
    expected_steps: float | None = None
    """Given success, until the task is settled or the run has come to where it stays."""
    steps_per_round: float | None = None
    expected_cost: float | None = None
    cost_per_round: float | None = None
    time_omitted: str | None = None
    """Why these four are missing although they apply."""
    requirements: tuple[Requirement, ...] = ()
    counterexample: Counterexample | None = None
    missing: Missing | None = None
    """With `missing="any"`. `probability` is then the worst case."""

    def __str__(self) -> str:
        limited = self.within_time_limit
        differs = limited is not None and abs(limited - self.probability) > 1e-6 * self.probability
        remark = f", but {limited:.6g} within the time limit" if differs else ""
        times = {"steps": self.expected_steps, "steps per round": self.steps_per_round, "in cost": self.expected_cost}
        times["in cost per round"] = self.cost_per_round
        remark += "".join(f", {time:.4g} {unit}" for unit, time in times.items() if time)
        if self.missing is not None and self.missing.probability != 0:
            remark += f"; at best {self.missing.best}, by the actions where it has no rule"
        return f"probability {self.probability}, in [{self.lower}, {self.upper}]{remark}"


@dataclass(frozen=True, kw_only=True)
class SimplifyResult(Verification):
    """A decision tree, and the verdict on it."""

    nodes: int
    """Its tests and leaves."""
    policy: Policy = field(repr=False, compare=False)

    def __str__(self) -> str:
        return f"a tree of {self.nodes:,} nodes; {super().__str__()}"


@dataclass(frozen=True, kw_only=True)
class Checkpoint:
    """The greedy policy at one moment of training."""

    episode: int
    steps: int
    probability: float


@dataclass(frozen=True, kw_only=True)
class LearnResult(Verification, HasCurve):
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
    optimum_bounds: Bounds | None = None
    curve: tuple[Checkpoint, ...] = field(repr=False)
    policy: Policy = field(repr=False)

    def __str__(self) -> str:
        training = f"{self.stop} after {self.steps:,} steps"
        if not self.verified:
            return f"unverified; {self.evidence or f'estimate {self.probability}'}; {training}"
        bounds = self.optimum_bounds
        optimum = f"in [{bounds.lower}, {bounds.upper}]" if self.optimum is None and bounds else self.optimum
        return f"verified {super().__str__()}; optimum {optimum}; {training}"


@dataclass(frozen=True, kw_only=True)
class Answer:
    """One property. `value` is a truth for a threshold.

    It is `None` if the property is `unsupported`, if initial states differ, or if the bounds stay wide.
    """

    name: str | None
    property: str
    formula: str | None
    value: float | bool | None
    lower: float | None
    upper: float | None
    exact: Fraction | None
    """`math.inf` for an infinite reward."""
    unsupported: str | None
    precise: bool
    lower_bound_only: bool
    reason: str | None = None
    error: str | None = None
    """The limit that has cut it short."""
    counterexample: Counterexample | None = None


@dataclass(frozen=True, kw_only=True)
class CheckResult(OnModel):
    """The size of a model, and one answer per property."""

    states: int
    transitions: int
    results: tuple[Answer, ...]
    policy: Policy | None = field(default=None, repr=False, compare=False)
    """With `fastest`, `cost` or `out`. The times are those of this policy."""
    expected_steps: float | None = None
    steps_per_round: float | None = None
    expected_cost: float | None = None
    cost_per_round: float | None = None
    requirements: tuple[Requirement, ...] = ()

    @property
    def value(self) -> float | bool | None:
        """That of the first property."""
        return self.results[0].value

    def _repr_html_(self) -> str:
        rows = [["property", "value", "lower", "upper"]]
        rows += [
            [str(cell) for cell in (it.property, it.unsupported or it.value, it.lower, it.upper)] for it in self.results
        ]
        cells = ("".join(f"<td>{escaped(cell)}</td>" for cell in row) for row in rows)
        return super()._repr_html_() or f"<table><tr>{'</tr><tr>'.join(cells)}</tr></table>"


@dataclass(frozen=True, kw_only=True)
class SummaryRow:
    """One algorithm with one choice of parameters on one task, over all seeds."""

    task: str
    algorithm: str
    parameters: str
    seeds: int
    optimum: float | None
    final_probability: float | None
    final_deviation: float
    best_probability: float | None
    share_reached: float | None
    steps_to_optimum: float | None
    seconds_to_optimum: float | None = field(compare=False)
    expected_steps: float | None = None
    steps_per_round: float | None = None
    expected_cost: float | None = None
    runs_of_other_releases: int = 0
    verified: bool = True
    """False on an environment without a table. Then it has the two estimates, and no probabilities and no optimum."""
    final_estimate: float | None = None
    best_estimate: float | None = None


@dataclass(frozen=True, kw_only=True)
class ExperimentResult:
    """A finished experiment. Its tables, plots and report are in `folder`."""

    runs: int
    summary: tuple[SummaryRow, ...]
    folder: Path

    def _repr_html_(self) -> str | None:
        page = self.folder / REPORT
        return framed(page.read_text(encoding="utf-8")) if page.is_file() else None

    def to_pandas(self) -> Any:
        """The summary as a `DataFrame`."""
        return frame(self.summary)

    def curves(self) -> Any:
        """The checkpoints of all runs as a `DataFrame`."""
        return optional("pandas").read_csv(
            self.folder / "curves.csv", keep_default_na=False, na_values={"probability": [""], "estimate": [""]}
        )

    def plot(self, task: str | None = None, ax: Any = None) -> Any:
        """Draws the mean curves of a task, by default the first, on matplotlib's axes, and returns them."""
        curves, ax = self.curves(), new_axes() if ax is None else ax
        task = curves["task"].iloc[0] if task is None else task
        is_verified = all(row.verified for row in self.summary if row.task == str(task))
        figure = "probability" if is_verified else "estimate"
        for name, runs in curves[curves["task"].astype(str) == str(task)].groupby(
            ["algorithm", "parameters"], sort=False
        ):
            # A run keeps its value until its next checkpoint.
            by_seed = runs.pivot_table(index="steps", columns="seed", values=figure).ffill()
            ax.plot(by_seed.mean(axis=1), label=" ".join(name).strip())
        ax.set(title=task, xlabel="steps", ylabel=figure, ylim=(-0.02, 1.02))
        ax.legend()
        return ax
