"""PPO with discrete actions on a slippery lake, verified during training. It needs `ltlcheck[sb3]`."""

import gymnasium as gym
import ltlcheck
from ltlcheck.sb3 import KeepBest
from stable_baselines3 import PPO

CELLS = "SFFFFHFHFFFHHFFG"


def label(state: int) -> dict[str, bool]:
    return {"goal": CELLS[state] == "G", "hole": CELLS[state] == "H"}


task = ltlcheck.TaskEnv(gym.make("FrozenLake-v1"), "FG goal & G !hole", label, gamma=0.99)
keep = KeepBest(task, every=10_000, stop_at=0.82, verbose=1)
PPO("MlpPolicy", task, gamma=0.99, ent_coef=0.01, seed=0, device="cpu").learn(300_000, keep)
print("the optimum:", ltlcheck.check(task.env, "FG goal & G !hole", label).value)
