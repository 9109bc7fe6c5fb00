"""Small environments whose verdicts are plain to see. Other processes import them from here."""

import gymnasium as gym
import numpy as np
from gymnasium.spaces import Box, Dict, Discrete

ROUGH = {"time_limit": True, "width": 0.4}


class Walk(gym.Env):
    """It starts at 0. Action 1 moves on, and any other stays. It is truncated after `limit` steps."""

    observation_space, action_space = Box(-99, 99, (1,)), Discrete(2)

    def __init__(self, end=None, limit=5):
        self.end, self.limit = end, limit

    def observe(self):
        return np.float32([self.place])

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.place = self.time = 0
        return self.observe(), {"place": 0}

    def step(self, action):
        self.place, self.time = self.place + int(action == 1), self.time + 1
        return self.observe(), 0.0, self.place == self.end, self.time == self.limit, {"place": self.place}


class MustWalk(Walk):
    def action_masks(self):
        return np.array([False, True])


class KeptWalk(Walk):
    """It writes every observation into the same array."""

    def __init__(self, end=3):
        super().__init__(end)
        self.array = np.zeros(1, np.float32)

    def observe(self):
        self.array[0] = self.place
        return self.array


class NamedWalk(KeptWalk):
    observation_space = Dict(place=Walk.observation_space)

    def observe(self):
        return {"place": super().observe()}


class Strict(gym.Env):
    """Only the action with the number of the state is legal. Each step ends the episode with 1/3."""

    observation_space = action_space = Discrete(3)

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.state = int(self.np_random.integers(1, 3))
        return self.state, {"steps": 0}

    def step(self, action):
        assert action == self.state != 0
        self.state = int(self.np_random.integers(3))
        return self.state, 1.0, self.state == 0, False, {}


class Shifted(gym.ObservationWrapper):
    def observation(self, observation):
        return observation + np.float32(10)


class Opaque(gym.Wrapper):
    def step(self, action):
        return self.env.step(1 - action)


class OpaqueVector(gym.vector.VectorWrapper):
    def step(self, actions):
        return self.env.step(actions)


def far(seen):
    return {"far": seen[0] >= 3}


def cell_three(cell):
    return {"far": cell == 3}


def go_on(_):
    return 1
