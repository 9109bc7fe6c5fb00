"""The two ways to give a model: by name, or as an environment with a labelling function."""

import os

import gymnasium as gym

from ltlcheck import _native
from ltlcheck._errors import InputError, warn
from ltlcheck._observations import Labelling
from ltlcheck._options import Constants, Limits, PathName, constants_text


def load(
    name: PathName,
    constants: Constants,
    start: str | None,
    limits: Limits,
    properties: tuple[str | None, PathName | None] = (None, None),
) -> _native.Model:
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"a model is a file, a built-in world or a gymnasium.Env, not a {type(name).__name__}")
    if name in gym.registry and not os.path.exists(name):
        raise InputError(f'for a Gymnasium environment, pass gymnasium.make("{name}") and a labelling function')
    model = _native.Model.load(name, constants_text(constants), start, properties, limits)
    warn(model.warnings())
    return model


def labelling(label: Labelling | None, constants: Constants, start: str | None) -> Labelling:
    """Checks the arguments that go with an environment."""
    if constants or start:
        raise InputError("`constants` and `start` belong to model files, not to environments")
    if not callable(label):
        raise InputError("an environment needs `label`, a function from an observation to its labels")
    return label
