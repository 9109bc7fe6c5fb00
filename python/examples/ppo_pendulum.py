"""PPO with continuous actions swings a pendulum up and keeps it there. It needs `ltlcheck[sb3]`."""

from collections.abc import Sequence

import gymnasium as gym
import ltlcheck
from ltlcheck.sb3 import KeepBest
from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env


def label(seen: Sequence[float]) -> dict[str, bool]:
    return {"upright": seen[0] > 0.9}


def task() -> ltlcheck.TaskEnv:
    return ltlcheck.TaskEnv(gym.make("Pendulum-v1"), "FG upright", label, gamma=0.98, reward_bound=0.03)


keep = KeepBest(task(), every=40_000, time_limit=True, width=0.05, verbose=1)
envs = make_vec_env(task, n_envs=8, seed=0)
PPO(
    "MlpPolicy",
    envs,
    gamma=0.98,
    n_steps=512,
    batch_size=256,
    learning_rate=1e-3,
    use_sde=True,
    sde_sample_freq=4,
    seed=0,
    device="cpu",
).learn(240_000, keep)
