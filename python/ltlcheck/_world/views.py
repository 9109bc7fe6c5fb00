"""What the wrappers between a task and its policy do, repeated without stepping them.

A policy is judged on the episodes of the real environment, which lies inside the task. The wrappers outside the task
are not stepped then, so a `View` stands in for each one.
"""

from collections import deque
from collections.abc import Callable, Mapping
from operator import itemgetter
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.wrappers import vector

from ltlcheck._errors import InputError
from ltlcheck._world.layers import Space, effects
from ltlcheck._world.vectors import batch_of

NORMALIZERS = (gym.wrappers.NormalizeObservation, vector.NormalizeObservation)


class View:
    """`is_fixed` says that it is a function of its input alone, which verifying on a table needs."""

    def __init__(self, layer: Any, is_fixed: bool = True) -> None:
        self.name, self.is_fixed = type(layer).__name__, is_fixed

    def reset(self) -> None:
        """Called before each episode."""

    def observation(self, observation: Any) -> Any:
        return observation

    def action(self, action: Any) -> Any:
        return action


class _Observations(View):
    def __init__(self, layer: Any, function: Callable[[Any], Any], is_fixed: bool = True) -> None:
        super().__init__(layer, is_fixed)
        self._function = function

    def observation(self, observation: Any) -> Any:
        return self._function(observation)


class _Actions(View):
    def __init__(self, layer: Any, function: Callable[[Any], Any], is_fixed: bool = True) -> None:
        super().__init__(layer, is_fixed)
        self._function = function

    def action(self, action: Any) -> Any:
        return self._function(action)


class Normalized(View):
    """Gymnasium's `NormalizeObservation`, with statistics that stand still."""

    def __init__(self, layer: Any) -> None:
        super().__init__(layer)
        self.obs_rms, self._epsilon = layer.obs_rms, layer.epsilon

    def observation(self, observation: Any) -> Any:
        return np.float32((observation - self.obs_rms.mean) / np.sqrt(self.obs_rms.var + self._epsilon))


class _Frames(View):
    """Gymnasium's `FrameStackObservation`."""

    def __init__(self, layer: Any) -> None:
        super().__init__(layer, is_fixed=False)
        self._space: Space = layer.env.observation_space
        self._size, self._padding = layer.stack_size, None if layer.padding_type == "reset" else layer.padding_value
        self.reset()

    def reset(self) -> None:
        self._frames: deque[Any] = deque(maxlen=self._size)

    def observation(self, observation: Any) -> Any:
        if not self._frames:
            self._frames.extend([observation if self._padding is None else self._padding] * self._size)
        self._frames.append(observation)
        return batch_of(self._space, list(self._frames))


class _JoinedFrames(View):
    """Stable-Baselines3's `VecFrameStack`. It pads with zeros, and joins the frames along their channels."""

    def __init__(self, layer: Any) -> None:
        super().__init__(layer, is_fixed=False)
        self._layout = layer.stacked_obs
        self.reset()

    def reset(self) -> None:
        self._frames: dict[str | None, deque[Any]] = {}

    def observation(self, observation: Any) -> Any:
        if isinstance(observation, Mapping):
            layouts = self._layout.sub_stacked_observations
            return {name: self._joined(name, part, layouts[name]) for name, part in observation.items()}
        return self._joined(None, observation, self._layout)

    def _joined(self, name: str | None, observation: Any, layout: Any) -> Any:
        frame = np.array(observation, layout.observation_space.dtype)
        if name not in self._frames:
            self._frames[name] = deque([np.zeros_like(frame)] * layout.n_stack, layout.n_stack)
        self._frames[name].append(frame)
        return np.concatenate(self._frames[name], axis=layout.repeat_axis)


def view_of(layer: Any) -> View | None:
    """`None` for a wrapper that changes nothing for the policy. It refuses one that it cannot follow."""
    kind, does = type(layer), effects(type(layer))
    if not does:
        return None
    if _is_plain_normalizer(layer) and does <= {
        "ObservationWrapper",
        "VectorObservationWrapper",
        "NormalizeObservation",
    }:
        return Normalized(layer)
    if does == {"ObservationWrapper"}:
        return _Observations(
            layer, layer.observation, kind.observation is gym.wrappers.TransformObservation.observation
        )
    if does == {"ActionWrapper"}:
        return _Actions(layer, layer.action, kind.action is gym.wrappers.TransformAction.action)
    if does == {"FrameStackObservation"}:
        return _Frames(layer)
    if does == {"VectorObservationWrapper", "VectorizeTransformObservation"}:
        return _Observations(layer, layer.wrapper.observation)
    if does == {"VectorActionWrapper"} and isinstance(layer, vector.VectorizeTransformAction):
        return _Actions(layer, layer.wrapper.action)
    if does == {"VecNormalize"}:
        return _Observations(layer, layer.normalize_obs)
    if does == {"VecTransposeImage"}:
        return _Observations(layer, layer.transpose_observations)
    if does == {"VecExtractDictObs"}:
        return _Observations(layer, itemgetter(layer.key))
    if does == {"VecFrameStack"}:
        return _JoinedFrames(layer)
    raise cannot_follow(kind.__name__)


def cannot_follow(name: str) -> InputError:
    return InputError(
        f"a policy cannot be judged through {name}, since what its `step` and `reset` do is not known. Let it wrap "
        "each single environment, inside the TaskEnv. Or make it an ObservationWrapper, ActionWrapper or RewardWrapper"
    )


def _is_plain_normalizer(layer: Any) -> bool:
    method = getattr(type(layer), "observation", None) or getattr(type(layer), "observations", None)
    return method in (gym.wrappers.NormalizeObservation.observation, vector.NormalizeObservation.observations)
