"""The model behind a `ModelEnv`, and what the wrappers around that may change."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import gymnasium as gym

from ltlcheck._automaton import of_task
from ltlcheck._labels import Labelling
from ltlcheck._model import Model, ModelLabels, ModelStepLabels
from ltlcheck._options import Job
from ltlcheck._world.lanes import Lane
from ltlcheck._world.layers import effects, layers
from ltlcheck._world.vectors import AsInVector

ATTRIBUTE = "_simulated_model"
"""A `ModelEnv` has its model under this name. Unlike a class, that can be asked for in another process."""

TRANSPARENT = frozenset({"TimeLimit", "SyncVectorEnv"})
OBSERVING = frozenset(
    {"ObservationWrapper", "VectorObservationWrapper", "VectorizeTransformObservation"}
    | {"NormalizeObservation", "FrameStackObservation"}
)
"""The effects of wrappers that change only observations."""


def model_of(lanes: Sequence[Lane]) -> Model | None:
    """The model, if all these environments simulate the same one."""
    cores: list[Any] = list({id(lane.inside[-1]): lane.inside[-1] for lane in lanes}.values())
    if isinstance(vector := cores[0], gym.vector.AsyncVectorEnv):
        found = vector.get_attr(ATTRIBUTE) if all(vector.call("has_wrapper_attr", ATTRIBUTE)) else [None]
    else:
        found = [getattr(core, ATTRIBUTE, None) for core in cores]
    return found[0] if all(each == found[0] for each in found) else None


def simulates_model(env: Any) -> bool:
    """Whether an environment, or the first of a vector, is a `ModelEnv` under its wrappers."""
    return core_has(env, ATTRIBUTE)


def core_has(env: Any, attribute: str) -> bool:
    if isinstance(core := layers(env)[-1], gym.vector.AsyncVectorEnv | gym.vector.SyncVectorEnv):
        return bool(core.call("has_wrapper_attr", attribute)[0])
    return hasattr(core, attribute)


def obstacle(lanes: Sequence[Lane], harmless: frozenset[str] = frozenset()) -> str | None:
    """The name of a layer around the model that may do more than cut episodes short, and what is `harmless`."""
    for lane in lanes:
        # The wrappers in other processes cannot be seen.
        around = lane.inside if isinstance(lane.inside[-1], gym.vector.VectorEnv) else lane.inside[:-1]
        for layer in around:
            if not (isinstance(layer, AsInVector) or effects(type(layer)) <= TRANSPARENT | harmless):
                return type(layer).__name__
    return None


def labels_of(model: Model, lanes: Sequence[Lane], atoms: Iterable[str]) -> Labelling:
    keeps_observations = obstacle(lanes, frozenset({"ActionWrapper", "VectorActionWrapper"})) is None
    return ModelLabels(model, atoms) if keeps_observations else ModelStepLabels(model, atoms)


def task_on(model: Model, lanes: Sequence[Lane], job: Job) -> tuple[Job, Labelling]:
    """The job with its formula as the model reads it, or else with the model's own task; and the labels for that."""
    formula = None if job.ltl is None and job.hoa is not None else model._native.formula(job.ltl)
    job = job if formula is None else replace(job, ltl=formula[0])
    atoms = formula[1] if formula is not None and job.hoa is None else of_task(job).atoms
    return job, labels_of(model, lanes, atoms)
