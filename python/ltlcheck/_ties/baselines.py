"""Stable-Baselines3's classes are recognised by name, so that the package neither needs nor imports it."""

import time
from typing import Any


def is_a(thing: Any, name: str) -> bool:
    """Whether `thing` is an instance of that library's class of this name."""
    return any(
        kind.__name__ == name and kind.__module__.startswith("stable_baselines3") for kind in type(thing).__mro__
    )


def training_env(policy: Any) -> Any:
    """The `VecEnv` of a model, or `None` if it has none, as after loading."""
    return policy.get_env() if is_a(policy, "BaseAlgorithm") else None


def was_normalized(policy: Any) -> bool:
    """Whether a model was trained under `VecNormalize`. Only the on-policy algorithms keep a trace of that."""
    return is_a(policy, "OnPolicyAlgorithm") and getattr(policy, "_last_original_obs", None) is not None


def close_episode(monitor: Any) -> dict[str, Any]:
    """What a `Monitor` reports at the end of an episode, for one that a wrapper around it has ended."""
    seconds = round(time.time() - monitor.t_start, 6)
    episode = {"r": round(sum(monitor.rewards), 6), "l": len(monitor.rewards), "t": seconds}
    monitor.needs_reset = True
    monitor.episode_returns.append(episode["r"])
    monitor.episode_lengths.append(episode["l"])
    monitor.episode_times.append(seconds)
    if monitor.results_writer:
        monitor.results_writer.write_row(episode)
    return episode
