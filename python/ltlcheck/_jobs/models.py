"""The two ways to give a model: by name, or as an environment with a labelling function."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import gymnasium as gym

from ltlcheck import _native
from ltlcheck._errors import InputError, warn
from ltlcheck._labels import Labelling
from ltlcheck._options import Constants, Job, PathName, constants_text


@contextmanager
def reading(
    name: object,
    constants: Constants,
    start: str | None,
    job: Job,
    properties: tuple[str | None, PathName | None] = (None, None),
    time_limit: bool = False,
) -> Iterator[_native.Model]:
    """The model is built by the job that uses it, so its warnings come after that."""
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"a model is a file, a built-in world or a gymnasium.Env, not a {type(name).__name__}")
    if name in gym.registry and not os.path.exists(name):
        raise InputError(f'for a Gymnasium environment, pass gymnasium.make("{name}") and a labelling function')
    if time_limit:
        raise InputError("`time_limit` belongs to environments; a model file has none", option="time_limit")
    model = _native.Model.read(name, constants_text(constants), start, properties, job.exact)
    yield model
    warn(model.warnings())


def labelling(label: Labelling | None, constants: Constants, start: str | None) -> Labelling:
    """Checks the arguments that go with an environment."""
    if constants or start:
        raise InputError("`constants` and `start` belong to model files, not to environments")
    if not callable(label):
        raise InputError("an environment needs `label`, a function from an observation to its labels")
    return label
