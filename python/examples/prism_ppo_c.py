"""Trains PPO on a PRISM model, proves the network's probability there, and writes it as a verified tree in C.

Run it from the root of the repository.
"""

from pathlib import Path

import ltlcheck
from ltlcheck.sb3 import KeepBest
from stable_baselines3 import PPO

model = ltlcheck.Model.load("models/crossing.prism", {"pace": 0.6})
task = ltlcheck.TaskEnv(ltlcheck.ModelEnv(model), "!crash U across")
network = PPO("MlpPolicy", task, gamma=task.gamma, n_steps=512, ent_coef=0.01, seed=0, device="cpu")
network.learn(100_000, callback=KeepBest(task, every=2_000, stop_at=0.999))

print("the network:", ltlcheck.verify(task, network))
print("if it samples its actions:", ltlcheck.verify(task, network, deterministic=False))
tree = ltlcheck.simplify(task, network)
print(tree)
Path("trolley.c").write_text(tree.policy.to_c("trolley"))
