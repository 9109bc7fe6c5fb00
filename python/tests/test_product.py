import copy
import random
from collections import defaultdict

import ltlcheck
import numpy as np
import pytest
from conftest import gym, lake_labels
from gymnasium.utils.env_checker import check_env

DOWN, RIGHT, UP, JUMP = 1, 2, 3, 4


@pytest.mark.filterwarnings("ignore:.*different from the unwrapped")
def test_it_passes_gymnasiums_check(lake):
    env, label = lake
    check_env(ltlcheck.ProductEnv(env, "FG goal & G !hole", label), skip_render_check=True)


def test_it_can_be_copied_and_warns_of_an_unknown_label():
    product = ltlcheck.ProductEnv(gym.make("FrozenLake-v1"), "F Goal", {15: "Goal"}.get)
    with pytest.warns(UserWarning, match="no label `oal`"):
        assert copy.deepcopy(product).reset()[0] == (0, 0)


def test_rewards_follow_the_counter_and_jumps_take_no_time():
    product = ltlcheck.ProductEnv(
        gym.make("FrozenLake-v1", is_slippery=False),
        "FG top",
        lambda state: {"top": state < 4},
        counter=3,
        reward_bound=0.4,
    )
    observation, info = product.reset(seed=0)
    assert (observation, list(info["action_mask"])) == ((0, 0), [1] * 5)
    _, reward, _, _, info = product.step(RIGHT)
    assert (reward, info["discount"]) == (0, 0.99)
    assert info["counterfactuals"][1] == ((0, 1), RIGHT, 0.1, 0.9, (1, 1), False)
    observation, reward, _, _, info = product.step(JUMP)
    assert (observation, reward, info["counterfactuals"], info["action_mask"][JUMP]) == ((1, 1), 0, (), 0)
    assert [product.step(UP)[1] for _ in range(4)] == pytest.approx([0.1, 0.2, 0.3, 0.3])
    assert product.step(JUMP)[:3] == ((1, 2), 0, True)


def test_another_learner_trains_on_it_and_is_verified():
    env = gym.make("FrozenLake-v1", is_slippery=False)
    product, dice = ltlcheck.ProductEnv(env, "FG goal & G !hole", lake_labels(env)), random.Random(0)
    values = defaultdict(lambda: np.zeros(product.action_space.n))
    for _ in range(3000):
        (_, info), ended = product.reset(seed=0), False
        while not ended:
            _, _, terminated, truncated, info = product.step(dice.randrange(4))
            for step in info["counterfactuals"]:
                future = 0 if step.terminated else step.discount * values[step.next_observation].max()
                values[step.observation][step.action] = step.reward + future
            ended = terminated or truncated
    assert ltlcheck.verify(product, lambda observation: values[observation].argmax()).probability == 1
    assert ltlcheck.verify(product, lambda _: DOWN).probability == 0
