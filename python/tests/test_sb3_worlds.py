"""A network is judged in what it is trained in. These run only where Stable-Baselines3 is installed."""

import pickle

import gymnasium as gym
import numpy as np
import pytest
from ltlcheck import InputError, TaskEnv, evaluate, verify
from walks import ROUGH, MustWalk, Opaque, Shifted, Walk, far

contrib = pytest.importorskip("sb3_contrib")

from ltlcheck.sb3 import KeepBest  # noqa: E402
from sb3_contrib.common.wrappers import ActionMasker  # noqa: E402
from stable_baselines3 import DQN, PPO  # noqa: E402
from stable_baselines3.common import vec_env  # noqa: E402
from stable_baselines3.common.env_util import make_vec_env  # noqa: E402
from stable_baselines3.common.monitor import Monitor  # noqa: E402

SHORT = {"n_steps": 16, "batch_size": 16, "n_epochs": 1, "seed": 0, "device": "cpu"}


def task(kind=Walk):
    return TaskEnv(kind(), "F far", far)


def below(cell):
    return {"far": cell == 2}


def corridor():
    return TaskEnv(gym.make("FrozenLake-v1", desc=["SF", "FG"], is_slippery=False), "F far", below)


def frozen(env, weight=0.0, bias=1.0, kind=PPO):
    """A network that learns nothing, and takes action 1 where `weight * observation[0] + bias` is positive."""
    model = kind("MlpPolicy", env, learning_rate=0.0, policy_kwargs={"net_arch": []}, **SHORT)
    layer = model.policy.action_net
    layer.weight.data.zero_()
    layer.bias.data.zero_()
    layer.weight.data[1, 0], layer.bias.data[1] = weight, bias
    return model


def kept(model, env, **options):
    model.learn(16, keep := KeepBest(env, every=200, **ROUGH, **options))
    return keep.result


def assert_refused_at_once(model, env, words):
    with pytest.raises(InputError, match=words):
        kept(model, env)
    assert model.num_timesteps == 0


def normalized(envs):
    """The start is below 0 then."""
    envs = vec_env.VecNormalize(envs, training=False)
    envs.obs_rms.mean[0] = 5
    return envs


class Picture(Walk):
    observation_space = gym.spaces.Box(0, 255, (36, 36, 3), np.uint8)

    def observe(self):
        return (np.arange(36 * 36 * 3).reshape(36, 36, 3) % 7 * self.place).astype(np.uint8)


def picture():
    return TaskEnv(Picture(), "F far", lambda seen: far(seen[0, 0, 1:]))


STACKS = {
    "frames": (task, lambda envs: vec_env.VecFrameStack(envs, 3)),
    "normalized frames": (task, lambda envs: normalized(vec_env.VecFrameStack(vec_env.VecCheckNan(envs), 2))),
    "frames of normalized": (task, lambda envs: vec_env.VecFrameStack(normalized(envs), 2)),
    "pictures": (picture, lambda envs: vec_env.VecTransposeImage(vec_env.VecFrameStack(envs, 2))),
    "turned pictures": (picture, lambda envs: vec_env.VecFrameStack(vec_env.VecTransposeImage(envs), 2)),
    "one key": (picture, lambda envs: vec_env.VecExtractDictObs(envs, "memory")),
}


@pytest.mark.parametrize("stack", STACKS)
def test_the_network_sees_what_its_vector_would_show(stack):
    make, wrap = STACKS[stack]
    envs, judged = wrap(make_vec_env(make)), []
    model = PPO("MultiInputPolicy" if "pictures" in stack else "MlpPolicy", envs, **SHORT)
    model.predict = lambda seen, deterministic: (judged.append(seen) or np.array(1), None)
    real = [pickle.dumps(envs.reset()), *(pickle.dumps(envs.step(np.array([1]))[0]) for _ in range(5))]
    for given in (make(), envs, make_vec_env(make, 2)):
        judged.clear()
        assert evaluate(given, model, **ROUGH).estimate == 1
        for seen, batch in zip(judged, map(pickle.loads, real), strict=False):
            np.testing.assert_equal(seen, {k: v[0] for k, v in batch.items()} if isinstance(batch, dict) else batch[0])


@pytest.mark.parametrize("kind", [vec_env.DummyVecEnv, vec_env.SubprocVecEnv])
def test_the_wrappers_of_training_are_needed(kind):
    options = {"start_method": "fork"} if kind is vec_env.SubprocVecEnv else {}
    envs = make_vec_env(lambda: Shifted(task()), vec_env_cls=kind, vec_env_kwargs=options)
    assert_refused_at_once(frozen(envs, 1, -5), task(), "trained through Shifted")
    assert kept(frozen(envs, 1, -5), Shifted(task())).estimate == 1
    with pytest.warns(UserWarning, match="memory of `F far`"):
        evaluate(Shifted(TaskEnv(Walk(), "F near", lambda _: {"near": True})), frozen(envs), **ROUGH)
    envs.close()


def test_the_task_of_training_brings_its_wrappers():
    inner = task()
    model = frozen(Shifted(inner), 1, -5)
    assert kept(model, inner).estimate == evaluate(inner, model, **ROUGH).estimate == 1
    assert inner.controller(model)(np.float32([0])) == 1


def test_what_cannot_be_followed_is_refused_before_training():
    class Louder(vec_env.VecEnvWrapper):
        def reset(self):
            return self.venv.reset()

        def step_wait(self):
            return self.venv.step_wait()

    assert_refused_at_once(frozen(Opaque(task())), task(), "through Opaque")
    assert_refused_at_once(frozen(Louder(make_vec_env(task))), task(), "through Louder")
    assert_refused_at_once(frozen(task()), picture(), "made for the observations")
    with pytest.warns(UserWarning, match="trained with Opaque"):
        kept(frozen(TaskEnv(Opaque(Walk()), "F far", far)), task())


def test_a_saved_model_comes_with_its_statistics(tmp_path):
    assert kept(frozen(normalized(make_vec_env(task)), -1, 0), task(), save_to=tmp_path / "best.zip").estimate == 1
    loaded = PPO.load(tmp_path / "best.zip", device="cpu")
    envs = vec_env.VecNormalize.load(tmp_path / "best.vecnormalize.pkl", make_vec_env(task))
    assert evaluate(envs, loaded, **ROUGH).estimate == 1 and envs.obs_rms.count < 1
    with pytest.warns(UserWarning, match="trained under VecNormalize"):
        assert evaluate(task(), loaded, **ROUGH).estimate == 0


def test_a_loaded_model_is_refused_without_its_frames(tmp_path):
    frozen(envs := vec_env.VecFrameStack(make_vec_env(task), 2)).save(tmp_path / "model")
    loaded = PPO.load(tmp_path / "model", device="cpu")
    assert evaluate(envs, loaded, **ROUGH).estimate == 1
    with pytest.raises(InputError, match="made for the observations"):
        evaluate(task(), loaded)


@pytest.mark.parametrize("is_inside", [False, True])
def test_gymnasiums_normalizer_gets_the_statistics_of_training(is_inside):
    def make():
        if is_inside:
            return TaskEnv(
                gym.wrappers.NormalizeObservation(Walk()), "F far", lambda _, step: far([step.info["place"]])
            )
        return gym.wrappers.NormalizeObservation(task())

    trained = make()
    statistics = trained.get_wrapper_attr("obs_rms")
    statistics.mean[0], statistics.count = 50, 1e9
    assert kept(frozen(trained, -1, -5), make()).estimate == 1


def test_the_callback_leaves_the_episodes_of_training_alone(tmp_path):
    def episodes(has_callback):
        env = Walk()
        monitor = Monitor(TaskEnv(env, "F far", lambda _: far([env.place])), str(tmp_path / "log"))
        keep = KeepBest(monitor, every=7, **ROUGH)
        frozen(monitor, bias=20).learn(32, keep if has_callback else None)
        assert not has_callback or keep.result.estimate == 1
        return monitor.episode_lengths, len((tmp_path / "log.monitor.csv").read_text().splitlines())

    assert episodes(True) == episodes(False)


def test_a_label_that_holds_the_wrong_environment_is_warned_of():
    env = Walk()
    trained = TaskEnv(env, "F far", lambda _: far([env.place]))
    with pytest.warns(UserWarning, match="holds the environment that is trained on"):
        kept(frozen(trained), TaskEnv(Walk(), "F far", trained.label))
    env.trail = trail = []
    with pytest.warns(UserWarning, match="holds a part"):
        trained = TaskEnv(env, "F far", lambda _: trail.append(0) or {"far": False})
        kept(frozen(trained), trained)


def test_masks_reach_the_network_wherever_they_are():
    def masked():
        return ActionMasker(task(), lambda env: np.array([env.unwrapped.place > 3, True]))

    for make in (masked, lambda: task(MustWalk)):
        assert kept(frozen(make(), bias=-1, kind=contrib.MaskablePPO), make()).estimate == 1
    assert_refused_at_once(frozen(masked(), kind=contrib.MaskablePPO), task(), "through ActionMasker")
    assert (
        evaluate(MustWalk(), frozen(MustWalk(), bias=-1, kind=contrib.MaskablePPO), "F far", far, **ROUGH).estimate == 1
    )


def test_a_table_serves_where_it_describes_the_network():
    class Windy(gym.Wrapper):
        def step(self, action):
            return self.env.step(action if self.np_random.random() < 0.7 else 3)

    assert kept(frozen(normalized(make_vec_env(corridor))), corridor()).probability == 1
    assert kept(frozen(vec_env.VecFrameStack(make_vec_env(corridor), 2)), corridor()).estimate == 1
    assert verify(corridor().env, frozen(corridor().env), "F far", below).probability == 1
    windy = TaskEnv(Windy(corridor().env), "F far", below)
    with pytest.warns(UserWarning, match="judged by runs"):
        assert kept(frozen(windy), windy).estimate == 1


def test_other_learners_are_judged():
    recurrent = contrib.RecurrentPPO("MlpLstmPolicy", corridor(), policy_kwargs={"lstm_hidden_size": 2}, **SHORT)
    recurrent.policy.action_net.bias.data[1] = 99
    assert kept(recurrent, corridor()).estimate == 1
    with pytest.raises(InputError, match="state of its own"):
        verify(corridor(), recurrent)
    for model in (contrib.ARS("LinearPolicy", task(MustWalk), n_delta=2), DQN("MlpPolicy", task(MustWalk))):
        assert kept(model, task(MustWalk)).estimate == 1


def test_a_monitor_inside_the_task_reports_its_episodes():
    envs = make_vec_env(Walk, wrapper_class=TaskEnv, wrapper_kwargs={"ltl": "F far", "label": far})
    envs.reset()
    assert [envs.step(np.array([1]))[3][0].get("episode", {}).get("l") for _ in range(6)] == [None, None, 3] * 2


def test_a_callback_starts_anew_with_another_model():
    keep = KeepBest(task(), **ROUGH)
    frozen(task(), bias=1).learn(16, keep)
    assert frozen(task(), bias=-1).learn(16, keep).policy.action_net.bias[1] == -1 and keep.result.estimate == 0


def test_a_checkpoint_gives_no_credit_for_runs_that_are_cut_off():
    env = TaskEnv(Walk(limit=90), "G !edge", lambda seen: {"edge": seen[0] >= 80})
    with pytest.warns(UserWarning, match="greater `every`"):
        frozen(env).learn(16, keep := KeepBest(env, every=100, **ROUGH))
    assert keep.curve[-1].probability == keep.result.estimate == 0


def test_a_time_limit_around_the_task_of_training_counts():
    inner = task()
    model = frozen(gym.wrappers.TimeLimit(inner, 2))
    assert kept(model, inner).estimate == 0
    with pytest.warns(UserWarning, match="trained with a time limit of 2"):
        assert evaluate(task(), model, **ROUGH).estimate == 1
