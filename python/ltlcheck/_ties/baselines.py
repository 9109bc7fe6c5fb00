"""Stable-Baselines3's classes are recognised by name, so that the package neither needs nor imports it."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray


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


def is_network(policy: Any) -> bool:
    return is_a(policy, "BaseAlgorithm") or is_a(policy, "BasePolicy")


def takes_batches(policy: Any) -> bool:
    """Whether its `predict` is the library's own, and has no state."""
    is_own = is_network(policy) and policy.predict.__module__.startswith(("stable_baselines3", "sb3_contrib"))
    return is_own and not hasattr(getattr(policy, "policy", policy), "lstm_actor")


def action_shares(network: Any, observations: Any, masks: Any) -> NDArray[np.float64] | None:
    """What `predict(deterministic=False)` samples from, for a batch. `None` if that is not known."""
    policy, more = getattr(network, "policy", network), {} if masks is None else {"action_masks": masks}
    if not takes_batches(network):
        return None
    if is_a(policy, "DQNPolicy") or type(policy).__name__ == "QRDQNPolicy":
        count, rate = int(policy.action_space.n), getattr(network, "exploration_rate", 0.0)
        greedy = network.predict(observations, deterministic=True)[0]
        return np.asarray(rate / count + (1 - rate) * np.equal.outer(greedy, np.arange(count)), np.float64)
    if not hasattr(policy, "get_distribution"):
        return None
    policy.set_training_mode(False)
    with sys.modules["torch"].no_grad():
        logits = policy.get_distribution(policy.obs_to_tensor(observations)[0], **more).distribution.logits
    # In double precision, so that no rare action is rounded away.
    odds: NDArray[np.float64] = np.exp(logits.cpu().numpy().astype(np.float64))
    odds /= odds.sum(axis=1, keepdims=True)
    return odds


@contextmanager
def seeded(network: Any, seed: int) -> Iterator[None]:
    """Seeds the generators that a network samples from, and puts their states back afterwards."""
    torch, numbers, space = sys.modules["torch"], np.random.get_state(), network.action_space  # noqa: NPY002
    own = space.np_random
    with torch.random.fork_rng():
        torch.manual_seed(seed)
        np.random.seed(seed)  # noqa: NPY002
        space.seed(seed)
        try:
            yield
        finally:
            np.random.set_state(numbers)  # noqa: NPY002
            space._np_random = own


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
