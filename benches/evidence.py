"""What runs for evidence cost: beside `kc` on a model, and beside a bare loop from Python."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import gymnasium as gym
import ltlcheck

ROUNDS = 7
BINARY = sys.argv[1] if len(sys.argv) > 1 else "target/release/ltlcheck"


def command(*words: object) -> tuple[Any, float]:
    began = time.perf_counter()
    done = subprocess.run([BINARY, *map(str, words), "--json"], capture_output=True, check=True)
    return json.loads(done.stdout), time.perf_counter() - began


def on_a_model(world: str, task: str, *flags: object) -> float:
    """Steps per second, as a share of those of `kc`. Only the evidence pays for starting the process."""
    with tempfile.TemporaryDirectory() as folder:
        policy = Path(folder, "policy.json")
        command("check", world, "--ltl", task, "--save-policy", policy)
        trained, _ = command(
            "learn-and-verify", world, "--ltl", task, "--algorithm", "kc", "--steps", "1e7", "--no-early-stop"
        )
        found, seconds = command(
            "verify", world, "--policy", policy, "--black-box", "--width", 1e-6, "--steps", "1e7", *flags
        )
    return float(found["evidence"]["steps"] / seconds / (trained["steps"] / trained["training_seconds"]))


def from_python(name: str, task: str, label: Callable[[Any], Any], policy: Callable[[Any], Any]) -> float:
    """The time beyond that of stepping and labelling, as a share of it. A function's own time is not ours."""
    env, began = gym.make(name), time.perf_counter()
    found = ltlcheck.evaluate(env, policy, task, label, steps=30_000, width=1e-6, time_limit=True)
    ours, actions = time.perf_counter() - began, []
    observation, _ = env.reset(seed=0)
    getattr(policy, "reset", lambda: None)()
    for _ in range(found.steps):
        actions.append(policy(observation))
        observation, _, terminated, truncated, _ = env.step(actions[-1])
        if terminated or truncated:
            observation, _ = env.reset()
            getattr(policy, "reset", lambda: None)()
    recorded = iter(actions)
    choose: Callable[[Any], Any] = (lambda _: next(recorded)) if isinstance(policy, ltlcheck.Policy) else policy
    began = time.perf_counter()
    label(observation := env.reset(seed=0)[0])
    for _ in range(found.steps):
        observation, _, terminated, truncated, _ = env.step(choose(observation))
        label(observation)
        if terminated or truncated:
            label(observation := env.reset()[0])
    return ours / (time.perf_counter() - began) - 1


def lake(state: int) -> dict[str, bool]:
    return {"goal": state == 15, "hole": state in (5, 7, 11, 12)}


def main() -> None:
    warnings.simplefilter("ignore")
    learned = ltlcheck.learn_and_verify(gym.make("FrozenLake-v1"), "!hole U goal", lake).policy
    safest = [0, 3, 3, 3, 0, 0, 0, 0, 3, 1, 0, 0, 0, 2, 1, 0]
    cases: dict[str, Callable[[], float]] = {
        "speed against kc: frozen-lake, !h U a": lambda: on_a_model("frozen-lake", "!h U a"),
        "speed against kc: frozen-lake, GF a & G !h": lambda: on_a_model("frozen-lake", "GF a & G !h"),
        "speed against kc: the same with --p-min": lambda: on_a_model("frozen-lake", "GF a & G !h", "--p-min", 0.3),
        "speed against kc: probabilistic-gate": lambda: on_a_model("probabilistic-gate", "FG a & G !c"),
        "added time: FrozenLake, a function": lambda: from_python(
            "FrozenLake-v1", "!hole U goal", lake, safest.__getitem__
        ),
        "added time: FrozenLake, a Policy": lambda: from_python("FrozenLake-v1", "!hole U goal", lake, learned),
        "added time: CartPole, a function": lambda: from_python(
            "CartPole-v1", "G up", lambda seen: {"up": abs(seen[2]) < 0.3}, lambda seen: int(3 * seen[2] + seen[3] > 0)
        ),
    }
    for name, case in cases.items():
        print(f"{statistics.median(case() for _ in range(ROUNDS)):6.2f}  {name}", flush=True)


if __name__ == "__main__":
    main()
