import pickle

import ltlcheck
import numpy as np
import pytest
from conftest import gym


class Line(gym.Env):
    """The goal is a narrow strip, which ends no episode."""

    observation_space, action_space = gym.spaces.Box(-1, 1, (1,)), gym.spaces.Discrete(2)

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.place = self.np_random.uniform(-0.5, 0)
        return np.float32([self.place]), {}

    def step(self, action):
        self.place = np.clip(self.place + (0.1 if action else -0.1) + self.np_random.normal(0, 0.02), -1, 1)
        return np.float32([self.place]), 0.0, False, False, {}


def zones(seen):
    return {"goal": 0.62 < seen[0] < 0.67, "edge": seen[0] < -0.9}


def cell(seen):
    return int(seen[0] * 4)


def test_the_evidence_is_that_of_the_real_environment_and_the_policy_needs_its_abstraction(tmp_path):
    env, ltl = gym.wrappers.TimeLimit(Line(), 25), "!edge U goal"
    options = {"abstraction": cell, "time_limit": True, "width": 0.06, "steps": 20_000, "samples": tmp_path / "s.json"}
    result = ltlcheck.learn_and_verify(env, ltl, zones, **options)
    assert not result.verified and 0.5 < result.evidence.lower < result.probability < result.evidence.upper
    assert pickle.loads(pickle.dumps(result.policy)).act(np.float32([-0.2])) == 1
    result.policy.save(tmp_path / "policy.json")
    loaded = ltlcheck.Policy.load(tmp_path / "policy.json", zones, abstraction=cell)
    fresh = ltlcheck.evaluate(env, loaded, time_limit=True, width=0.06, seed=7)
    assert fresh.lower < result.evidence.upper and result.evidence.lower < fresh.upper
    assert ltlcheck.learn_and_verify(env, ltl, zones, **options | {"steps": 1}).evidence.lower > 0.5
    with pytest.raises(ltlcheck.InputError, match="set its `abstraction`"):
        ltlcheck.Policy.load(tmp_path / "policy.json", zones).act(np.float32([0]))


def test_nothing_is_verified_or_assumed_of_an_abstraction(lake):
    env, label = lake
    assert not ltlcheck.learn_and_verify(
        env, "F goal", label, abstraction=lambda state: state // 4, steps=2000, width=0.2
    ).verified
    with pytest.raises(ltlcheck.InputError, match="`p_min=` needs the whole state"):
        ltlcheck.learn_and_verify(env, "F goal", label, abstraction=lambda state: state // 4, p_min=0.3)
