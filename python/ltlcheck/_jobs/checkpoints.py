"""Judges a network again and again while it is trained."""

import json
import warnings
from typing import Any, NamedTuple

from ltlcheck import _native
from ltlcheck._errors import NoTable, TableMisfit, warn
from ltlcheck._jobs.checking import verify
from ltlcheck._jobs.evaluation import evaluate
from ltlcheck._jobs.placing import placed_policy, questions_on
from ltlcheck._jobs.requests import Request
from ltlcheck._options import Job, Sampling
from ltlcheck._results import Evidence, Verification
from ltlcheck._world.consulting import Consulted
from ltlcheck._world.doubles import OWN_ENVIRONMENT, Double, held_by
from ltlcheck._world.layers import layers
from ltlcheck._world.sampler import Sampler
from ltlcheck._world.table import Table
from ltlcheck._world.world import World

# A checkpoint without a table is a rough figure.
CHECKPOINT_CONFIDENCE, CHECKPOINT_WIDTH = 0.9, 0.15
# Evidence gives its first run a sixteenth of its steps, and that run has to be able to reach the time limit.
EPISODES_PER_CHECKPOINT = 17
# Enough to show whether the network can be run at all.
TRIAL_STEPS = 16


def validate(sampling: Sampling) -> Sampling:
    _native.validate(sampling)
    return sampling


class Measure(NamedTuple):
    probability: float
    lower: float
    slowness: float = 0.0


class Assessor:
    """It tries the network out when it is made. So what it cannot judge is refused before any training."""

    def __init__(self, task: Any, model: Any, sampling: Sampling, every: int, earlier: "Assessor | None") -> None:
        self._model, self._sampling, self._has_warned = model, sampling, False
        self._seeds: int = earlier._seeds if earlier else 0
        world = World(task, model)
        assert world.rules is not None
        self._given, self._label = world.given, world.rules.label
        self._double: Double | None = None
        self._keep_off_training(world)
        world = self._world()
        if sampling.time_limit:
            world.warn_of_other_time_limit()
        self._steps = max(every, EPISODES_PER_CHECKPOINT * (world.time_limit or 0) * sampling.time_limit)
        self._table: Table | None = None
        self.verifies = True
        try:
            with world.judging():
                self._table = Table(world, self._label, sampling.time_limit) if world.model is None else None
                self._verify(world, None if self._table is None else self._table.sampler())
        except (NoTable, TableMisfit) as reason:
            self._give_up_table(reason)
            self._evaluate_quietly(TRIAL_STEPS)

    def measure(self) -> Measure:
        if self.verifies:
            world = self._world()
            with world.judging():
                return self._verify(world, None)
        found = self._evaluate_quietly(self._steps)
        undecided = found.undecided / max(found.runs, 1)
        if undecided > 0.5 and not self._has_warned:
            self._has_warned = True
            advice = "a greater `every` gives them more steps" if self._sampling.time_limit else "see `time_limit`"
            warn([f"most runs of a checkpoint are undecided, so the best network may be missed; {advice}"])
        # With a time limit every run can end. One that was cut off before that is given no credit.
        return Measure(max(found.estimate - undecided * self._sampling.time_limit, found.lower), found.lower)

    def verdict(self) -> Verification | Evidence:
        sampling = self._sampling
        if self._double is not None:
            self._double.warn_of_held_parts()
        if self.verifies:
            try:
                return verify(self._world(), self._model, time_limit=sampling.time_limit)
            except TableMisfit as misfit:
                self._give_up_table(misfit)
        return self._evaluate(sampling.confidence, sampling.width, sampling.steps)

    def _keep_off_training(self, world: World) -> None:
        trained = world.training.envs if world.training else []
        cores = [lane.inside[-1] for lane in world.lanes]
        if any(env.unwrapped is core for env in trained for core in cores):
            top = world.lanes[0].top
            assert top is not None
            if self._sampling.time_limit:
                # Training may have a `TimeLimit` around the task that was given.
                top = next((env for env in trained if top in layers(env)), top)
            self._double = Double(top, self._label)
            self._given = self._double.env
        elif any(held is layer for held in held_by(self._label) for env in trained for layer in layers(env)):
            warn([f"the label holds the environment that is trained on; if it reads its state, {OWN_ENVIRONMENT}"])

    def _world(self) -> World:
        """It is made anew each time, since the statistics of training move. The first one has given the warnings."""
        with warnings.catch_warnings(action="ignore"):
            world = World(self._given, self._model)
        world.double = self._double
        return world

    def _give_up_table(self, reason: Exception) -> None:
        self.verifies = False
        if isinstance(reason, TableMisfit):
            warn([f"the network will be judged by runs, and not verified: {reason}"])

    def _verify(self, world: World, sampler: Sampler | None) -> Measure:
        """On the table, or else on the model of a `ModelEnv`. A table is tested only if there is a `sampler`."""
        if (table := self._table) is None:
            given, time_limit = (self._model, False, True), self._sampling.time_limit
            with placed_policy(world, given, None, Job(), ("", None), time_limit, None, None) as placed:
                finished = _native.verify(placed.request, placed.policy)
        else:
            network = Consulted(self._model, world)
            job = Job(time_limit=table.time_limit).or_task_of(network.scheduler.job)
            finished = _native.verify(Request(job, table.model, sampler), questions_on(table, network, True))
        if finished.raised is not None:
            raise finished.raised
        entries = json.loads(finished.result)
        slowness = entries["steps_per_round"] or entries["expected_steps"] or 0.0
        return Measure(entries["probability"], entries["lower"], slowness)

    def _evaluate_quietly(self, steps: int) -> Evidence:
        with warnings.catch_warnings(action="ignore"):
            return self._evaluate(CHECKPOINT_CONFIDENCE, CHECKPOINT_WIDTH, steps)

    def _evaluate(self, confidence: float, width: float, steps: int | None) -> Evidence:
        self._seeds += 1
        return evaluate(
            self._world(),
            self._model,
            confidence=confidence,
            width=width,
            p_min=self._sampling.p_min,
            seed=self._seeds,
            steps=steps,
            time_limit=self._sampling.time_limit,
        )
