"""The walk through the wrappers. It gives one `Lane` for each environment."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import gymnasium as gym

from ltlcheck._errors import InputError, NoTable
from ltlcheck._labels import Letter
from ltlcheck._ties import baselines
from ltlcheck._world.layers import Env, effects, is_vector, layers
from ltlcheck._world.masks import Allowed, Masks
from ltlcheck._world.tasks import MARK, TaskRules, TaskWrapper
from ltlcheck._world.vectors import AsInVector, EnvList, GymVector, Vector
from ltlcheck._world.views import View, cannot_follow, view_of


@dataclass
class Front:
    """All that lies between the real environment and the policy."""

    rules: TaskRules | None = None
    views: list[View] = field(default_factory=list)
    """From the task outwards."""
    masks: Callable[[], Any] | None = None
    """The `action_masks` of a wrapper outside the task, which a network gets in place of the task's."""
    stand_at: Callable[[int | None, Letter, Allowed], None] | None = None
    """Sets the task's state, if wrappers outside it may read that."""

    def expect_table(self) -> None:
        """Raises `NoTable` if what the policy gets may depend on more than a table's state."""
        if (name := next((view.name for view in self.views if not view.is_fixed), None)) is not None:
            raise NoTable(f"{name} may depend on more than the state, which is all that a table has; use `evaluate`")
        if self.masks is not None:
            raise NoTable("the table does not have the `action_masks` of a wrapper around the task; use `evaluate`")


@dataclass
class Lane:
    """One environment, as a policy meets it."""

    masks: Masks
    inside: list[Any]
    """The layers that are really stepped, from the outside in."""
    outside: list[Any] = field(default_factory=list)
    """The task and the layers around it, from the outside in."""
    front: Front = field(default_factory=Front)
    top: Env | None = None
    """The single environment that was given or found in a vector, with all its wrappers."""


Opens = Callable[[TaskWrapper, bool], bool]
"""Whether a task is looked through, given whether it has wrappers around it. Otherwise it counts as real."""


def walk(given: Any, opens: Opens) -> tuple[Vector, list[Lane]]:
    if not is_vector(given):
        lane = _single(given, opens)
        return EnvList([lane.inside[0]]), [lane]
    stack = layers(given)
    if (task := _task_in(stack, opens)) is not None:
        vector, lanes = walk(task.env, lambda *_: False)
        for position, lane in enumerate(lanes):
            _put_in_front(lane, stack[: stack.index(task) + 1], position)
        return vector, lanes
    *wrappers, base = stack
    is_baselines = baselines.is_a(base, "VecEnv")
    lanes = [_single(env, opens) for env in base.envs] if _is_list(base) else []
    has_tasks = any(lane.front.rules for lane in lanes)
    if not lanes and (is_baselines or base.metadata.get(MARK)):
        raise InputError(
            f"a policy cannot be judged through {type(base).__name__}, whose environments are out of reach; "
            "pass one environment of the same kind, with its wrappers"
        )
    if not (is_baselines or has_tasks or (lanes and not wrappers)):
        vector = GymVector(given)
        insides = [layers(lane.top) for lane in lanes] or [[]] * vector.count
        return vector, [Lane(masks, stack + inside) for masks, inside in zip(vector.masks(), insides, strict=True)]
    # Its environments are stepped one by one, which no autoreset mode can get in the way of.
    _expect_alike(lanes)
    for lane in lanes:
        if not has_tasks:
            lane.inside.insert(0, AsInVector(lane.inside[0]))
        lane.outside[:0] = wrappers
        lane.front.views += _views(wrappers)
    return EnvList([lane.inside[0] for lane in lanes]), lanes


def _is_list(base: Any) -> bool:
    """Whether a vector only steps the environments of its list `envs`."""
    return effects(type(base)) in ({"SyncVectorEnv"}, {"DummyVecEnv"})


def _single(env: Env, opens: Opens) -> Lane:
    stack = layers(env)
    if (task := _task_in(stack, opens)) is None:
        return Lane(Masks.of(env), stack, top=env)
    lane = Lane(Masks.of(task.env), layers(task.env), top=env)
    _put_in_front(lane, stack[: stack.index(task) + 1], 0)
    return lane


def _task_in(stack: list[Any], opens: Opens) -> Any:
    task = next((layer for layer in stack if isinstance(layer, TaskWrapper)), None)
    return task if task is not None and opens(task, task is not stack[0]) else None


def _put_in_front(lane: Lane, outside: list[Any], position: int) -> None:
    *around, task = outside
    limits = [layer for layer in around if effects(type(layer)) == {"TimeLimit"}]
    for limit in limits:
        if task._rules.jumps_take_steps:
            raise cannot_follow(f"a TimeLimit that also counts the jumps of {type(task).__name__}")
        lane.inside.insert(0, gym.wrappers.TimeLimit(lane.inside[0], limit._max_episode_steps))
    views = _views([layer for layer in around if layer not in limits])
    masks = next((layer.action_masks for layer in around if callable(getattr(layer, "action_masks", None))), None)
    if masks is not None and is_vector(task):
        masks = partial(_row, masks, position)
    lane.outside = outside
    lane.front = Front(task._rules, views, masks, partial(task._stand_at, position) if views or masks else None)


def _row(all_masks: Callable[[], Any], position: int) -> Any:
    return all_masks()[position]


def _views(wrappers: list[Any]) -> list[View]:
    return [view for layer in reversed(wrappers) if (view := view_of(layer)) is not None]


def _expect_alike(lanes: list[Lane]) -> None:
    if len({lane.front.rules and lane.front.rules.job for lane in lanes}) > 1:
        raise InputError("the environments of the vector have different tasks; judge the policy on each by itself")
    if len({id(lane.inside[-1]) for lane in lanes}) < len(lanes):
        raise InputError("the vector holds the same environment more than once; let its function make a new one")
