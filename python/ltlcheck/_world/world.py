"""The one place that works out what environment a policy is in."""

import copy
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from typing import Any, Self

from ltlcheck._errors import InputError, NoTable, warn
from ltlcheck._labels import Labelling
from ltlcheck._model import Model, ModelLabels
from ltlcheck._options import Job
from ltlcheck._ties import baselines
from ltlcheck._world.doubles import Double
from ltlcheck._world.lanes import Lane, walk
from ltlcheck._world.layers import Env, is_environment, is_vector, layers, recodes, spaces_of, time_limit_of
from ltlcheck._world.models import core_has, model_of, task_on
from ltlcheck._world.replies import MARK, reply_labels
from ltlcheck._world.tasks import TaskWrapper
from ltlcheck._world.training import Training, expect_spaces
from ltlcheck._world.vectors import EnvList
from ltlcheck._world.views import NORMALIZERS, Normalized


class World:
    """Made on entry, by one walk through the wrappers. It refuses what it cannot follow, and takes no step.

    With a `policy`, a task among the wrappers is looked through, and a model of Stable-Baselines3 is held to the
    environment that it is trained in. Without one, as for our own learners, all of `given` counts as real.
    """

    def __init__(self, given: Any, policy: Any = None, label: Labelling | None = None) -> None:
        def opens(task: TaskWrapper, is_wrapped: bool) -> bool:
            has_own_labels = (label or getattr(policy, "label", None)) in (None, task._rules.label)
            is_bare = not (is_wrapped or is_vector(given))
            return policy is not None and (task._ends_by_chance or has_own_labels or is_bare)

        env = baselines.training_env(policy)
        self.training = None if env is None else Training(env)
        self.given = given = given if self.training is None else self.training.widened(given)
        self.is_vector = is_vector(given)
        self.vector, self.lanes = walk(given, opens)
        self.rules = self.lanes[0].front.rules
        self.double: Double | None = None
        """Set if `given` is the copy of an environment that is being trained on."""
        self._statistics: list[tuple[Any, Any]] = []
        if baselines.is_network(policy):
            self._hold_to_training(policy)
        if policy is not None:
            self._find_statistics()

    @classmethod
    def of(cls, given: Any, policy: Any = None, label: Labelling | None = None) -> Self | None:
        """`None` if `given` is no environment, such as the name of a model file."""
        if isinstance(given, cls):
            return given
        return cls(given, policy, label) if is_environment(given) else None

    @property
    def env(self) -> Env:
        """The real environment, for the jobs that take only one."""
        if not self.is_single:
            raise InputError(f"this needs one environment, and not the vector {type(self.given).__name__}")
        return self.lanes[0].inside[0]  # type: ignore[no-any-return]

    @property
    def is_single(self) -> bool:
        return len(self.lanes) == 1 and isinstance(self.vector, EnvList)

    @property
    def time_limit(self) -> int | None:
        """That of the strictest `TimeLimit`, inside the task or outside it."""
        return time_limit_of(self.lanes[0].inside)

    @property
    def recoder(self) -> str | None:
        """The name of a wrapper that gives the real environment other observations or actions than its core has."""
        for layer in layers(self.env)[:-1]:
            if recodes(type(layer)) or spaces_of(layer) != spaces_of(layer.env):
                return type(layer).__name__
        return None

    @cached_property
    def model(self) -> Model | None:
        """That of the innermost environment, if that is a `ModelEnv`. In a vector, all must have the same."""
        return model_of(self.lanes)

    @property
    def has_model_labels(self) -> bool:
        """Whether there is a model, and no task reads a user's function in place of the model's atoms."""
        return self.model is not None and (self.rules is None or isinstance(self.rules.label, ModelLabels))

    @property
    def has_replies(self) -> bool:
        """Whether the innermost environment is a `ProcessEnv`, whose replies have labels."""
        return core_has(self.lanes[0].inside[-1], MARK)

    @property
    def publishes_table(self) -> bool:
        return hasattr(self.env.unwrapped, "P")

    def expect_table(self) -> None:
        """Raises `NoTable` unless the table may describe the environment. Runs still have to agree with it."""
        if not self.is_single:
            raise NoTable(f"a table describes one environment, and not the vector {type(self.given).__name__}")
        if not self.publishes_table:
            raise NoTable(
                "the environment does not publish its transitions as `env.unwrapped.P`; `evaluate` needs none"
            )
        if (name := self.recoder) is not None:
            raise NoTable(f"{name} changes observations or actions, so the table does not describe it")
        self.lanes[0].front.expect_table()

    @contextmanager
    def judging(self) -> Iterator[None]:
        """Meanwhile the running statistics of observations stand still, so that all runs are of one policy."""
        with ExitStack() as stack:
            for layer, statistics in self._statistics:
                stack.callback(
                    vars(layer).update, obs_rms=layer.obs_rms, _update_running_mean=layer.update_running_mean
                )
                layer.obs_rms, layer.update_running_mean = copy.deepcopy(statistics), False
            if self.double is not None:
                stack.enter_context(self.double.in_place())
            yield

    def warn_of_other_time_limit(self) -> None:
        """For a job in which the time limit is part of the task."""
        if self.training is not None and (trained := self.training.time_limit()) not in (None, self.time_limit):
            judged = f"a limit of {self.time_limit}" if self.time_limit else "no TimeLimit"
            warn([f"the model is trained with a time limit of {trained} steps, but is judged with {judged}"])

    def _hold_to_training(self, network: Any) -> None:
        training, lane = self.training, self.lanes[0]
        if training is not None:
            training.expect_wrappers(lane)
        if training is not None and all([training.lend_views(each) for each in self.lanes]):
            expect_spaces(training.base, layers(self.given)[-1] if baselines.is_a(self.given, "VecEnv") else self.given)
        else:
            expect_spaces(network, self.given)
        is_normalized = any(baselines.is_a(layer, "VecNormalize") for layer in _all_wrappers(lane, training))
        if baselines.was_normalized(network) and not is_normalized:
            warn(["the model was trained under VecNormalize, but is judged without; pass `VecNormalize.load(…)`"])

    def _find_statistics(self) -> None:
        """The outermost `NormalizeObservation` takes the statistics of the model's own, if that has any."""
        trained = self.training and self.training.statistics()
        for lane in self.lanes:
            views = [view for view in reversed(lane.front.views) if isinstance(view, Normalized)]
            holders: list[Any] = [*views, *(layer for layer in lane.inside if isinstance(layer, NORMALIZERS))]
            for holder in holders:
                statistics = trained if holder is holders[0] and _has_data(trained) else holder.obs_rms
                if not _has_data(statistics):
                    warn(["NormalizeObservation has no statistics yet; give it the `obs_rms` that training has left"])
                elif holder in views:
                    holder.obs_rms = statistics
                elif all(holder is not layer for layer, _ in self._statistics):
                    self._statistics.append((holder, statistics))


def with_model_labels(env: Any, job: Job, label: Labelling | None) -> tuple[Job, Labelling | None]:
    """Without `label`, a task on a `ModelEnv` is read as on its model, and gets the model's atoms as its labels.
    One on a `ProcessEnv` gets those of the replies."""
    if label is None and (world := World.of(env)) is not None:
        if world.model is not None:
            return task_on(world.model, world.lanes, job)
        if world.has_replies:
            return job, reply_labels(job)
    return job, label


def _all_wrappers(lane: Lane, training: Training | None) -> list[Any]:
    return lane.outside + (training.wrappers if training else [])


def _has_data(statistics: Any) -> bool:
    """A new `RunningMeanStd` has a count just above 0."""
    return statistics is not None and bool(statistics.count >= 1)
