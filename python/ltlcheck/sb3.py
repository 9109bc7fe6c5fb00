"""Verification in the loop for Stable-Baselines3, which the extra `sb3` installs."""

import copy
import pickle
import warnings
from pathlib import Path
from typing import Any, NamedTuple

from stable_baselines3.common.callbacks import BaseCallback

from ltlcheck._errors import InputError, warn
from ltlcheck._jobs.checkpoints import Assessor, validate
from ltlcheck._options import PathName, Sampling, count
from ltlcheck._results import Checkpoint, Evidence, Verification
from ltlcheck._ties.notebooks import HasCurve
from ltlcheck._world.layers import Env, Vectorized
from ltlcheck._world.training import Training
from ltlcheck._world.world import World
from ltlcheck._wrappers.rules import Rules

__all__ = ["KeepBest"]


class _Best(NamedTuple):
    rank: tuple[float, float]
    parameters: Any
    vector_statistics: Any
    """Those of `VecNormalize`."""
    statistics: Any
    """Those of Gymnasium's `NormalizeObservation`."""


class KeepBest(BaseCallback, HasCurve):
    """Judges the network every so many steps, and leaves the model with the best one at the end of training.

    It verifies on a `ModelEnv` or a table, and else makes runs. `result` is the verdict on the best network.
    Evidence for that comes from fresh runs, since those that chose it would flatter it.

    Training stops once a checkpoint has the probability `stop_at`: surely with a table, and else by the lower
    end of its interval. `save_to` gets each best model. If observations are normalised, the statistics go into a
    file beside it. The other options are those of `evaluate`.
    """

    def __init__(
        self,
        task: Env | Vectorized,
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
        # The warnings of the world come when training starts, since they depend on the model.
        with warnings.catch_warnings(action="ignore"):
            world = World.of(task, policy=self)
        if world is None or not isinstance(world.rules, Rules):
            raise InputError(f"the callback needs a TaskEnv, not a {type(task).__name__}")
        self._task, self._gamma, self._save_to = task, world.rules.gamma, save_to
        self._sampling = validate(Sampling(confidence, width, p_min, evidence_steps, time_limit, stop_at))
        self._every = count("every", every) or 1
        self._assessor: Assessor | None = None
        self._best: _Best | None = None
        self._judged: object = None
        self._episodes, self._due, self._is_good_enough = 0, 0, False
        self.curve: tuple[Checkpoint, ...] = ()
        """Its probabilities are verified on the table, or else estimates."""
        self.result: Verification | Evidence | None = None
        """Set when training ends."""

    def _on_training_start(self) -> None:
        if self.model is not self._judged:
            self._judged, self._best, self._episodes, self.curve, self.result = self.model, None, 0, (), None
        if (gamma := getattr(self.model, "gamma", self._gamma)) != self._gamma:
            warn([f"the model has gamma={gamma} and the task {self._gamma}, so it may prefer the wrong policy"])
        # Each call of `learn` goes on with new seeds, so that a verdict never rests on runs that chose the network.
        self._assessor = Assessor(self._task, self.model, self._sampling, self._every, self._assessor)
        self._due, self._is_good_enough = self.num_timesteps + self._every, False

    def _on_step(self) -> bool:
        # A learner without rollouts, such as ARS, does not show the ends of its episodes.
        self._episodes += int(sum(self.locals.get("dones", ())))
        if self.num_timesteps >= self._due and not self._is_good_enough:
            self._due = self.num_timesteps + self._every
            self._judge()
        return not self._is_good_enough

    def _on_training_end(self) -> None:
        if not self._is_good_enough:
            self._judge()
        assert self._best is not None and self._assessor is not None
        self.model.policy.load_state_dict(self._best.parameters)
        if (normalizer := self.model.get_vec_normalize_env()) is not None and self._best.vector_statistics is not None:
            normalizer.obs_rms = copy.deepcopy(self._best.vector_statistics)
        if self._best.statistics is not None:
            Training(self.training_env).set_statistics(self._best.statistics)
        self.result = self._assessor.verdict()
        if self.verbose:
            print(f"the best network: {self.result}")

    def _curve_name(self) -> str:
        return "probability" if self._assessor is not None and self._assessor.verifies else "estimate"

    def _judge(self) -> None:
        assert self._assessor is not None
        probability, lower, slowness = self._assessor.measure()
        self.curve += (Checkpoint(episode=self._episodes, steps=self.num_timesteps, probability=probability),)
        name = self._curve_name()
        self.logger.record(f"ltlcheck/{name}", probability)
        if self.verbose:
            print(f"{self.num_timesteps:,} steps: {name} {probability:.4g}")
        self._is_good_enough = self._sampling.at_least is not None and lower >= self._sampling.at_least
        if self._best is None or self._is_good_enough or (probability, -slowness) >= self._best.rank:
            normalizer, statistics = self.model.get_vec_normalize_env(), Training(self.training_env).statistics()
            kept = self.model.policy.state_dict(), getattr(normalizer, "obs_rms", None), statistics
            self._best = _Best((probability, -slowness), *copy.deepcopy(kept))
            if self._save_to is not None:
                self._save(Path(self._save_to), normalizer, statistics)

    def _save(self, path: Path, normalizer: Any, statistics: Any) -> None:
        self.model.save(path)
        stem = path.name.removesuffix(".zip")
        if normalizer is not None:
            normalizer.save(path.with_name(f"{stem}.vecnormalize.pkl"))
        if statistics is not None:
            path.with_name(f"{stem}.obs_rms.pkl").write_bytes(pickle.dumps(statistics))
