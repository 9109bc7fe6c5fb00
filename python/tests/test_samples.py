"""Samples and policies are stored and read back, whatever the observations are."""

import pickle
from typing import NamedTuple

import gymnasium as gym
import ltlcheck
import numpy as np
import pytest
from gymnasium.spaces import Box, Dict, Discrete, Graph, MultiBinary, MultiDiscrete, OneOf, Sequence, Text, Tuple

QUICK = {"width": 0.5, "early_stop": False}


class Pair(NamedTuple):
    left: int
    right: float


class Gallery(gym.Env):
    """It shows its observations in order, as long as the actions are 0, 1, 0, and so on."""

    action_space = Discrete(2)

    def __init__(self, space, shown):
        self.observation_space, self.shown = space, shown

    def reset(self, *, seed=None, options=None):
        self.at = 0
        return self.shown[0], {}

    def step(self, action):
        self.at += int(action == self.at % 2)
        return self.shown[self.at], 0.0, self.at == len(self.shown) - 1, False, {}


def drawn(space):
    space.seed(0)
    return space, list({repr(each): each for each in (space.sample() for _ in range(6))}.values())


CASES = {
    "sequence": (Sequence(Discrete(3)), [(), (1,), (1, 2), (0,)]),
    "sequence of sequences": (Sequence(Sequence(Discrete(3))), [(), ((),), ((1, 2),), ((1,), (2,))]),
    "sequence of boxes": drawn(Sequence(Box(0, 1, (1,)))),
    "stacked sequence": (Sequence(Box(0, 1, (2,)), stack=True), [np.ones((n, 2), np.float32) / 3 for n in range(3)]),
    "stacked dictionaries": drawn(Sequence(Dict(a=Discrete(9), b=Box(0, 1, (2,))), stack=True)),
    "doubles in a box of singles": (Box(0, 1, (2,)), [np.array([0.1, n / 7]) for n in range(4)]),
    "doubles in a dictionary": (Dict(at=Box(0, 1, (1,))), [{"at": np.array([n / 7])} for n in range(4)]),
    "a list in a box": (Box(0, 1, (2,)), [[0.1, n / 7] for n in range(4)]),
    "a tuple in a multidiscrete": (MultiDiscrete([4, 2]), [(n, n % 2) for n in range(4)]),
    "a named tuple": (Tuple([Discrete(4), Box(0, 1, ())]), [Pair(n, n / 2) for n in range(3)]),
    "infinities": (Box(-np.inf, np.inf, (1,)), [np.float32([x]) for x in (np.inf, -np.inf, 1e30, 1e-30)]),
    "outside the space": (Box(0, 1, (1,)), [np.float32([x]) for x in (2, 3.5, 4)]),
    "no dimensions": drawn(Box(0, 1, ())),
    "one by one": drawn(Box(0, 1, (1, 1), np.float16)),
    "large integers": (Box(0, 2**64 - 1, (1,), np.uint64), [np.uint64([2**63 + n]) for n in range(3)]),
    "text": (Text(6, min_length=0, charset="5(a, )'\"\\:"), ["5", "", "(a, )", "'\"\\:"]),
    "binary": drawn(MultiBinary((2, 3))),
    "one of": drawn(OneOf([Discrete(5), Box(0, 1, (1,))])),
    "graph": drawn(Graph(Box(0, 1, (2,)), Discrete(3))),
    "graph without edges": drawn(Graph(Discrete(9), None)),
    "nested": drawn(Tuple([Tuple([Dict({"a: b": Tuple([Discrete(99, start=-9)])})])])),
}


@pytest.mark.parametrize("case", CASES)
def test_samples_and_policies_come_back(case, tmp_path):
    env, samples = Gallery(*CASES[case]), tmp_path / "samples.json"

    def label(seen):
        assert type(seen) is type(env.shown[0])
        return {"last": plain(seen) == plain(env.shown[-1])}

    ltlcheck.learn_and_verify(env, "F last", label, samples=samples, steps=300, **QUICK)
    again = ltlcheck.learn_and_verify(env, "F last", label, samples=samples, steps=1, **QUICK)
    assert again.probability == 1
    again.policy.save(tmp_path / "policy.json")
    policy = pickle.loads(pickle.dumps(ltlcheck.Policy.load(tmp_path / "policy.json")))
    policy.label = label
    assert [policy.act(seen) for seen in env.shown[:-1]] == [at % 2 for at in range(len(env.shown) - 1)]


def plain(seen):
    if isinstance(seen, tuple | dict):
        return [plain(part) for part in (seen.values() if isinstance(seen, dict) else seen)]
    return np.asarray(seen).tolist()


def test_samples_of_another_space_are_refused(tmp_path):
    options = {"samples": tmp_path / "samples.json", "steps": 100, **QUICK}
    ltlcheck.learn_and_verify(Gallery(Discrete(9), [0, 8, 1]), "F one", lambda seen: {"one": seen == 1}, **options)
    with pytest.raises(ltlcheck.InputError, match="do not fit"):
        ltlcheck.learn_and_verify(Gallery(Discrete(3), [0, 2, 1]), "F one", lambda seen: {"one": seen == 1}, **options)
