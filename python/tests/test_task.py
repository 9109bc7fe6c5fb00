"""`TaskEnv`, without a library for deep RL."""

import copy
import random
import statistics
from collections import defaultdict

import ltlcheck
import numpy as np
import pytest
from conftest import gym, lake_labels
from gymnasium.spaces import Box, Dict, Discrete, MultiDiscrete, Tuple
from gymnasium.utils.env_checker import check_env
from gymnasium.vector import AutoresetMode, SyncVectorEnv

pytestmark = pytest.mark.filterwarnings("ignore:.*different from the unwrapped")
LEFT, DOWN, RIGHT, UP = range(4)


class Noise(gym.Env):
    def __init__(self, observations, actions):
        self.observation_space, self.action_space = observations, actions

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.observation_space.seed(seed)
        return self.observation_space.sample(), {}

    def step(self, action):
        assert self.action_space.contains(action)
        return self.observation_space.sample(), 0.0, False, False, {}


class Ring(gym.Env):
    """It goes round, and ends with a chance of 1% in each round."""

    observation_space, action_space = Discrete(5), Discrete(1)

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.state = 1
        return self.state, {}

    def step(self, action):
        self.state = 4 if self.state == 3 and self.np_random.random() < 0.01 else (self.state + 1) % 4
        return self.state, 0.0, self.state == 4, False, {}


def dry_lake(ltl, **options):
    env = gym.make("FrozenLake-v1", is_slippery=False)
    label = lake_labels(env)
    return ltlcheck.TaskEnv(env, ltl, lambda state: label(state) | {"top": state < 4, "corner": state == 3}, **options)


def returns(env, policy, episodes):
    def episode(seed):
        (seen, _), total, weight = env.reset(seed=seed), 0.0, 1.0
        while weight > 1e-4:
            seen, reward, terminated, _, _ = env.step(policy(seen))
            total, weight = total + weight * reward, 0 if terminated else weight * env.gamma
        return total

    return statistics.fmean(map(episode, range(episodes)))


@pytest.mark.parametrize("actions", [Discrete(3, start=-1), Box(-2, 2, (2, 2)), MultiDiscrete([2, 3])])
@pytest.mark.parametrize(
    ("observations", "kind"),
    [
        (Tuple([Discrete(3), Box(0, 1, (2,), np.float64)]), Box),
        (Dict({"a": Discrete(2, start=5), "b": Dict({"c": Box(0, 1, (1,))})}), Dict),
        (Box(0, 255, (8, 8, 3), np.uint8), Dict),
    ],
)
def test_it_passes_gymnasiums_check_with_spaces_that_are_not_nested(observations, kind, actions):
    task = ltlcheck.TaskEnv(Noise(observations, actions), "FG a | FG b", lambda _: {"a": True, "b": True})
    with pytest.warns():
        check_env(copy.deepcopy(task), skip_render_check=True)
    assert type(task.observation_space) is kind and type(task.action_space) is type(actions)
    assert kind is Box or all(type(part) is Box for part in task.observation_space.values())


@pytest.mark.parametrize("shaping", [0, 2])
def test_the_discounted_return_is_that_of_the_papers_rewards_over_u(shaping):
    task = ltlcheck.TaskEnv(Ring(), "GF a", lambda state: {"a": state == 0}, gamma=0.99, shaping=shaping)
    survives = 0.99 * 0.99**2
    expected = survives / (1 - 0.9 * 0.99 * survives)
    assert returns(task, lambda _: 0, 3000) == pytest.approx(expected, rel=0.04)


def test_shaping_pays_for_progress_and_changes_no_return():
    def rewards(shaping):
        task = dry_lake("F(corner & F goal) & G !hole", shaping=shaping)
        task.reset()
        return [task.step(action)[1] for action in [RIGHT, RIGHT, RIGHT, LEFT, DOWN, DOWN, DOWN, RIGHT]]

    plain, shaped = rewards(0), rewards(1)
    assert plain == [0] * 7 + [10] and shaped[:2] == [0, 0] and shaped[2] > 3
    assert np.polyval(shaped[::-1], 0.99) == pytest.approx(np.polyval(plain[::-1], 0.99))


def test_a_jump_that_is_not_there_or_would_reject_is_ignored():
    task = dry_lake("FG corner")
    seen, info = task.reset(seed=0)
    assert list(info["action_mask"]) == list(task.action_masks()) == [1] * 4 + [0] * 4
    for _ in range(3):
        seen, reward, terminated, _, info = task.step(4 + RIGHT)
        assert (reward, terminated) == (0, False)
    assert seen[3] == 1 and list(seen[16:]) == [1, 0.5] and info["action_mask"].all()
    assert task.step(4 + UP)[1] == 1


def q_learning(task, episodes=4000):
    table, dice = defaultdict(lambda: np.zeros(task.action_space.n)), random.Random(0)
    for episode in range(episodes):
        (seen, _), is_over = task.reset(seed=episode), False
        while not is_over:
            values = table[seen.tobytes()]
            action = dice.randrange(len(values)) if dice.random() < 0.3 or not values.any() else values.argmax()
            seen, reward, terminated, truncated, _ = task.step(action)
            values[action] += 0.1 * (
                reward + (not terminated) * task.gamma * table[seen.tobytes()].max() - values[action]
            )
            is_over = terminated or truncated
    return lambda seen: table[seen.tobytes()].argmax()


def test_a_learner_with_one_discount_gets_a_verdict_and_a_controller():
    task = dry_lake("FG corner & G !hole")
    policy = q_learning(task)
    verdict = ltlcheck.verify(task, policy)
    assert (verdict.probability, verdict.acceptance, verdict.expected_steps) == (1, 1, 3)
    assert (
        ltlcheck.evaluate(gym.wrappers.RecordEpisodeStatistics(task), policy, time_limit=True, width=0.2).lower >= 0.8
    )
    (seen, _), controller = task.env.reset(), task.controller(policy)
    for _ in range(10):
        seen = task.env.step(controller(seen))[0]
    assert seen == 3


def test_the_verdict_follows_the_action_that_was_chosen_with_the_jump():
    def policy(seen):
        has_jumped = seen[17] == 1
        return DOWN if has_jumped else 4 + (RIGHT if seen[17] else UP)

    task = dry_lake("FG top")
    assert ltlcheck.verify(task, policy, "X X hole").probability == 1
    assert ltlcheck.evaluate(task, policy, "X X hole", width=0.2).estimate == 1


def test_verdict_and_evidence_agree_on_a_slippery_lake(lake):
    env, label = lake
    task, moves = ltlcheck.TaskEnv(env, "FG goal & G !hole", label), [0, 3, 3, 3, 0, 0, 0, 0, 3, 1, 0, 0, 0, 2, 1, 0]

    def policy(seen):
        return 4 + moves[seen[:16].argmax()]

    exact = ltlcheck.verify(task, policy, time_limit=True).probability
    both = [ltlcheck.TaskEnv(gym.make("FrozenLake-v1"), "FG goal & G !hole", label) for _ in range(2)]
    vectors = [
        SyncVectorEnv([lambda each=each: each for each in both]),
        ltlcheck.TaskEnv(gym.make_vec("FrozenLake-v1", 2), "F goal", label),
    ]
    for world, function in zip([task, *vectors], [policy, policy, lambda seen: policy(seen) - 4], strict=True):
        found = ltlcheck.evaluate(world, function, time_limit=True, width=0.12)
        assert found.lower < exact < found.upper and exact == pytest.approx(0.74, abs=0.01)


@pytest.mark.filterwarnings("ignore:.*holds in no reachable state")
def test_a_masked_action_gives_way_to_an_allowed_one():
    env = gym.make("Taxi-v4" if "Taxi-v4" in gym.registry else "Taxi-v3")
    task = ltlcheck.TaskEnv(env, "G !fined", lambda _, step: {"fined": step.reward == -10})
    task.reset(seed=0)
    assert all(task.step(5)[4]["verdict"] is None for _ in range(20))
    assert ltlcheck.verify(task, lambda _: 5).probability == 1


@pytest.mark.parametrize("mode", list(AutoresetMode))
def test_a_vector_makes_the_episodes_of_single_tasks(mode):
    def inner():
        return gym.make("FrozenLake-v1", is_slippery=False, max_episode_steps=6)

    label, ltl, dice = dry_lake("true").label, "!corner U goal | F G top & G !corner", np.random.default_rng(0)
    options = {"reward_bound": 0.01}  # nothing ends by chance
    ours = ltlcheck.TaskEnv(SyncVectorEnv([inner] * 3, autoreset_mode=mode), ltl, label, **options)
    theirs = SyncVectorEnv([lambda: ltlcheck.TaskEnv(inner(), ltl, label, **options)] * 3, autoreset_mode=mode)
    assert np.array_equal(ours.reset(seed=0)[0], theirs.reset(seed=0)[0])
    for _ in range(500):
        actions = dice.integers(ours.single_action_space.n, size=3)
        (*found, info), (*expected, expected_info) = ours.step(actions), theirs.step(actions)
        assert all(map(np.allclose, found, expected)) and np.array_equal(
            info["action_mask"], expected_info["action_mask"]
        )
        assert all(map(np.array_equal, info.get("final_obs", []), expected_info.get("final_obs", [])))
        if mode == AutoresetMode.DISABLED and (ended := found[2] | found[3]).any():
            assert np.array_equal(*(env.reset(options={"reset_mask": ended})[0] for env in (ours, theirs)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gamma": 1}, "`gamma` must"),
        ({"gamma": 0.5, "reward_bound": 0.1}, "at least 0.5"),
        ({"shaping": -1}, "`shaping`"),
    ],
)
def test_a_parameter_out_of_range_is_named(options, message):
    with pytest.raises(ltlcheck.InputError, match=message):
        dry_lake("F goal", **options)
