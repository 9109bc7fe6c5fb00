import gymnasium as gym
import pytest


def lake_labels(env):
    cells = env.unwrapped.desc.ravel()
    return lambda state: {"goal": cells[state] == b"G", "hole": cells[state] == b"H"}


@pytest.fixture
def lake():
    env = gym.make("FrozenLake-v1")
    return env, lake_labels(env)
