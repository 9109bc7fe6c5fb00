"""A policy is judged through the wrappers that it acts through, or else refused."""

import gymnasium as gym
import ltlcheck
import numpy as np
import pytest
from gymnasium import wrappers
from gymnasium.spaces import Box, Dict, MultiDiscrete
from gymnasium.vector import SyncVectorEnv
from ltlcheck import InputError, ProductEnv, TaskEnv, evaluate, verify
from walks import ROUGH, MustWalk, Opaque, Shifted, Walk, cell_three, far


def task(env=None, ltl="F far"):
    return TaskEnv(env or Walk(), ltl, far)


def corridor(ltl="F far"):
    """Action 2 leads on."""
    return TaskEnv(gym.make("FrozenLake-v1", desc=["SFFG"], is_slippery=False), ltl, cell_three)


def normalized(env):
    env = wrappers.NormalizeObservation(env)
    env.obs_rms.update(np.random.default_rng(0).normal(2, 3, (50, *env.observation_space.shape)))
    env.update_running_mean = False
    return env


STACKS = {
    "shifted": Shifted,
    "frames": lambda env: wrappers.FrameStackObservation(env, 3),
    "frames of zeros": lambda env: wrappers.FrameStackObservation(Shifted(env), 2, padding_type="zero"),
    "normalized": lambda env: wrappers.NormalizeReward(normalized(wrappers.RecordEpisodeStatistics(env))),
    "actions": lambda env: wrappers.TransformAction(Shifted(env), lambda action: 1 - action, env.action_space),
    "limit": lambda env: wrappers.FlattenObservation(wrappers.TimeLimit(wrappers.FrameStackObservation(env, 2), 2)),
}


class Recorder:
    def __init__(self):
        self.episodes = []

    def reset(self):
        self.episodes.append([])

    def __call__(self, seen):
        self.episodes[-1].append(seen.tolist())
        return len(self.episodes[-1]) % 2


@pytest.mark.parametrize("stack", STACKS)
def test_the_policy_sees_and_does_what_it_would_by_stepping_the_wrappers(stack):
    env, judged, real = STACKS[stack](task()), Recorder(), Recorder()
    found = evaluate(env, judged, **ROUGH)
    (seen, _), ends = env.reset(), [False]
    real.reset()
    while not any(ends):
        seen, _, *ends, info = env.step(real(seen))
    assert judged.episodes[0] == judged.episodes[1] == real.episodes[0]
    assert found.estimate == bool(info["verdict"])


def test_wrappers_of_a_vector_are_followed():
    for envs in (SyncVectorEnv([task] * 2), task(SyncVectorEnv([Walk] * 2))):
        shifted = wrappers.vector.VectorizeTransformObservation(
            envs, wrappers.TransformObservation, func=lambda seen: seen + 10, observation_space=None
        )
        assert evaluate(wrappers.vector.NormalizeReward(shifted), lambda seen: int(seen[0] > 5), **ROUGH).estimate == 1
        with pytest.raises(InputError, match="through TransformObservation"):
            evaluate(wrappers.vector.TransformObservation(envs, abs), lambda _: 1)


def test_a_wrapper_with_a_step_of_its_own_is_refused_outside_and_followed_inside():
    class Counted(wrappers.RecordEpisodeStatistics):
        def step(self, action):
            return super().step(0)

    for wrapper in (Opaque, Counted):
        with pytest.raises(InputError, match=f"through {wrapper.__name__}"):
            evaluate(wrapper(task()), lambda _: 1)
        assert evaluate(task(wrapper(Walk())), lambda _: 1, **ROUGH).estimate == 0


def test_the_table_is_used_only_through_wrappers_without_a_memory():
    def policy(seen):
        return 0 if seen.min() > 5 else 1

    env = wrappers.TransformObservation(corridor(), lambda seen: seen + 10, None)
    assert verify(wrappers.TransformAction(env, lambda action: 2 - action, None), policy).probability == 1
    for wrapper in (Shifted, STACKS["frames"]):
        with pytest.raises(InputError, match="may depend on more than the state"):
            verify(wrapper(corridor()), policy)


@pytest.mark.parametrize(("inside", "outside", "probability"), [(3, 9, 1), (2, 9, 0), (9, 2, 0)])
def test_the_strictest_time_limit_counts(inside, outside, probability):
    env = wrappers.TimeLimit(TaskEnv(wrappers.TimeLimit(corridor().env, inside), "F far", cell_three), outside)
    assert verify(env, lambda _: 2, time_limit=True).probability == probability
    assert evaluate(env, lambda _: 2, **ROUGH).estimate == probability


def test_judging_leaves_running_statistics_alone():
    inner = normalized(Walk())
    inner.update_running_mean, before = True, inner.obs_rms.count
    evaluate(task(inner), lambda _: 1, **ROUGH)
    assert (inner.obs_rms.count, inner.update_running_mean) == (before, True)
    with pytest.warns(UserWarning, match="no statistics yet"):
        evaluate(wrappers.NormalizeObservation(task()), lambda _: 1, **ROUGH)


def test_a_network_gets_the_masks_of_a_wrapper_that_reads_the_task():
    class Inverted(gym.Wrapper):
        def action_masks(self):
            return ~self.env.action_masks()

    class FirstForbidden:
        def predict(self, seen, *, deterministic, action_masks):
            assert action_masks.tolist() == [True, False]
            return np.array(0), None

    assert evaluate(Inverted(task(MustWalk())), FirstForbidden(), **ROUGH).estimate == 1


def test_a_controller_is_judged_with_masks_and_steps():
    moved = TaskEnv(MustWalk(), "F far", lambda _, step: far([step.info["place"]]))
    assert evaluate(moved.env, moved.controller(lambda _: 0), **ROUGH).estimate == 1
    lake = corridor("F far & X !far")
    assert verify(lake.env, lake.controller(lambda _: 2)).probability == 1


def test_other_labels_are_refused_if_they_would_move_the_memory():
    for env in (corridor(), ProductEnv(corridor().env, "F far", cell_three)):
        assert verify(env, lambda _: 2, "F near", lambda cell: cell_three(cell) | {"near": cell == 1}).probability == 1
        with pytest.raises(InputError, match="its own labels"):
            verify(env, lambda _: 2, label=lambda cell: {"far": cell == 1})


def test_a_label_that_reads_the_environment_has_no_table():
    with pytest.raises(InputError, match="step.env"):
        verify(corridor().env, lambda _: 2, "F far", lambda _, step: cell_three(step.env.unwrapped.s))
    assert len(ltlcheck.Step(env=Walk())) == 5


def test_evidence_does_not_replay_the_episodes_of_training():
    seeds = []

    class Seeded(Walk):
        def reset(self, *, seed=None, options=None):
            seeds.append(seed)
            return super().reset(seed=seed)

    for seed in (0, 1, 0):
        evaluate(Seeded(), lambda _: 1, "F far", far, seed=seed, **ROUGH)
    first, second, third = (seed for seed in seeds if seed is not None)
    assert first == third and min(first, second, abs(first - second)) > 1000


def test_a_tree_keeps_the_task_that_it_was_verified_for(tmp_path):
    env = corridor("G !far")
    tree = ltlcheck.simplify(env, lambda _: 2, "F far", out=tmp_path)
    for policy in (tree.policy, tmp_path / "policy.json"):
        again = verify(env.env, policy, label=cell_three)
        assert (again.task, again.probability) == ("F far", 1)


def test_parts_of_an_action_have_masks():
    class Dials(Walk):
        action_space = MultiDiscrete([2, 3], start=[0, 5])

        def action_masks(self):
            return [False, True, False, True, True]

        def step(self, action):
            self.taken = action.tolist()
            return super().step(action[0])

    env = task(Dials(), "F G far")
    env.reset()
    assert env.action_masks().tolist() == [False, True, False, True, True, True, False]
    env.step([0, 7, 0])
    assert env.unwrapped.taken == [1, 7]
    with pytest.raises(InputError, match="`start`"):
        env.step([1, 0, 0])


@pytest.mark.parametrize(("shape", "kind"), [((3, 40, 40), Dict), ((64, 64, 1), Dict), ((2, 5, 5), Box)])
def test_an_image_of_floats_keeps_its_shape(shape, kind):
    space = Box(0, 1, shape)
    env = TaskEnv(wrappers.TransformObservation(Walk(), lambda _: space.sample(), space), "F a", lambda _: {"a": False})
    assert type(env.observation_space) is kind and env.reset()[0] in env.observation_space


def test_a_late_failure_costs_much_or_is_warned_of():
    def earned(ltl):
        env = TaskEnv(Walk(limit=None), ltl, lambda seen: {"far": seen[0] >= 40, "on": seen[0] > 0})
        env.reset(seed=0)
        return [env.step(1)[1:3] for _ in range(40)]

    assert earned("G !far") == [(pytest.approx(1), False)] * 39 + [(0, True)]
    with pytest.warns(UserWarning, match="smaller `reward_bound`"):
        earned("G F on & G !far")


def test_learners_of_ours_take_one_environment():
    with pytest.raises(InputError, match="one environment"):
        ltlcheck.learn_and_verify(SyncVectorEnv([Walk] * 2), "F far", far)
