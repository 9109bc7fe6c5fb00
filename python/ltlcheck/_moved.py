"""The modules that earlier releases had in other places. Pickles and Gymnasium's specs name them."""

import sys
from importlib import import_module

_PLACES = {
    "_gym": "_world.sampler",
    "_networks": "_world.controller",
    "_product": "_wrappers.product",
    "_task_env": "_wrappers.task",
    "_task_rules": "_wrappers.rules",
    "_task_spaces": "_wrappers.spaces",
    "_task_vector": "_wrappers.vector_task",
}


def register() -> None:
    for old, new in _PLACES.items():
        sys.modules[f"ltlcheck.{old}"] = import_module(f"ltlcheck.{new}")
