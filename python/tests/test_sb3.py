"""These train networks, so they run only where Stable-Baselines3 is installed."""

import ltlcheck
import pytest
from conftest import gym, lake_labels

baselines = pytest.importorskip("stable_baselines3")


def lake_task():
    env = gym.make("FrozenLake-v1", is_slippery=False, desc=["SF", "HG"])
    return ltlcheck.TaskEnv(env, "FG goal & G !hole", lake_labels(env))


def test_the_callback_verifies_keeps_the_best_network_and_stops(tmp_path):
    from ltlcheck.sb3 import KeepBest
    from stable_baselines3.common.env_checker import check_env

    check_env(task := lake_task())
    keep = KeepBest(task, every=512, stop_at=1, save_to=tmp_path / "best.zip")
    model = baselines.PPO("MlpPolicy", task, n_steps=256, seed=0, device="cpu").learn(20_000, keep)
    assert (
        keep.result.verified and keep.result.probability == 1 and keep.curve[-1].steps == model.num_timesteps < 20_000
    )
    assert ltlcheck.verify(lake_task(), baselines.PPO.load(tmp_path / "best.zip", device="cpu")).probability == 1


def test_without_a_table_it_gives_evidence_through_a_normalizer():
    from ltlcheck.sb3 import KeepBest
    from stable_baselines3.common.env_util import make_vec_env
    from stable_baselines3.common.vec_env import VecNormalize

    def task():
        env = gym.make("Pendulum-v1", max_episode_steps=20)
        return ltlcheck.TaskEnv(env, "FG slow", lambda seen: {"slow": abs(seen[2]) < 4})

    keep = KeepBest(task(), every=500, time_limit=True, width=0.3)
    model = baselines.PPO("MlpPolicy", VecNormalize(make_vec_env(task, 2)), gamma=0.9, n_steps=128, device="cpu")
    with pytest.warns(UserWarning, match="gamma=0.9"):
        model.learn(1000, keep)
    assert isinstance(keep.result, ltlcheck.Evidence) and keep.result.runs > 0 and len(keep.to_pandas()) == 3
