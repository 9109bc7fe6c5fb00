"""Learners and environments of one's own, in experiments and in one's own loop."""

import csv
import multiprocessing
import re
import signal
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import gymnasium as gym
import ltlcheck
import numpy as np
import pytest

MANUAL = (Path(__file__).parents[2] / "docs/python.md").read_text()
BLOCKS = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)
EXAMPLE, DEEP = (next(block for block in BLOCKS if f"class {name}" in block) for name in ("QLearner", "DeepLearner"))
# The task needs the second action, and then a jump.
FORK = """mdp module m x : [0..2];
[down] x=0 -> (x'=2); [up] x=0 -> 0.8:(x'=1) + 0.2:(x'=2); [down] x>0 -> (x'=2); [up] x>0 -> true;
endmodule label "a" = x=1;"""
TASK = "[[task]]\nmodel = 'fork.prism'\nltl = 'FG a'\n"
SWEEP = "seeds = 2\nalgorithms = ['kc']\nsettings = {steps = 4_000, verify-every = 1_000, episode-length = 9}\n" + TASK
LAKE = "seeds = 2\nsettings = {steps = 3_000, verify-every = 500}\n[[task]]\nenvironment = 'lake'\nltl = 'F goal'\n"


def q_learner(env, seed, alpha, exploration):
    names = {}
    exec(EXAMPLE.partition("result =")[0], names)
    return names["QLearner"](env, seed, alpha, exploration)


def label(observation):
    return {"goal": observation == 3}


class Logged(gym.Wrapper):
    """It counts its steps, and the resets that cut an episode short."""

    made = []  # noqa: RUF012

    def __init__(self):
        super().__init__(gym.make("FrozenLake-v1", desc=["SF", "HG"]))
        self.steps, self.cuts, self.is_running = 0, 0, False
        self.seed = None
        self.made.append(self)

    def reset(self, **options):
        # After the budget of training come the runs for the last estimate.
        self.cuts += self.is_running and self.steps < 3_000
        self.seed, self.is_running = options.get("seed") or self.seed, False
        return super().reset(**options)

    def step(self, action):
        step = super().step(action)
        self.steps, self.is_running = self.steps + 1, not (step[2] or step[3])
        return step


def run(folder, text, out="out", **options):
    (folder / "sweep.toml").write_text(text)
    (folder / "fork.prism").write_text(FORK)
    return ltlcheck.experiment(folder / "sweep.toml", folder / out, **options)


def rows(result, name="curves.csv"):
    return list(csv.DictReader((result.folder / name).read_text().splitlines()))


def test_the_learner_of_the_manual_takes_part_and_resumes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sweep.toml").write_text(SWEEP)
    Path("fork.prism").write_text(FORK)
    exec(EXAMPLE, names := {})
    result = names["result"]
    assert [row.algorithm for row in result.summary] == ["kc", "my-q"] and result.summary[1].verified
    assert result.summary[1].best_probability == pytest.approx(0.8)
    curves = rows(result)
    steps = [[row["steps"] for row in curves if row["algorithm"] == name] for name in ("kc", "my-q")]
    assert steps[0] == steps[1] and "my-q" in (result.folder / "fork.svg").read_text()

    seeds = []

    def counted(env, seed, alpha, exploration):
        seeds.append(seed)
        assert not hasattr(env.unwrapped, "P")
        return q_learner(env, seed, alpha, exploration)

    (result.folder / "runs/000003.json").unlink()
    assert rows(ltlcheck.experiment("sweep.toml", "results", learners={"my-q": counted})) == curves and seeds == [2]
    with pytest.raises(ltlcheck.InputError, match="needs the learner `my-q`"):
        ltlcheck.experiment("sweep.toml", "results")


def test_the_network_of_the_manual_takes_part_with_the_steps_that_it_takes(tmp_path):
    pytest.importorskip("stable_baselines3")
    exec(DEEP, names := {})
    text = "algorithms = []\n" + LAKE.replace("seeds = 2", "seeds = 1").replace("3_000", "1_000")
    result = run(tmp_path, text, learners={"ppo": names["DeepLearner"]}, environments={"lake": (Logged, label)})
    assert [row["steps"] for row in rows(result)] == ["0", "512", "1024"] and result.summary[0].verified


def test_other_processes_give_the_same_curves(tmp_path):
    text = LAKE.replace("3_000", "1_000") + TASK + "[[grid]]\nalpha = [0.1, 0.5]\n"
    options = {"learners": {"q": q_learner}, "environments": {"lake": (Logged, label)}}
    here = run(tmp_path, text, "here", **options)
    assert [row.parameters for row in here.summary[:3]] == ["", "alpha=0.1", "alpha=0.5"]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert rows(run(tmp_path, text, "there", executor=pool, **options)) == rows(here)


@pytest.mark.parametrize("has_table", [True, False])
def test_checkpoints_leave_the_environment_of_training_alone(tmp_path, has_table):
    Logged.made.clear()
    text = "algorithms = []\n" + LAKE + f"use-table = {str(has_table).lower()}"
    result = run(tmp_path, text, learners={"q": q_learner}, environments={"lake": (Logged, label)})
    (row,), trained = result.summary, [env for env in Logged.made if env.seed in (1, 2)]
    assert [env.cuts for env in trained] == [0, 0] and row.verified == has_table
    if has_table:
        assert len([env for env in Logged.made if env.steps]) == 3, "the table is tested once"
        assert [env.steps for env in trained] == [3_000, 3_000]
        assert row.best_probability == pytest.approx(row.optimum) == 1 and row.best_estimate is None
    else:
        assert (row.optimum, row.final_probability, row.best_probability, row.share_reached) == (None,) * 4
        assert row.best_estimate > 0.4 and all(not each["probability"] and each["estimate"] for each in rows(result))
        assert "estimate from runs" in (result.folder / "lake.svg").read_text()


def test_a_time_limit_may_be_part_of_the_task(tmp_path):
    def short():
        return gym.make("FrozenLake-v1", desc=["SF", "HG"], max_episode_steps=2)

    task = "[[task]]\nname = 'runs'\nenvironment = 'lake'\nltl = 'F goal'\ntime-limit = true\nuse-table = false"
    table, runs = run(tmp_path, LAKE + "time-limit = true\n" + task, environments={"lake": (short, label)}).summary
    assert table.optimum == pytest.approx(1 / 9) and runs.best_estimate == pytest.approx(1 / 9, abs=0.04)


def test_estimates_from_undecided_runs_get_a_warning(tmp_path):
    def endless():
        return gym.make("FrozenLake-v1", desc=["SF", "FF"], max_episode_steps=5)

    text = LAKE.replace("seeds = 2", "seeds = 1").replace("3_000", "100").replace("F goal", "GF goal")
    with pytest.warns(UserWarning, match="partly guesses: 100%"):
        run(tmp_path, text + "use-table = false", environments={"lake": (endless, label)})


def test_a_table_that_the_environment_does_not_follow_is_refused(tmp_path):
    class Windy(Logged):
        def step(self, action):
            return super().step(0)

    with pytest.raises(ltlcheck.InputError, match="does not behave as"):
        run(tmp_path, LAKE, environments={"lake": (Windy, label)})


class Walker:
    def __init__(self, env, seed):
        self.env = env

    def train(self, steps):
        self.env.reset()
        self.env.step(0)

    def greedy(self, observation, mask):
        return 0


@pytest.mark.parametrize(
    ("method", "body", "error", "message"),
    [
        ("train", lambda self, steps: 1 / 0, ZeroDivisionError, "division"),
        ("greedy", lambda self, *_: 1 / 0, ZeroDivisionError, "division"),
        ("train", lambda self, steps: signal.raise_signal(signal.SIGINT), KeyboardInterrupt, None),
        ("train", lambda self, steps: None, ltlcheck.InputError, "has taken no step"),
        ("greedy", lambda self, *_: 0.5, ltlcheck.InputError, "not the number of an action"),
        ("greedy", lambda self, *_: 99, ltlcheck.InputError, "does not have"),
        ("greedy", lambda self, *_: self.env.reset(), ltlcheck.InputError, "only within `train`"),
        ("greedy", None, ltlcheck.InputError, "needs the method `greedy`"),
    ],
)
def test_a_failing_learner_costs_no_finished_run(tmp_path, method, body, error, message):
    with pytest.raises(error, match=message):
        run(tmp_path, SWEEP.replace("_000", "0"), learners={"bad": type("Bad", (Walker,), {method: body})})
    assert sorted(path.stem for path in tmp_path.glob("out/runs/*")) == ["000000", "000001"]


def test_a_learner_can_take_each_of_several_choices_with_one_name(tmp_path):
    class Second(Walker):
        def greedy(self, observation, mask):
            return np.flatnonzero(mask)[-1]

    (tmp_path / "m.prism").write_text("mdp module m x : [0..2]; [] x=0 -> (x'=1); [] x=0 -> (x'=2); endmodule")
    text = "seeds = 1\nalgorithms = []\nsettings.steps = 10\n[[task]]\nmodel = 'm.prism'\nltl = 'F \"x=2\"'"
    first, second = run(tmp_path, text, learners={"first": Walker, "second": Second}).summary
    assert (first.final_probability, second.final_probability) == (0, 1)


@pytest.mark.parametrize("is_task", [False, True])
def test_a_verifier_tests_the_table_once_and_leaves_the_environment_alone(is_task):
    calls = []

    class Counted(Logged):
        def step(self, action):
            calls.append(action)
            return super().step(action)

    inner = Counted()
    env = ltlcheck.ProductEnv(inner, "F goal", label) if is_task else inner
    verifier = ltlcheck.Verifier(env) if is_task else ltlcheck.Verifier(env, "F goal", label)
    env.reset(seed=1)
    env.step(3)
    before = inner.unwrapped.s, inner.unwrapped.np_random.bit_generator.state
    assert verifier.verify(lambda _: 3).probability == 0 and len(calls) > 1_000
    calls.clear()
    found = verifier.verify(lambda _: 2)
    assert not calls and (inner.steps, inner.cuts) == (1, 0)
    assert (inner.unwrapped.s, inner.unwrapped.np_random.bit_generator.state) == before
    assert found.probability == ltlcheck.verify(Logged(), lambda _: 2, "F goal", label).probability > 0


def test_the_callback_takes_no_step_at_a_checkpoint_with_a_table():
    baselines, calls, counts = pytest.importorskip("stable_baselines3"), [], []
    from ltlcheck.sb3 import KeepBest

    class Counted(Logged):
        def step(self, action):
            calls.append(action)
            return super().step(action)

    class Watching(KeepBest):
        def _on_step(self):
            counts.append(len(calls))
            return super()._on_step()

    task = ltlcheck.TaskEnv(inner := Counted(), "F goal", label)
    baselines.A2C("MlpPolicy", task, seed=0).learn(20, keep := Watching(task, every=4))
    assert len(keep.curve) >= 5 and set(np.diff(counts)) == {1} and inner.steps == 20
