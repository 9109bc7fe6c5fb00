"""Opens pickles of earlier releases, which name modules and attributes that have since moved.

A wrapper or a controller is made anew from what its pickle says of the task. The helper objects in it are only read.
"""

import sys
from types import ModuleType
from typing import Any

from ltlcheck._world.controller import Controller
from ltlcheck._world.lanes import Front
from ltlcheck._world.masks import Masks
from ltlcheck._world.schedulers import FunctionScheduler
from ltlcheck._wrappers.product import Experience, ProductEnv
from ltlcheck._wrappers.rules import Edge, Rules
from ltlcheck._wrappers.task import TaskEnv
from ltlcheck._wrappers.vector_task import VectorTaskEnv


class _Helper:
    """It only holds the attributes of an object whose class has changed."""


def _remake(wrapper: Any, kind: type, env: Any, **arguments: Any) -> None:
    wrapper.__class__ = kind
    wrapper.__init__(env, **arguments)


def _task_of(rules: Any) -> dict[str, Any]:
    task = {"ltl": rules.job.ltl, "hoa": rules.job.hoa, "label": rules.label}
    return task | {"gamma": rules.gamma, "reward_bound": rules.reward_bound, "shaping": rules._shaping}


class _TaskEnv(TaskEnv):
    def __setstate__(self, state: dict[str, Any]) -> None:
        # A spec of an earlier release makes this class too, and the pickle of that is a new one.
        if "_episode" in state:
            return vars(self).update(state)
        _remake(self, TaskEnv, state["env"], **_task_of(state["_rules"]))
        episode = self._episode
        episode.edges, episode.allowed, episode.dice = state["_edges"], state["_unmasked"], state["_dice"]


class _VectorTaskEnv(VectorTaskEnv):
    def __setstate__(self, state: dict[str, Any]) -> None:
        _remake(self, VectorTaskEnv, state["env"], **_task_of(state["_rules"]))


class _ProductEnv(ProductEnv):
    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_rules" in state:
            return vars(self).update(state)
        _remake(self, ProductEnv, state["env"], **state["_saved_kwargs"])
        names = ("_observation", "_unmasked", "_labels", "_memory", "_counter")
        vars(self).update({name: state[name] for name in names if name in state})


class _Controller:
    def __setstate__(self, state: dict[str, Any]) -> None:
        actor, old = state["_actor"], state["_actor"]._rules
        spaces = old.observations._inner, old._inner_actions
        rules, masks = Rules(spaces, old.job, old.label, old.gamma, old.reward_bound, old._shaping), Masks(spaces[1])
        controller: Any = self
        controller.__class__ = Controller
        controller.__init__(FunctionScheduler(actor._policy, Front(rules), masks.options), masks)
        controller._memory, controller._last_action = actor.memory, state["_last_action"]


_MODULES: dict[str, dict[str, Any]] = {
    "_gym": {"Masks": _Helper},
    "_networks": {"Controller": _Controller, "Decider": _Helper, "TaskActor": _Helper},
    "_product": {"ProductEnv": _ProductEnv, "Experience": Experience},
    "_task_env": {"TaskEnv": _TaskEnv},
    "_task_rules": {"Rules": _Helper, "Edge": Edge},
    "_task_spaces": {"Actions": _Helper, "Observations": _Helper},
    "_task_vector": {"VectorTaskEnv": _VectorTaskEnv},
}


def register() -> None:
    for name, contents in _MODULES.items():
        module = sys.modules[f"ltlcheck.{name}"] = ModuleType(f"ltlcheck.{name}")
        vars(module).update(contents)
