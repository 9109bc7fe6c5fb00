"""Gymnasium's vector environments, in every autoreset mode."""

import functools

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.vector import AsyncVectorEnv, AutoresetMode, SyncVectorEnv
from gymnasium.wrappers import vector as wrappers
from ltlcheck import InputError, ProductEnv, TaskEnv, evaluate
from walks import ROUGH, KeptWalk, MustWalk, NamedWalk, OpaqueVector, Strict, Walk, far

KINDS = {
    "sync": SyncVectorEnv,
    "without copies": lambda *given, **more: wrappers.RecordEpisodeStatistics(
        SyncVectorEnv(*given, copy=False, **more)
    ),
    "unknown wrapper": lambda *given, **more: OpaqueVector(SyncVectorEnv(*given, **more)),
    "async": AsyncVectorEnv,
    "async through pipes": functools.partial(AsyncVectorEnv, shared_memory=False),
}
every_mode = pytest.mark.parametrize("mode", list(AutoresetMode))
every_kind = pytest.mark.parametrize("kind", KINDS)


@pytest.fixture
def vector():
    made = []

    def make(kind, env, mode=AutoresetMode.NEXT_STEP, count=2):
        made.append(KINDS[kind]([env] * count, autoreset_mode=mode))
        return made[-1]

    yield make
    for envs in made:
        envs.close()


@every_mode
@every_kind
def test_every_step_is_real_and_has_the_action_for_its_state(vector, kind, mode):
    def label(state, step):
        return {"end": state == 0, "real": step.action is None or step.reward == 1}

    envs = vector(kind, Strict, mode, 3)
    for policy, batched in ((int, None), (lambda states: states.copy(), True)):
        assert evaluate(envs, policy, "G real & F end", label, width=0.1, batched=batched).estimate == 1


@every_mode
@every_kind
def test_a_kept_array_hides_no_last_observation(vector, kind, mode):
    def job():
        return evaluate(vector(kind, KeptWalk, mode), lambda _: 1, "G !far", far, **ROUGH)

    if mode == AutoresetMode.SAME_STEP and kind not in ("sync", "without copies"):
        with pytest.raises(InputError, match="same array"):
            job()
    else:
        assert job().estimate == 0


@every_mode
@every_kind
def test_a_task_on_a_vector_gives_what_a_vector_of_tasks_gives(vector, kind, mode):
    if (kind, mode) == ("async through pipes", AutoresetMode.NEXT_STEP):
        with pytest.raises(InputError, match="shared_memory"):
            TaskEnv(vector(kind, Walk, mode), "F far", far)
        return
    ours = TaskEnv(vector(kind, lambda: Walk(4, 7), mode), "G !far | F G far", far)
    theirs = vector("sync", lambda: TaskEnv(Walk(4, 7), "G !far | F G far", far), mode)
    assert np.array_equal(ours.reset(seed=3)[0], theirs.reset(seed=3)[0])
    for actions in np.random.default_rng(0).integers(ours.single_action_space.n, size=(150, 2)):
        (*found, infos), (*expected, expected_infos) = ours.step(actions), theirs.step(actions)
        assert all(map(np.allclose, found, expected))
        assert np.array_equal(infos["place"], expected_infos["place"])
        if "final_info" in expected_infos:
            assert all(map(np.array_equal, infos["final_obs"], expected_infos["final_obs"]))
            assert np.array_equal(infos["final_info"]["place"], expected_infos["final_info"]["place"])
            expected_infos = expected_infos["final_info"]
        has_verdict = expected_infos.get("_verdict", np.zeros(2, bool))
        if mode != AutoresetMode.SAME_STEP or has_verdict.any():
            assert np.array_equal(infos["_verdict"], has_verdict)
            assert not has_verdict.any() or all((infos["verdict"] == expected_infos["verdict"])[has_verdict])
        if mode == AutoresetMode.DISABLED and (ended := found[2] | found[3]).any():
            assert np.array_equal(*(envs.reset(options={"reset_mask": ended})[0] for envs in (ours, theirs)))


@every_kind
def test_the_mask_methods_of_a_vector_count(vector, kind):
    task = TaskEnv(vector(kind, MustWalk, AutoresetMode.SAME_STEP), "G !far", far)
    assert task.reset()[1]["action_mask"].tolist() == [[0, 1]] * 2
    assert evaluate(task, lambda _: 0, **ROUGH).estimate == 0


@every_mode
def test_infos_may_be_a_list(vector, mode):
    envs = wrappers.DictInfoToList(vector("async", lambda: Walk(3), mode))
    assert evaluate(envs, lambda _: 1, "F far", lambda _, step: far([step.info["place"]]), **ROUGH).estimate == 1
    with pytest.raises(InputError, match="DictInfoToList around"):
        TaskEnv(envs, "F far", far)


@every_mode
def test_a_label_reads_the_environment_before_its_reset(vector, mode):
    def label(_, step):
        return far([step.env.unwrapped.place])

    for kind in ("sync", "without copies"):
        assert evaluate(vector(kind, lambda: Walk(3), mode), lambda _: 1, "F far", label, **ROUGH).estimate == 1
    with pytest.raises(InputError, match="step.env"):
        evaluate(vector("async", Walk, mode), lambda _: 1, "F far", label, **ROUGH)


def test_the_mode_is_not_taken_from_shared_metadata(vector):
    envs = vector("async", lambda: Walk(3), AutoresetMode.SAME_STEP)
    envs.metadata["autoreset_mode"] = AutoresetMode.NEXT_STEP
    assert evaluate(envs, lambda _: 1, "G !far", far, **ROUGH).estimate == 0


def test_a_vector_without_single_environments_is_run():
    envs = gym.make_vec("CartPole-v1", 4, vectorization_mode="vector_entry_point")
    assert (
        evaluate(
            envs, lambda seen: seen[:, 0] * 0 > 0, "F out", lambda seen: {"out": abs(seen[2]) > 0.2}, **ROUGH
        ).estimate
        == 1
    )
    with pytest.raises(InputError, match="one by one"):
        TaskEnv(envs, "F far", far)


@every_kind
def test_a_function_of_one_observation_never_gets_a_batch(vector, kind):
    def policy(seen):
        assert seen.shape == (1,)
        return np.int64(1)

    assert evaluate(vector(kind, Walk), policy, "F far", far, **ROUGH).estimate == 1


@pytest.mark.filterwarnings("ignore:the policy is copied")
@pytest.mark.parametrize("kind", ["sync", "unknown wrapper"])
def test_a_random_policy_draws_other_numbers_in_each_environment(vector, kind):
    class Coin:
        def __init__(self):
            self.random, self.drawn = np.random.default_rng(0), None

        def reset(self):
            self.drawn = int(self.random.integers(2))

        def __call__(self, _):
            return self.drawn

    assert 0.3 < evaluate(vector(kind, Walk, count=200), Coin(), "F far", far, **ROUGH).estimate < 0.7


def test_each_task_of_a_vector_has_its_own_labels_and_masks():
    def task(kind):
        env = kind()
        return TaskEnv(env, "F far", lambda _: far([env.place]))

    envs = SyncVectorEnv([lambda: task(Walk), lambda: task(MustWalk)])
    assert evaluate(envs, lambda _: 0, **ROUGH).estimate == pytest.approx(0.5, abs=0.05)
    assert evaluate(envs, lambda seen: np.ones(len(seen), int), batched=True, **ROUGH).estimate == 1


def test_a_task_resets_single_environments_through_a_normalizer(vector):
    for kind in ("sync", "async"):
        task = TaskEnv(
            wrappers.NormalizeObservation(vector(kind, Walk)), "F far", lambda _, step: far([step.info["place"]])
        )
        task.reset(seed=0)
        assert [task.step(np.array([1, 0]))[4]["place"].tolist() for _ in range(4)] == [[1, 0], [2, 0], [3, 0], [0, 0]]


def test_tasks_in_other_processes_are_refused(vector):
    with pytest.raises(InputError, match="through AsyncVectorEnv"):
        evaluate(vector("async", lambda: TaskEnv(Walk(), "F far", far)), lambda _: 1)


def test_an_experience_keeps_its_observations():
    product = ProductEnv(NamedWalk(), "F far", lambda seen: far(seen["place"]))
    product.reset()
    experience = product.step(1)[4]["counterfactuals"][0]
    product.step(1)
    assert [seen[0]["place"][0] for seen in (experience.observation, experience.next_observation)] == [0, 1]


def test_a_task_on_a_vector_may_be_judged_by_other_labels(vector):
    task = TaskEnv(vector("sync", Walk), "F far", far)
    assert evaluate(task, lambda _: 1, "F end", lambda seen: {"end": seen[0] == 5}, **ROUGH).estimate == 1
