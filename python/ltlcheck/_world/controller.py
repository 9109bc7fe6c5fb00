"""A policy that was trained on a task, for use on the inner environment."""

from collections.abc import Sequence
from typing import Any

from ltlcheck._errors import InputError
from ltlcheck._labels import Labeller, Step, step_or_guess
from ltlcheck._policy import Policy
from ltlcheck._world.lanes import Lane
from ltlcheck._world.layers import recodes
from ltlcheck._world.masks import Masks
from ltlcheck._world.models import core_has, labels_of, model_of
from ltlcheck._world.replies import MARK
from ltlcheck._world.schedulers import FunctionScheduler, PolicyScheduler, Scheduler


class Controller:
    """It takes the inner observations and gives the inner actions. Call `reset` before each episode."""

    def __init__(self, scheduler: FunctionScheduler, masks: Masks) -> None:
        assert scheduler.label is not None
        self._scheduler, self._masks, self._labeller = scheduler, masks, Labeller(scheduler.label)
        self._memory = scheduler.initial
        self._last_action: Any = None

    def reset(self) -> None:
        self._scheduler.reset()
        self._memory, self._last_action = self._scheduler.initial, None

    def act(self, observation: Any, action_mask: Sequence[Any] | None = None, *, step: Step | None = None) -> Any:
        """The arguments are those of `Policy.act`."""
        letter = self._labeller(observation, step_or_guess(step, self._last_action, self._labeller))
        allowed = self._masks.allowed({"action_mask": action_mask})
        self._last_action, _, self._memory = self._scheduler.move(observation, self._memory, letter, allowed)
        return self._last_action

    __call__ = act


def scheduler_for(policy: Any, lane: Lane) -> Scheduler:
    """A new kind of policy gets its scheduler here."""
    front = lane.front
    if not isinstance(policy, Policy | Controller):
        return FunctionScheduler(policy, front, lane.masks.options)
    if front.views:
        raise InputError(
            f"a {type(policy).__name__} acts on the real environment, and not through {front.views[0].name}; "
            "pass the environment without it"
        )
    if isinstance(policy, Controller):
        return policy._scheduler.twin(policy._scheduler.policy)
    label = front.rules.label if front.rules else None
    needs_model = not policy._is_for_gym or (policy.label or label) is None
    model = model_of([lane]) if needs_model else None
    if policy._is_for_gym:
        return PolicyScheduler(policy, label if model is None else labels_of(model, [lane], policy.automaton.atoms))
    if model is None and core_has(lane.inside[-1], MARK):
        raise InputError(
            "a policy over named variables can only be given to `evaluate`, on a ProcessEnv without wrappers or `label`"
        )
    if model is None and policy._lines is not None and policy._model is None:
        return PolicyScheduler(policy, label)
    if model is None:
        raise InputError(f"the policy is for a model with the variables {policy.variables}, not for an environment")
    if (name := next((type(each).__name__ for each in lane.inside if recodes(type(each))), None)) is not None:
        raise InputError(f"the policy is for the model, and cannot act through {name}; pass the ModelEnv without it")
    return PolicyScheduler(policy._on(model), None)
