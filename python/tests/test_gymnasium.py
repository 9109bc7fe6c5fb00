import importlib.metadata
import json
import pickle
import re
import subprocess
import sys
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

import gymnasium as gym
import ltlcheck
import numpy as np
import pytest

TASK = "F goal & G !hole"


def newest(name):
    return gym.make(f"{name}-v{gym.envs.registration.find_highest_version(None, name)}")


class Corridor(gym.Env):
    """No table. Action 0 is a short cut that the mask forbids, and every episode is cut off early."""

    action_space = gym.spaces.Discrete(3, start=-1)
    observation_space = gym.spaces.Box(0, 4, (1,), np.int64)

    def __init__(self):
        self.steps = 0

    def _observe(self):
        return np.array([self.at]), {"action_mask": np.array([1, 0, 1], np.int8)}

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.at, self.time = 2, 0
        return self._observe()

    def step(self, action):
        assert action != 0 and self.time < 5
        self.at, self.time, self.steps = int(np.clip(self.at + action, 0, 4)), self.time + 1, self.steps + 1
        observation, info = self._observe()
        return observation, 0.0, False, self.time == 5, info


def corridor_labels(observation):
    return {0: "left", 4: "right"}.get(observation[0])


def test_the_readmes_example_prints_an_interval(tmp_path):
    (example,) = re.findall(r"```python\n(.*?)```", (Path(__file__).parents[2] / "README.md").read_text(), re.S)
    printed = subprocess.run(
        [sys.executable, "-c", example], cwd=tmp_path, capture_output=True, text=True, check=True
    ).stdout
    assert re.match(r"unverified; estimate 0\.4\d*, between 0\.4\d* and 0\.4\d* with 99% confidence", printed)


def test_the_lakes_optimum_is_exact_and_the_policy_acts_as_verified(lake, tmp_path):
    env, label = lake
    result = ltlcheck.learn_and_verify(env, TASK, label, exact=True, out=tmp_path)
    assert result.exact == Fraction(14, 17) == ltlcheck.check(env, TASK, label, exact=True).results[0].exact
    policy, endless, wins = ltlcheck.Policy.load(tmp_path / "policy.json", label), env.unwrapped, 0
    for seed in range(1000):
        (observation, _), terminated = endless.reset(seed=seed), False
        policy.reset()
        while not terminated:
            observation, reward, terminated, _, _ = endless.step(policy.act(observation))
        wins += reward
    assert wins / 1000 == pytest.approx(14 / 17, abs=0.04)
    assert ltlcheck.verify(env, policy, exact=True).exact == result.exact


def test_taxi_is_verified_over_its_initial_distribution_and_within_its_masks():
    env = newest("Taxi")

    def label(state):
        _, _, passenger, destination = env.unwrapped.decode(state)
        return {"delivered": passenger == destination, "to_red": destination == 0}

    assert ltlcheck.check(env, "to_red & F delivered", label, exact=True).results[0].exact == Fraction(1, 4)
    result = ltlcheck.learn_and_verify(env, "F delivered", label)
    assert (result.verified, result.probability) == (True, 1)
    (observation, info), terminated = env.unwrapped.reset(seed=1), False
    while not terminated:
        assert info["action_mask"][action := result.policy.act(observation)]
        observation, _, terminated, _, info = env.unwrapped.step(action)


def test_a_terminated_state_is_absorbing():
    env = newest("CliffWalking")
    label = {36: "start", 47: "goal"}.get
    assert ltlcheck.learn_and_verify(env, "FG goal", label).probability == 1
    assert ltlcheck.check(env, "F(goal & F start)", label).value == 0


def test_without_a_table_the_result_is_an_estimate_and_the_policy_has_memory():
    env = Corridor()
    with pytest.warns(UserWarning, match="neither success nor failure"):
        result = ltlcheck.learn_and_verify(env, "GF left & GF right", corridor_labels, steps=500)
    assert (result.verified, result.lower, result.optimum, result.steps) == (False, 0, None, 500)
    # No episode is long enough to see both ends.
    assert result.evidence.undecided == result.evidence.runs and str(result).startswith("unverified; estimate")
    at, visited = 2, []
    for _ in range(30):
        visited.append(at := int(np.clip(at + result.policy.act(np.array([at])), 0, 4)))
    assert {0, 4} <= set(visited[15:])


def test_a_table_that_does_not_describe_the_environment_is_not_used(lake):
    env, label = lake
    mirrored = gym.wrappers.TransformAction(env, lambda action: 3 - action, env.action_space)
    with pytest.warns(UserWarning, match="unverified: TransformAction changes"):
        assert not ltlcheck.learn_and_verify(mirrored, TASK, label, steps=500).verified

    class Mirrored(gym.Wrapper):
        def step(self, action):
            return self.env.step(3 - action)

    with pytest.raises(ltlcheck.InputError, match="does not behave as FrozenLake-v1 says"):
        ltlcheck.learn_and_verify(Mirrored(env), TASK, label)
    with pytest.raises(ltlcheck.InputError, match="does not behave as FrozenLake-v1 says"):
        ltlcheck.check(Mirrored(env), TASK, label)


def test_a_policy_that_was_learned_without_the_table_can_be_verified_on_it(lake):
    env, label = lake
    policies = [
        ltlcheck.learn_and_verify(env, TASK, label, use_table=False, steps=steps, width=0.2).policy
        for steps in (10, 30_000)
    ]
    assert [ltlcheck.verify(env, policy).probability for policy in policies] == [0, pytest.approx(14 / 17, abs=0.05)]


def test_an_environment_that_fails_does_not_cost_the_policy(tmp_path):
    class Fragile(Corridor):
        def step(self, action):
            if self.steps == 300:
                raise RuntimeError("worn out")
            return super().step(action)

    with pytest.raises(RuntimeError, match="worn out") as raised:
        ltlcheck.learn_and_verify(Fragile(), "F left", corridor_labels, out=tmp_path)
    assert (raised.value.result.stop, raised.value.result.probability) == ("failed", 1)
    assert (tmp_path / "policy.json").exists()


def test_any_hashable_observation_is_told_apart_or_refused():
    @dataclass(frozen=True)
    class Hidden:
        at: int = field(repr=False)

    class Slotted:
        __slots__ = ["at"]

        def __init__(self, at):
            self.at = at

        def __eq__(self, other):
            return self.at == other.at

        def __hash__(self):
            return self.at

    class Mute(Slotted):
        def __repr__(self):
            return "mute"

    def learn(kind):
        env = gym.wrappers.TransformObservation(Corridor(), lambda observation: kind(int(observation[0])), None)
        return ltlcheck.learn_and_verify(env, "F left", lambda state: {"left": state.at == 0}, steps=300).probability

    assert [learn(Hidden), learn(Slotted)] == [1, 1]
    with pytest.raises(ltlcheck.InputError, match="both known as mute"):
        learn(Mute)


def test_mistakes_are_named(lake):
    env, label = lake
    with pytest.raises(ltlcheck.InputError, match="did you mean `hole`"):
        ltlcheck.learn_and_verify(env, "G !hoel", label)
    with pytest.warns(UserWarning, match="`lfet` has never turned up"):
        ltlcheck.learn_and_verify(Corridor(), "G !lfet", corridor_labels, steps=100)
    with pytest.raises(ltlcheck.InputError, match="must be Discrete"):
        ltlcheck.learn_and_verify(gym.make("Pendulum-v1"), TASK, label)
    with pytest.raises(ZeroDivisionError):
        ltlcheck.learn_and_verify(Corridor(), "F left", lambda observation: {"left": 0 // int(observation[0])})


def test_a_function_is_verified(lake):
    env, label = lake
    best = [0, 3, 3, 3, 0, 0, 0, 0, 3, 1, 0, 0, 0, 2, 1, 0]
    assert ltlcheck.verify(env, best.__getitem__, TASK, label, exact=True).exact == Fraction(14, 17)
    assert ltlcheck.verify(env, lambda _: np.int64(3), "G !hole", label).probability == 1
    with pytest.raises(ltlcheck.InputError, match="the action `9`"):
        ltlcheck.verify(env, lambda _: 9, TASK, label)


def test_a_policy_keeps_its_default_action_in_every_stored_form(tmp_path):
    learned = ltlcheck.learn_and_verify(Corridor(), "F left", corridor_labels, steps=50, out=tmp_path).policy
    learned.save(tmp_path / "saved.json")
    loaded = [ltlcheck.Policy.load(tmp_path / name, corridor_labels) for name in ("policy.json", "saved.json")]
    unseen = np.array([9])
    for policy in (learned, *loaded, pickle.loads(pickle.dumps(learned))):
        assert [policy.default_action, policy.act(unseen), policy.act(unseen, [0, 0, 1])] == [-1, -1, 1]
    for default, version, masked in ((1, 2, 0), (None, 1, None)):
        learned.default_action = default
        learned.save(tmp_path / "saved.json")
        policy = ltlcheck.Policy.load(tmp_path / "saved.json", corridor_labels)
        assert json.loads((tmp_path / "saved.json").read_text())["version"] == version
        assert (policy.default_action, default and policy.act(unseen, [0, 1, 0])) == (default, masked)


def test_a_saved_default_action_is_verified(lake, tmp_path):
    env, label = lake
    ltlcheck.learn_and_verify(env, "G !hole", label, use_table=False, steps=1, out=tmp_path)
    policy = ltlcheck.Policy.load(tmp_path, label)
    as_it_acts = ltlcheck.verify(env, lambda cell: policy.reset() or policy.act(cell), "F hole", label)
    assert ltlcheck.verify(env, tmp_path, "F hole", label).probability == as_it_acts.probability
    with pytest.raises(ltlcheck.InputError, match="default action 7 is not in the action space"):
        ltlcheck.verify(env, ltlcheck.Policy.load(tmp_path, label, default_action=7))


def test_the_version_is_the_distributions():
    assert ltlcheck.__version__ == importlib.metadata.version("ltlcheck")


@pytest.mark.parametrize("options", [{}, {"use_table": False, "steps": 1, "width": 0.2, "time_limit": True}])
def test_samples_serve_a_later_run(lake, tmp_path, options):
    env, label = lake
    samples = tmp_path / "samples.json"
    ltlcheck.learn_and_verify(env, "F goal", label, samples=samples, steps=20_000, early_stop=False)
    again = ltlcheck.learn_and_verify(env, "!hole U goal", label, samples=samples, **options, tolerance=0.1)
    assert again.steps <= 1 and again.probability > 0.6
    with pytest.raises(ltlcheck.InputError, match="do not fit"):
        ltlcheck.learn_and_verify(gym.make("FrozenLake-v1", is_slippery=False), "F goal", label, samples=samples)
