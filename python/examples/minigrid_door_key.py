"""Learns to fetch the key, open the door and reach the goal in MiniGrid. It needs the package `minigrid`."""

import gymnasium as gym
import ltlcheck

env = ltlcheck.MiniGridState(gym.make("minigrid:MiniGrid-DoorKey-5x5-v0"))
task = "F (key & F (door_open & F goal))"
result = ltlcheck.learn_and_verify(env, task, env.label, time_limit=True, steps=200_000, width=0.05, seed=0)
print(result)
