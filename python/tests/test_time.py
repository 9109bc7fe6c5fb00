"""Time, cost, and models that are too large to build."""

import math

import ltlcheck
import pytest
from conftest import gym, lake_labels

COUNTERS = "mdp " + "".join(
    f"module m{n} x{n} : [0..9]; [] x{n}<9 -> 0.5:(x{n}'=x{n}+1) + 0.5:true; [] x{n}=9 -> true; endmodule "
    for n in range(12)
)


class Toll(gym.Env):
    """Both roads arrive half of the time. The first charges only those who fail."""

    observation_space, action_space, initial_state_distrib = gym.spaces.Discrete(3), gym.spaces.Discrete(2), [1, 0, 0]
    P = {0: {0: [(0.5, 1, -1, True), (0.5, 2, -100, True)], 1: [(0.5, 1, -3, True), (0.5, 2, -3, True)]}, 1: {}, 2: {}}

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        return 0, {}

    def step(self, action):
        return *self.P[0][action][self.np_random.integers(2)][1:], False, {}


def test_a_cost_given_success_leaves_out_what_only_failures_pay():
    task = {"ltl": "F home", "label": {1: "home"}.get, "cost": lambda step: -step.reward}
    assert ltlcheck.verify(Toll(), lambda _: 0, **task).expected_cost == pytest.approx(1)
    assert ltlcheck.check(Toll(), **task).expected_cost == pytest.approx(1)
    with pytest.raises(ltlcheck.InputError, match="has cost 2.0"):
        ltlcheck.verify(gym.wrappers.TransformReward(Toll(), lambda reward: max(reward - 1, -2)), lambda _: 0, **task)
    with pytest.raises(ltlcheck.InputError, match="not negative"):
        ltlcheck.verify(Toll(), lambda _: 0, **task | {"cost": lambda step: step.reward})


@pytest.mark.parametrize("use_table", [True, False])
def test_a_learner_takes_the_cheap_way_round(use_table):
    env = gym.make("FrozenLake-v1", is_slippery=False, desc=["SFG", "FFF"])

    def cost(state, step):
        return 10 if state == 1 else 1

    result = ltlcheck.learn_and_verify(env, "F goal", lake_labels(env), cost=cost, use_table=use_table, steps=5000)
    found = ltlcheck.verify(env, result.policy, cost=cost)
    assert (found.expected_steps, found.expected_cost) == pytest.approx((4, 4))
    assert result.expected_cost == (pytest.approx(4) if use_table else None)


def test_the_fastest_policy_of_the_lake(lake):
    env, label = lake
    found = ltlcheck.check(env, "!hole U goal", label, fastest=True)
    assert found.expected_steps == pytest.approx(11_661 / 238)
    assert ltlcheck.verify(env, found.policy).probability == pytest.approx(14 / 17)


def test_an_infinite_reward_is_a_float():
    answer = ltlcheck.check("frozen-lake", property="Tmin=? [ F false ]", exact=True).results[0]
    assert answer.value == answer.lower == answer.exact == math.inf


def test_a_huge_model_is_not_built_and_a_limit_leaves_bounds(tmp_path):
    (model := tmp_path / "counters.nm").write_text(COUNTERS)
    result = ltlcheck.learn_and_verify(model, 'F "x3=2"')
    assert result.verified and result.probability == result.optimum_bounds.upper == 1
    small = ltlcheck.Limits(max_states=200_000)
    with pytest.raises(ltlcheck.LimitError):
        ltlcheck.verify(model, result.policy, whole_model=True, limits=small)
    with pytest.raises(ltlcheck.LimitError) as stopped:
        ltlcheck.check(
            model, 'F<=40 "x0+x1+x2+x3+x4+x5+x6+x7+x8+x9+x10+x11>=25"', limits=ltlcheck.Limits(max_states=500)
        )
    assert 0 <= stopped.value.bounds[0] < stopped.value.bounds[1] <= 1
