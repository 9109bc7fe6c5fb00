"""MiniGrid's state and labels. These tests need the package `minigrid`."""

import gymnasium as gym
import ltlcheck
import pytest

constants = pytest.importorskip("minigrid.core.constants")
objects = pytest.importorskip("minigrid.core.world_object")

LEFT, RIGHT, FORWARD, PICK_UP, DROP, TOGGLE = range(6)


def make(name):
    return ltlcheck.MiniGridState(gym.make(f"MiniGrid-{name}-v0"))


def holding(env, observation):
    return {name for name, holds in env.label(observation).items() if holds}


def test_the_labels_follow_a_run():
    env = make("Empty-8x8")
    env.reset(seed=0)
    row = [objects.Key("blue"), objects.Door("blue", is_locked=True), objects.Lava()]
    for column, thing in enumerate(row, 2):
        env.unwrapped.grid.set(column, 1, thing)
    seen = [holding(env, env.step(action)[0]) for action in (DROP, PICK_UP, FORWARD, TOGGLE, FORWARD, FORWARD)]
    key, door = {"carrying", "key", "blue_key"}, {"door_open", "blue_door_open"}
    assert seen == [{"door_locked"}, *[key | {"door_locked"}] * 2, key | door, key | door, key | door | {"lava"}]


def test_the_goal_of_a_grid_that_is_not_square():
    env = make("DistShift1")
    env.reset(seed=0)
    env.unwrapped.agent_pos = env.unwrapped.goal_pos[0], env.unwrapped.goal_pos[1] + 1
    env.unwrapped.agent_dir = 3
    observation, _, terminated, _, _ = env.step(FORWARD)
    assert terminated and holding(env, observation) == {"goal"}


@pytest.mark.parametrize("colour", constants.COLOR_NAMES)
def test_each_colour_and_kind_has_its_label(colour):
    env = make("Empty-5x5")
    env.reset(seed=0)
    for name, kind in {"key": objects.Key, "ball": objects.Ball, "box": objects.Box}.items():
        env.unwrapped.carrying = kind(colour)
        assert holding(env, env.step(LEFT)[0]) == {"carrying", name, f"{colour}_{name}"}


@pytest.mark.parametrize("name", ["DoorKey-5x5", "ObstructedMaze-1Dlh", "LavaGapS5"])
def test_an_observation_and_an_action_decide_the_next(name):
    env, following = make(name), {}
    env.action_space.seed(0)
    for seed in range(30):
        observation, _ = env.reset(seed=seed)
        for _ in range(60):
            before = observation.tobytes(), int(action := env.action_space.sample())
            observation, _, terminated, _, _ = env.step(action)
            assert observation in env.observation_space
            assert following.setdefault(before, observation.tobytes()) == observation.tobytes()
            if terminated:
                break


def test_what_a_box_hides_is_part_of_the_state():
    env, seen = make("Empty-5x5"), set()
    for hidden in None, objects.Key("red"), objects.Key("blue"), objects.Ball("red"):
        env.reset(seed=0)
        env.unwrapped.grid.set(2, 2, objects.Box("red", hidden))
        seen.add(env.step(LEFT)[0].tobytes())
    assert len(seen) == 4


def test_a_policy_is_learned():
    env = make("Empty-5x5")
    result = ltlcheck.learn_and_verify(env, "F goal", env.label, time_limit=True, steps=5000, width=0.1)
    assert result.evidence.lower > 0.85


def test_another_environment_is_refused():
    with pytest.raises(ltlcheck.InputError, match="FrozenLakeEnv"):
        ltlcheck.MiniGridState(gym.make("FrozenLake-v1"))
