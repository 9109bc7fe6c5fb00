"""The two ways to give a model: by name, or as an environment with a labelling function."""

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
    model = _native.Model.load(name, constants_text(constants), start, properties, limits)
    warn(model.warnings())
    return model


def labelling(label: Labelling | None, constants: Constants, start: str | None) -> Labelling:
    """Checks the arguments that go with an environment."""
    if constants or start:
        raise InputError("`constants` and `start` belong to model files, not to environments")
    if label is None:
        raise InputError("an environment needs `label`, a function from an observation to its labels")
    return label
