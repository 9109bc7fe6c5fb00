"""`ProcessEnv`: a simulator in another process."""

import copy
import os
import pickle
import signal
import subprocess
import sys
import threading
from pathlib import Path

import gymnasium as gym
import ltlcheck
import pytest
from gymnasium.utils.env_checker import check_env
from ltlcheck import ExternalError, InputError, ProcessEnv, Step, TaskEnv, evaluate, learn_and_verify

BEST = 0.98**2
MODEL = """mdp module robot crashed : bool; x : [0..10];
    [slow] moves -> 1-rocks*0.02 : (x'=x+1) + rocks*0.02 : (crashed'=true);
    [fast] moves -> 1-rocks*0.3 : (x'=min(10,x+2)) + rocks*0.3 : (crashed'=true);
    [stop] !moves -> true; endmodule
    formula moves = !crashed & x<10; formula rocks = x>=4 & x<7 ? 1 : 0; label "goal" = x=10;"""
WALK = """
import json, os, sys, time
for count, line in enumerate(sys.stdin):
    request = json.loads(line)
    x = 0 if request["op"] == "reset" else x + {"on": 1, "back": -1}[request["action"]]
    reply = {"state": {"x": x}, "labels": ["goal"] * (x == 3), "actions": ["back"] * (x > 0) + ["on"]}
    reply["terminated"] = x == 3
    exec(sys.argv[1])
    print(json.dumps(reply), flush=True)
"""


@pytest.fixture(scope="module")
def robot(tmp_path_factory):
    program = tmp_path_factory.mktemp("robot") / "robot"
    subprocess.run(["cc", Path(__file__).parents[2] / "examples/robot.c", "-o", program], check=True)
    return program


def walk(change="", **options):
    return ProcessEnv([sys.executable, "-c", WALK, change], **options)


def careful(observation):
    return int(observation[0] in (0, 3))


def holds(evidence, truth):
    return evidence.lower <= truth <= evidence.upper <= evidence.lower + 0.11


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_it_is_a_gymnasium_environment(robot):
    with ProcessEnv(f"'{robot}'", "fuel") as env:
        check_env(env, skip_render_check=True)
        assert (env.variables, env.actions) == (("x", "crashed"), ("slow", "fast"))
        env.reset(seed=1)
        observation, reward, terminated, truncated, info = env.step(1)
        assert (observation.tolist(), reward, terminated, truncated) == ([2, 0], 3.0, False, False)
        assert (info["state"], info["labels"], info["rewards"]) == ({"x": 2, "crashed": False}, set(), {"fuel": 3})
        assert env.step("slow")[0][0] == 3
        with pytest.raises(InputError, match="none of"):
            env.step(2)


def test_a_seed_repeats_episodes_and_copies_without_one_differ(robot):
    def crashes(env, seed):
        env.reset(seed=seed)
        return [(env.reset(), env.step(1), env.step(1), env.step(1))[-1][2] for _ in range(100)]

    env = ProcessEnv(robot)
    first, second = copy.deepcopy(env), pickle.loads(pickle.dumps(env))
    assert crashes(first, None) != crashes(second, None)
    assert crashes(env, 5) == crashes(second, 5) != crashes(env, 6)


def test_actions_are_found_or_given():
    env = walk()
    assert env.actions == ("on", "back") and env.reset()[1]["action_mask"].tolist() == [1, 0]
    assert env.step(1)[0].tolist() == [1] and env.action_masks().all()
    (env := walk(actions=["on"])).reset()
    with pytest.raises(InputError, match=r"`back`.*actions="):
        env.step(0)


def test_floats_and_texts_are_not_cut_down_to_integers():
    (env := walk("reply['state']['x'] = x / 2 if x else 0")).reset()
    assert env.step(0)[0].tolist() == [0.5]
    assert evaluate(env, lambda _: 0, 'F "x>1.25"', width=0.2).estimate == 1
    observation, _ = (env := walk("reply['state']['mode'] = 'idle'")).reset()
    assert observation == (0, "idle") and observation in env.observation_space
    (env := walk("reply['state']['x'] = x / 2 if x else 0", actions=["on", "back"])).reset()
    with pytest.raises(InputError, match=r"`x` is 0\.5"):
        env.step(0)


def test_a_policy_passes_between_it_and_a_model(robot, tmp_path):
    (model := tmp_path / "robot.prism").write_text(MODEL)
    env = ProcessEnv(robot)
    result = learn_and_verify(env, "F goal", steps=30_000, width=0.1, out=tmp_path / "run")
    proved = ltlcheck.verify(model, result.policy).probability
    assert not result.verified and proved > 0.94 and holds(result.evidence, proved)
    best = ltlcheck.check(model, "F goal", fastest=True).policy
    assert holds(evaluate(env, best, 'F "x>=7"', width=0.1), BEST)
    with pytest.raises(InputError, match="without wrappers"):
        evaluate(gym.wrappers.TimeLimit(env, 9), best)
    _, info = env.reset()
    assert result.policy.act(info["state"], step=Step(info=info)) in env.actions
    assert learn_and_verify(env, "F goal", cost="fuel", steps=100, width=0.3).settings["cost"] == "fuel"


@pytest.mark.filterwarnings("error")
def test_no_job_needs_a_label(robot, tmp_path):
    env = ProcessEnv(robot)
    assert holds(evaluate(env, careful, "F goal", width=0.1), 0.98**2)
    assert holds(evaluate(env, careful, "F crashed", width=0.1), 1 - 0.98**2)
    with pytest.warns(UserWarning, match="`gaol` has never turned up"):
        evaluate(env, careful, "F gaol", width=0.3)

    limited = gym.wrappers.TimeLimit(env, 50)
    learn_and_verify(limited, 'F "x>=9"', steps=3_000, width=0.3).policy.save(tmp_path / "p.json")
    assert evaluate(limited, tmp_path / "p.json", width=0.1).estimate > 0.6

    TaskEnv(env, "F goal").reset()
    task = TaskEnv(env, 'F "x>=2"')
    task.reset(seed=0)
    assert task.step(1)[1] > 0
    assert evaluate(task, lambda _: 0, width=0.2).estimate == 1


@pytest.mark.parametrize("vector", [gym.vector.SyncVectorEnv, gym.vector.AsyncVectorEnv])
def test_it_runs_in_a_vector(robot, vector):
    envs = vector([lambda: ProcessEnv(robot)] * 2)
    assert holds(evaluate(envs, careful, 'F (goal & "x=10")', width=0.1, batched=False), BEST)
    envs.close()


def test_a_failure_keeps_the_best_policy_and_a_reset_starts_anew(tmp_path):
    env = walk("count == 2000 and sys.exit('the battery is flat')")
    with pytest.raises(ExternalError, match="the battery is flat") as raised:
        learn_and_verify(env, "F goal", samples=tmp_path / "s.json")
    assert evaluate(env, raised.value.result.policy, width=0.2).estimate == 1
    assert '"goal"' in (tmp_path / "s.json").read_text()

    (env := walk("x and time.sleep(600)", actions=["on", "back"], timeout=2)).reset()
    with pytest.raises(ExternalError, match=r"no reply in 2 s.*`timeout=`"):
        env.step(0)
    with pytest.raises(gym.error.ResetNeeded):
        env.step(0)
    assert env.reset()[0].tolist() == [0]


def test_ctrl_c_ends_a_wait():
    (env := walk(f"x and (os.kill({os.getpid()}, {int(signal.SIGINT)}), time.sleep(600))", actions=["on"])).reset()
    with pytest.raises(KeyboardInterrupt):
        env.step(0)


def test_the_process_outlives_its_thread_but_not_its_environment():
    made = []
    thread = threading.Thread(target=lambda: made.append(walk("reply['state']['id'] = os.getpid()")))
    thread.start()
    thread.join()
    os.kill(process := made[0].reset()[1]["state"]["id"], 0)
    made.clear()
    with pytest.raises(ProcessLookupError):
        os.kill(process, 0)


@pytest.mark.parametrize(
    ("command", "options", "words"),
    [
        (3, {}, "`command`"),
        ("", {}, "empty"),
        ("a", {"timeout": 0}, "`timeout`"),
        ("a", {"actions": "go"}, "`actions`"),
    ],
)
def test_bad_arguments_are_refused(command, options, words):
    with pytest.raises(InputError, match=words):
        ProcessEnv(command, **options)
