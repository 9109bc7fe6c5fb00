"""The tabular learner drives the mountain car, on a grid of 30 by 30 cells. The evidence is from the real one."""

from collections.abc import Sequence

import gymnasium as gym
import ltlcheck


def label(seen: Sequence[float]) -> dict[str, bool]:
    return {"top": seen[0] >= 0.5}


def cell(seen: Sequence[float]) -> tuple[int, int]:
    return int((seen[0] + 1.2) / 1.8 * 30), int((seen[1] + 0.07) / 0.14 * 30)


env = gym.make("MountainCar-v0")
print(ltlcheck.learn_and_verify(env, "F top", label, abstraction=cell, time_limit=True, steps=500_000))
