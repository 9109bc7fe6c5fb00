"""No verdict is given where the environment, the labels or the policy are not what it would assume."""

import itertools
import random

import ltlcheck
import pytest
from conftest import gym, lake_labels

TASK = "!hole U goal"
LEFT, DOWN, RIGHT, UP = range(4)
BEST = [0, 3, 3, 3, 0, 0, 0, 0, 3, 1, 0, 0, 0, 2, 1, 0]
MISFIT = "does not behave as FrozenLake-v1 says"

JOBS = {
    "learn": lambda env, label: ltlcheck.learn_and_verify(env, TASK, label, steps=5000),
    "function": lambda env, label: ltlcheck.verify(env, BEST.__getitem__, TASK, label),
    "product": lambda env, label: ltlcheck.verify(ltlcheck.ProductEnv(env, TASK, label), lambda seen: BEST[seen[0]]),
    "check": lambda env, label: ltlcheck.check(env, TASK, label),
    "property": lambda env, label: ltlcheck.check(env, label=label, property='Pmax=? [ !"hole" U "goal" ]'),
}


class Grippy(gym.Wrapper):
    """Slips to each side one time in five. It makes no step that the table rules out."""

    def step(self, action):
        inner = self.unwrapped
        listed = inner.P[inner.s][action]
        _, inner.s, reward, terminated = listed[self.np_random.choice(3, p=[0.2, 0.6, 0.2]) % len(listed)]
        return inner.s, reward, terminated, False, {}


class Gusty(gym.Wrapper):
    def step(self, action):
        return self.env.step(int(self.np_random.integers(4)) if self.np_random.random() < 0.05 else action)


class Tiring(gym.Wrapper):
    """Terminates after more steps than a random walk survives."""

    def reset(self, **options):
        self.time = 0
        return self.env.reset(**options)

    def step(self, action):
        self.time += 1
        observation, reward, terminated, truncated, info = self.env.step(action)
        return observation, reward, terminated or self.time == 90, truncated, info


class Fenced(gym.Wrapper):
    """Forbids one action in one cell, by a method."""

    def __init__(self, env, cell=8, action=UP):
        super().__init__(env)
        self.forbidden = (cell, action)

    def action_masks(self):
        return [(self.unwrapped.s, action) != self.forbidden for action in range(4)]

    def step(self, action):
        assert (self.unwrapped.s, action) != self.forbidden
        return self.env.step(action)


class FencedInInfo(Fenced):
    action_masks = None

    def reset(self, **options):
        return self.env.reset(**options)[0], {"action_mask": Fenced.action_masks(self)}

    def step(self, action):
        return *super().step(action)[:4], {"action_mask": Fenced.action_masks(self)}


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize("wrapper", [Grippy, Gusty, Tiring, Fenced, FencedInInfo])
def test_a_wrapper_that_the_table_lacks_is_refused(lake, job, wrapper):
    env, label = lake
    with pytest.raises(ltlcheck.InputError, match=MISFIT):
        JOBS[job](gym.Wrapper(wrapper(env)), label)


def test_a_stored_policy_and_a_minimum_are_tried_out_too(lake):
    env, label = lake
    policy = ltlcheck.learn_and_verify(env, TASK, label).policy
    with pytest.raises(ltlcheck.InputError, match=r"\d+ times in \d+, where about"):
        ltlcheck.verify(Grippy(env), policy)
    with pytest.raises(ltlcheck.InputError, match="does not allow the action `3`"):
        ltlcheck.check(Fenced(env, 1, UP), "F hole", label, minimum=True)


def test_a_policy_that_needs_no_training_is_tried_out_and_that_is_not_training():
    env = gym.make("FrozenLake-v1", desc=["GFS", "HHH"], is_slippery=False)
    result = ltlcheck.learn_and_verify(env, TASK, lake_labels(env))
    assert (result.verified, result.probability, result.steps, result.episodes) == (True, 1, 0, 0)
    with pytest.raises(ltlcheck.InputError, match=MISFIT) as raised:
        ltlcheck.learn_and_verify(Gusty(env), TASK, lake_labels(env))
    assert "use_table=False" in raised.value.__notes__[-1]
    with pytest.raises(ltlcheck.InputError, match="must be at least 1") as raised:
        ltlcheck.learn_and_verify(env, TASK, lake_labels(env), steps=0)
    assert not hasattr(raised.value, "__notes__")


def test_starts_must_be_as_frequent_as_is_published():
    class Biased(gym.Wrapper):
        def reset(self, **options):
            observation, info = self.env.reset(**options)
            return self.env.reset() if observation and self.np_random.random() < 0.3 else (observation, info)

    env = gym.make("FrozenLake-v1", desc=["SGHS"], is_slippery=False)
    assert ltlcheck.check(env, TASK, lake_labels(env)).value == 0.5
    with pytest.raises(ltlcheck.InputError, match="it has started in"):
        ltlcheck.check(Biased(env), TASK, lake_labels(env))


def test_a_result_that_could_not_be_tried_out_is_not_verified(lake):
    class Brittle(gym.Wrapper):
        steps = 0

        def step(self, action):
            self.steps += 1
            if self.steps > 600:
                raise KeyboardInterrupt
            return self.env.step(action)

    env, label = lake
    with pytest.raises(KeyboardInterrupt) as raised:
        ltlcheck.learn_and_verify(Brittle(env), TASK, label, steps=500)
    result = raised.value.result
    assert (result.verified, result.lower, result.upper, result.stop, result.steps) == (False, 0, 1, "interrupted", 500)


@pytest.mark.parametrize("job", ["learn", "function", "check"])
def test_a_mask_that_the_result_does_not_rely_on_is_a_warning(lake, job):
    env, label = lake
    with pytest.warns(UserWarning, match="the table counts masked actions too"):
        JOBS[job](Fenced(env, 4, RIGHT), label)


def test_the_mask_method_of_an_inner_layer_is_respected():
    env = gym.make("FrozenLake-v1", is_slippery=False)
    fenced, label = gym.Wrapper(Fenced(env, 0, DOWN)), lake_labels(env)
    policy = ltlcheck.learn_and_verify(fenced, TASK, label, use_table=False, steps=3000).policy
    assert policy.act(0) == RIGHT
    product = ltlcheck.ProductEnv(fenced, "FG goal", label)
    assert list(product.reset()[1]["action_mask"]) == list(product.action_masks()) == [1, 0, 1, 1, 1]
    assert list(product.step(RIGHT)[4]["action_mask"]) == list(product.action_masks()) == [1] * 5


def test_a_mask_that_changes_for_one_observation_is_refused(lake):
    class Fickle(gym.Wrapper):
        def action_masks(self):
            return [True, True, True, self.np_random.random() < 0.5]

    env, label = lake
    with pytest.raises(ltlcheck.InputError, match="mask allows for the observation . have changed"):
        ltlcheck.learn_and_verify(Fickle(env), TASK, label, use_table=False, steps=1000)


@pytest.mark.parametrize("job", [*JOBS, "no table"])
def test_labels_that_read_more_than_the_observation_are_refused(lake, job):
    env, label = lake
    calls = itertools.count()
    run = JOBS.get(job, lambda env, label: ltlcheck.learn_and_verify(env, TASK, label, use_table=False, steps=5000))
    with pytest.raises(ltlcheck.InputError, match=r"the labels of the observation \d+ have changed"):
        run(env, lambda cell: label(cell) | {"late": next(calls) == 3000})


def test_a_function_with_chance_or_memory_is_refused(lake):
    env, label = lake
    dice, seen = random.Random(5), set()
    env.reset(seed=0)
    functions = [
        lambda cell: BEST[cell] if dice.random() > 0.002 else dice.randrange(4),
        lambda cell: seen.add(cell) or (UP if 14 in seen else BEST[cell]),
        lambda _: BEST[env.unwrapped.s],
    ]
    for function in functions:
        with pytest.raises(ltlcheck.InputError, match="no randomness and no memory"):
            ltlcheck.verify(env, function, TASK, label)
    with pytest.raises(ltlcheck.InputError, match="no randomness and no memory"):
        ltlcheck.verify(ltlcheck.ProductEnv(env, TASK, label), lambda seen: functions[0](seen[0]))
