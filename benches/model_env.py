"""The CPU time of a step in a `ModelEnv`, beside Gymnasium's FrozenLake without its wrappers.

Run it as `python benches/model_env.py [STEPS]`, with an optimised build of the package.
"""

import sys
import time
from pathlib import Path
from typing import Any

import gymnasium as gym
import ltlcheck
import numpy as np

ROUNDS = 5
CONTROL = {"queues.prism": "K=40", "inventory.prism": "S=12,RICH=30", "drone.prism": "N=50"}


def lake_as_arrays(lake: Any) -> ltlcheck.Model:
    table = np.zeros((lake.observation_space.n, lake.action_space.n, lake.observation_space.n))
    for state, action in np.ndindex(table.shape[:2]):
        for probability, target, _, _ in lake.P[state][action]:
            table[state, action, target] += probability
    return ltlcheck.Model.from_arrays(table, {"goal": lake.desc.ravel() == b"G"})


def microseconds(env: Any, steps: int) -> float:
    """Per step under random actions, with the resets that they lead to."""
    actions = np.random.default_rng(0).integers(env.action_space.n, size=steps).tolist()
    env.reset(seed=0)
    began = time.process_time()
    for action in actions:
        if env.step(action)[2]:
            env.reset()
    return (time.process_time() - began) / steps * 1e6


def main(steps: int) -> None:
    lake = gym.make("FrozenLake8x8-v1").unwrapped
    envs = {
        "Gymnasium's FrozenLake8x8": lake,
        "the same lake from arrays": ltlcheck.ModelEnv(lake_as_arrays(lake)),
        "frozen-lake": ltlcheck.ModelEnv("frozen-lake"),
    }
    control = Path(__file__).parent / "control"
    for name, constants in CONTROL.items():
        envs[f"{name} ({constants})"] = ltlcheck.ModelEnv(ltlcheck.Model.load(control / name, constants))
    rounds = [[microseconds(env, steps) for env in envs.values()] for _ in range(ROUNDS)]
    for name, least in zip(envs, np.min(rounds, axis=0), strict=True):
        print(f"{least:6.2f} µs  {name}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100_000)
