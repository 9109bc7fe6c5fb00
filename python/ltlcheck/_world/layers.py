"""The wrappers around an environment, and what each one does."""

from typing import Any, Protocol

import gymnasium as gym

from ltlcheck._ties import baselines

Env = gym.Env[Any, Any]
VectorEnv = gym.vector.VectorEnv[Any, Any, Any]
Space = gym.Space[Any]


class Vectorized(Protocol):
    """A vector environment of Gymnasium or of Stable-Baselines3."""

    @property
    def num_envs(self) -> int: ...


UNKNOWN = "unknown"
_LIBRARIES = ("gymnasium", "stable_baselines3")
# The steps of these classes change neither observations, nor actions, nor the ends of episodes.
_HARMLESS = {
    *("Wrapper", "VectorWrapper", "VecEnv", "VecEnvWrapper"),
    *("RewardWrapper", "VectorRewardWrapper", "NormalizeReward"),
    *("Monitor", "VecMonitor", "RecordEpisodeStatistics", "DictInfoToList"),
    *("OrderEnforcing", "PassiveEnvChecker", "VecCheckNan"),
    *("RecordVideo", "VecVideoRecorder", "HumanRendering", "RenderCollection"),
}


def is_vector(thing: Any) -> bool:
    return isinstance(thing, gym.vector.VectorEnv) or baselines.is_a(thing, "VecEnv")


def is_environment(thing: Any) -> bool:
    return isinstance(thing, gym.Env) or is_vector(thing)


def layers(env: Any) -> list[Any]:
    """The wrappers from the outside in, and last the environment or vector that they wrap."""
    found = [env]
    while True:
        if isinstance(found[-1], gym.Wrapper | gym.vector.VectorWrapper):
            found.append(found[-1].env)
        elif baselines.is_a(found[-1], "VecEnvWrapper"):
            found.append(found[-1].venv)
        else:
            return found


def effects(kind: type) -> set[str]:
    """The library classes whose `step` or `reset` a wrapper runs, without the harmless ones.

    It has `UNKNOWN` if the wrapper has such a method of its own. So a subclass is not trusted for its parent's sake.
    """
    methods = ("step", "reset", "step_async", "step_wait")
    owners = [next(each for each in kind.__mro__ if name in vars(each)) for name in methods if hasattr(kind, name)]
    return {each.__name__ if each.__module__.startswith(_LIBRARIES) else UNKNOWN for each in owners} - _HARMLESS


def recodes(kind: type) -> bool:
    """Whether a wrapper of one environment is made to change observations or actions."""
    return issubclass(kind, gym.ObservationWrapper | gym.ActionWrapper | gym.wrappers.FrameStackObservation)


def time_limit_of(stack: list[Any]) -> int | None:
    """That of the strictest `TimeLimit` among these layers."""
    return min(
        (int(each._max_episode_steps) for each in stack if isinstance(each, gym.wrappers.TimeLimit)), default=None
    )


def spaces_of(env: Any) -> tuple[Space, Space]:
    """The observations and actions of one environment, also if `env` is a vector."""
    if isinstance(env, gym.vector.VectorEnv):
        return env.single_observation_space, env.single_action_space
    return env.observation_space, env.action_space
