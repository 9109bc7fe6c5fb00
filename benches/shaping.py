"""What shaping gains on ordered visits: the steps until PPO's network is verified to do the task."""

import sys

import gymnasium as gym
import ltlcheck
from ltlcheck.sb3 import KeepBest
from stable_baselines3 import PPO

SIDE, BUDGET = 6, 100_000
TASK = "F(a & F(b & F(c & F d)))"
CORNERS = {"a": SIDE - 1, "b": SIDE * (SIDE - 1), "c": SIDE * SIDE - 1, "d": 0}


def label(state: int) -> dict[str, bool]:
    return {name: state == corner for name, corner in CORNERS.items()}


def steps_needed(shaping: float, seed: int) -> int | None:
    floor = ["S" + "F" * (SIDE - 1)] + ["F" * SIDE] * (SIDE - 1)
    env = gym.make("FrozenLake-v1", desc=floor, is_slippery=False)
    task = ltlcheck.TaskEnv(env, TASK, label, shaping=shaping)
    keep = KeepBest(task, every=2_048, stop_at=1)
    PPO("MlpPolicy", task, seed=seed, device="cpu").learn(BUDGET, keep)
    return next((point.steps for point in keep.curve if point.probability == 1), None)


if __name__ == "__main__":
    seeds = range(int(sys.argv[1]) if len(sys.argv) > 1 else 5)
    for shaping in (1.0, 0.0):
        print(f"shaping={shaping}:", *(steps_needed(shaping, seed) or "never" for seed in seeds), flush=True)
