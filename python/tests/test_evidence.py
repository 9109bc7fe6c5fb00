import json
import random
import re
from pathlib import Path

import gymnasium as gym
import ltlcheck
import numpy as np
import pytest
from conftest import lake_labels

TASK = "!hole U goal"
SAFEST = [0, 3, 3, 3, 0, 0, 0, 0, 3, 1, 0, 0, 0, 2, 1, 0]


def holds(evidence, truth, width):
    return evidence.lower <= truth <= evidence.upper and evidence.upper - evidence.lower <= width


def test_the_interval_holds_what_the_table_says_of_the_time_limit(lake):
    env, label = lake
    exact = ltlcheck.verify(env, SAFEST.__getitem__, TASK, label)
    found = ltlcheck.evaluate(env, SAFEST.__getitem__, TASK, label, time_limit=True, width=0.08)
    assert exact.probability == pytest.approx(14 / 17) and "within the time limit" in str(exact)
    assert holds(found, exact.within_time_limit, 0.08) and found.undecided == 0
    assert ltlcheck.verify(env, SAFEST.__getitem__, TASK, label, time_limit=True).probability == exact.within_time_limit
    assert ltlcheck.check(env, TASK, label, time_limit=True).value == pytest.approx(0.7441902878)


def test_truncated_runs_widen_the_interval_and_say_so(lake):
    env, label = lake
    with pytest.warns(UserWarning, match="truncated.*time_limit"):
        found = ltlcheck.evaluate(env, SAFEST.__getitem__, TASK, label, width=0.05)
    assert holds(found, 14 / 17, 0.2) and found.undecided > 0


def test_a_promise_decides_a_recurring_task_in_short_episodes(lake):
    env, _ = lake
    found = ltlcheck.evaluate(env, lambda _: 3, "GF corner", lambda state: {"corner": state == 3}, p_min=0.3)
    assert found.lower >= 0.98 and "0.3" in found.assumption


def vector(count, **options):
    return gym.vector.SyncVectorEnv([lambda: gym.make("FrozenLake-v1", max_episode_steps=30)] * count, **options)


@pytest.mark.parametrize("mode", getattr(gym.vector, "AutoresetMode", [None]))
@pytest.mark.parametrize(
    "policy", [np.array(SAFEST).__getitem__, SAFEST.__getitem__, lambda all: [SAFEST[s] for s in all]]
)
def test_vector_environments_favour_no_short_episode(mode, policy):
    env = gym.make("FrozenLake-v1", max_episode_steps=30)
    truth = ltlcheck.verify(env, SAFEST.__getitem__, TASK, lake_labels(env)).within_time_limit
    many = vector(8) if mode is None else vector(8, autoreset_mode=mode)
    assert holds(ltlcheck.evaluate(many, policy, TASK, lake_labels(env), time_limit=True, width=0.2), truth, 0.2)


def test_a_learned_policy_runs_on_a_vector_environment_and_on_a_model(lake):
    env, label = lake
    learned = ltlcheck.learn_and_verify(gym.make("FrozenLake-v1", max_episode_steps=30), TASK, label)
    assert holds(
        ltlcheck.evaluate(vector(4), learned.policy, time_limit=True, width=0.2), learned.within_time_limit, 0.2
    )
    gate = ltlcheck.learn_and_verify("probabilistic-gate", black_box=True, steps=5000)
    assert not gate.verified and holds(gate.evidence, 0.8, 0.02)
    assert holds(ltlcheck.evaluate("probabilistic-gate", gate.policy, seed=1), 0.8, 0.02)


def test_a_function_with_memory_is_reset():
    class Script:
        def reset(self):
            self.moves = iter([1, 1, 2, 1, 2, 2])

        def __call__(self, _):
            return next(self.moves)

    def make():
        return gym.make("FrozenLake-v1", is_slippery=False)

    for env in [make(), gym.vector.SyncVectorEnv([make] * 3)]:
        assert ltlcheck.evaluate(env, Script(), TASK, lake_labels(make()), width=0.1).lower >= 0.9


@pytest.mark.parametrize("kind", [KeyboardInterrupt, RuntimeError])
def test_an_exception_keeps_the_interval_so_far(lake, kind, capsys):
    env, label = lake
    calls = iter(range(30_000))

    def policy(state):
        if next(calls, None) is None:
            raise kind()
        return SAFEST[state]

    with pytest.raises(kind) as raised:
        ltlcheck.evaluate(env, policy, TASK, label, time_limit=True, progress=True)
    assert holds(raised.value.result, 0.74, 0.2) and raised.value.result.steps == 30_000


class Fragile(gym.Wrapper):
    def __init__(self, env, steps):
        super().__init__(env)
        self.left = steps

    def step(self, action):
        self.left -= 1
        if self.left < 0:
            raise RuntimeError("worn out")
        return self.env.step(action)


@pytest.mark.parametrize("steps", [2_500, 4_000, 7_000])
def test_an_environment_that_raises_loses_no_policy(steps, tmp_path):
    env = gym.make("FrozenLake-v1", is_slippery=False)
    with pytest.raises(RuntimeError) as raised:
        fragile, options = Fragile(env, steps), {"use_table": False, "steps": 3000, "width": 0.001}
        ltlcheck.learn_and_verify(fragile, TASK, lake_labels(env), out=tmp_path, **options)
    assert ltlcheck.verify(env, raised.value.result.policy).probability == 1
    assert json.loads((tmp_path / "result.json").read_text())["stop"] == "failed"


class Sticky(gym.Wrapper):
    """Half of the time it repeats the action before, which the observation does not show."""

    last, dice = 0, random.Random(0)

    def step(self, action):
        self.last = self.last if self.dice.random() < 0.5 else action
        return self.env.step(self.last)


@pytest.mark.parametrize("is_sticky", [False, True])
def test_hidden_state_is_noticed(is_sticky, recwarn):
    env = gym.make("FrozenLake-v1", is_slippery=not is_sticky)
    options = {"use_table": False, "steps": 20_000, "width": 0.1, "time_limit": True}
    result = ltlcheck.learn_and_verify(Sticky(env) if is_sticky else env, TASK, lake_labels(env), **options)
    assert any("not the whole state" in str(each.message) for each in recwarn) == is_sticky
    assert result.probability == result.evidence.estimate and "confidence" in str(result)


def falls(state, step):
    return {"cliff": step.reward == -100, "goal": state == 47}


def test_labels_see_the_step_with_a_table_and_without():
    env = gym.make("CliffWalking-v1")
    assert ltlcheck.verify(env, lambda _: 1, "G !cliff", falls).probability == 0
    assert ltlcheck.evaluate(env, lambda _: 1, "G !cliff", falls).upper <= 0.02
    blind = ltlcheck.learn_and_verify(env, "F goal", lambda state: {"goal": state == 47}).policy
    assert ltlcheck.verify(env, blind, "F goal", falls).probability == 1
    policy = ltlcheck.learn_and_verify(env, "F (cliff & F goal)", falls).policy
    (observation, _), step, rewards = env.reset(), None, []
    while not (step and step.terminated):
        action = policy.act(observation, step=step)
        observation, *rest = env.step(action)
        rewards.append((step := ltlcheck.Step(action, *rest)).reward)
    assert -100 in rewards


def test_a_label_that_reads_what_the_table_lacks_is_not_verified(lake):
    env, _ = lake
    with pytest.raises(ltlcheck.InputError, match="step.info"):
        ltlcheck.verify(env, lambda _: 0, "G sure", lambda _, step: {"sure": step.info.get("prob") == 1})
    with pytest.raises(ltlcheck.InputError, match="step.truncated"):
        ltlcheck.verify(env, lambda _: 0, "G !late", lambda _, step: {"late": step.truncated})


@pytest.mark.parametrize(
    "wrong", [{"confidence": 99}, {"width": 0}, {"p_min": -1}, {"p_min": "0.1"}, {"time_limit": 100}, {"width": np.nan}]
)
def test_wrong_options_are_named(lake, wrong):
    env, label = lake
    for job in [
        lambda: ltlcheck.evaluate(env, lambda _: 0, TASK, label, **wrong),
        lambda: ltlcheck.learn_and_verify(env, TASK, label, **wrong),
    ]:
        with pytest.raises(ltlcheck.InputError) as raised:
            job()
        assert raised.value.option in wrong


def test_the_tutorial_can_be_followed():
    names, page = {}, (Path(__file__).parents[2] / "docs/tutorial.md").read_text()
    for block in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(block, names)
    assert names["result"].evidence.runs > 0 and names["found"].lower >= 0.95
