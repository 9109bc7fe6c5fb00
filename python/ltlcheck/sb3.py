"""Verification in the loop for Stable-Baselines3, which the extra `sb3` installs."""

import copy
import json
import warnings
from pathlib import Path
from typing import Any

from stable_baselines3.common.callbacks import BaseCallback

from ltlcheck import _native
from ltlcheck._errors import InputError, warn
from ltlcheck._jobs.checking import tabulate, verify
from ltlcheck._jobs.evaluation import evaluate
from ltlcheck._options import Job, PathName, Sampling, count
from ltlcheck._results import Checkpoint, Evidence, Verification
from ltlcheck._ties.notebooks import HasCurve
from ltlcheck._world.sampler import Env
from ltlcheck._world.table import NoTable, Table
from ltlcheck._wrappers.task import opened

__all__ = ["KeepBest"]

# A checkpoint without a table is a rough figure.
CHECKPOINT_CONFIDENCE, CHECKPOINT_WIDTH = 0.9, 0.15


class KeepBest(BaseCallback, HasCurve):
    """Judges the network every so many steps, and leaves the model with the best one at the end of training.

    It verifies if the task's environment has a table, and else makes runs. `result` is the verdict on the best network.
    Evidence for that comes from fresh runs, since those that chose it would flatter it.

    Training stops once a checkpoint has the probability `stop_at`: surely with a table, and else by the lower
    end of its interval. `save_to` gets each best model. The other options are those of `evaluate`.
    """

    def __init__(
        self,
        task: Env,
        every: int = 10_000,
        *,
        stop_at: float | None = None,
        save_to: PathName | None = None,
        time_limit: bool = False,
        confidence: float = 0.99,
        width: float = 0.02,
        p_min: float | None = None,
        evidence_steps: int | None = None,
        verbose: int = 0,
    ) -> None:
        super().__init__(verbose)
        if opened(task)[1] is None:
            raise InputError(f"the callback needs a TaskEnv, not a {type(task).__name__}")
        _native.validate(sampling := Sampling(confidence, width, p_min, evidence_steps, time_limit, stop_at))
        self._task, self._sampling, self._save_to = task, sampling, save_to
        self._every = count("every", every) or 1
        self._table: Table | None = None
        self._best: tuple[tuple[float, float], Any, Any] | None = None
        self._episodes, self._due, self._seeds, self._is_good_enough = 0, 0, 0, False
        self.curve: tuple[Checkpoint, ...] = ()
        """Its probabilities are verified on the table, or else estimates."""
        self.result: Verification | Evidence | None = None
        """Set when training ends."""

    def _on_training_start(self) -> None:
        # Judging on an environment that is being trained on would break its episodes.
        if any(env.unwrapped is self._task.unwrapped for env in getattr(self.training_env.unwrapped, "envs", [])):
            self._task = copy.deepcopy(self._task)
        env, rules = opened(self._task)
        assert rules is not None
        if (gamma := getattr(self.model, "gamma", rules.gamma)) != rules.gamma:
            warn([f"the model has gamma={gamma} and the task {rules.gamma}, so it may prefer the wrong policy"])
        try:
            self._table = Table(env, rules.label, self._sampling.time_limit)
        except NoTable:
            self._table = None
        self._due, self._is_good_enough = self.num_timesteps + self._every, False

    def _on_step(self) -> bool:
        self._episodes += int(sum(self.locals["dones"]))
        if self.num_timesteps >= self._due:
            self._due = self.num_timesteps + self._every
            self._judge()
        return not self._is_good_enough

    def _on_training_end(self) -> None:
        if not self._is_good_enough:
            self._judge()
        assert self._best is not None
        _, parameters, statistics = self._best
        self.model.policy.load_state_dict(parameters)
        if (normalizer := self.model.get_vec_normalize_env()) is not None and statistics is not None:
            normalizer.obs_rms = copy.deepcopy(statistics)
        sampling = self._sampling
        if self._table is not None:
            self.result = verify(self._task, self.model, time_limit=sampling.time_limit)
        else:
            self.result = self._evaluate(sampling.confidence, sampling.width, sampling.steps)
        if self.verbose:
            print(f"the best network: {self.result}")

    def _curve_name(self) -> str:
        return "estimate" if self._table is None else "probability"

    def _evaluate(self, confidence: float, width: float, steps: int | None) -> Evidence:
        self._seeds += 1
        time_limit, p_min = self._sampling.time_limit, self._sampling.p_min
        return evaluate(
            self._task,
            self.model,
            confidence=confidence,
            width=width,
            p_min=p_min,
            seed=self._seeds,
            steps=steps,
            time_limit=time_limit,
        )

    def _measure(self) -> tuple[float, float, float]:
        """The probability, what it is at least, and how slow the network is."""
        if self._table is None:
            with warnings.catch_warnings(action="ignore"):
                found = self._evaluate(CHECKPOINT_CONFIDENCE, CHECKPOINT_WIDTH, self._every)
            return found.estimate, found.lower, 0.0
        # The environment is tested against the table once, for the final verdict.
        job = Job(time_limit=self._table.time_limit)
        job, policy, _ = tabulate(self.model, self._table, job, opened(self._task)[1])
        entries = json.loads(_native.verify(self._table.model, None, policy, job)[0][0])
        return entries["probability"], entries["lower"], entries["steps_per_round"] or entries["expected_steps"] or 0.0

    def _judge(self) -> None:
        probability, lower, slowness = self._measure()
        self.curve += (Checkpoint(episode=self._episodes, steps=self.num_timesteps, probability=probability),)
        name = self._curve_name()
        self.logger.record(f"ltlcheck/{name}", probability)
        if self.verbose:
            print(f"{self.num_timesteps:,} steps: {name} {probability:.4g}")
        self._is_good_enough = self._sampling.at_least is not None and lower >= self._sampling.at_least
        if self._best is None or self._is_good_enough or (probability, -slowness) >= self._best[0]:
            statistics = getattr(self.model.get_vec_normalize_env(), "obs_rms", None)
            self._best = (probability, -slowness), *copy.deepcopy((self.model.policy.state_dict(), statistics))
            if self._save_to is not None:
                self.model.save(Path(self._save_to))
