"""Trees, and the code that is written for them, which is really run."""

import ctypes
import json
import random
import runpy
import subprocess

import gymnasium as gym
import ltlcheck
import pytest

HOSTILE = "*/ ??/ %s ''' é #"


def in_python(policy, folder):
    (folder / "policy.py").write_text(policy.to_python())
    module = runpy.run_path(str(folder / "policy.py"))
    return module["step"], module["START"]


def in_c(policy, folder):
    (folder / "policy.c").write_text(policy.to_c())
    flags = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic", "-shared", "-fPIC", "-nostdlib"]
    subprocess.run(["cc", *flags, "-o", folder / "policy.so", folder / "policy.c"], check=True)
    library = ctypes.CDLL(str(folder / "policy.so"))

    def names(kind):
        table, found = (ctypes.c_char_p * 1000).in_dll(library, f"policy_{kind}"), []
        while name := table[len(found)]:
            found.append(name.decode())
        return found

    variables, atoms, actions = map(names, ["variables", "atoms", "actions"])

    def step(state, labels, memory, available=None):
        values = (ctypes.c_longlong * len(variables))(*(state[name] for name in variables))
        allowed = available and bytes(action in available for action in actions)
        memory = ctypes.c_int(-1 if memory is None else memory)
        action = library.policy_step(values, bytes(atom in labels for atom in atoms), ctypes.byref(memory), allowed)
        return actions[action], None if memory.value < 0 else memory.value

    return step, policy.automaton.initial


@pytest.mark.parametrize("language", [in_python, in_c])
def test_the_code_does_a_task_with_hostile_names(language, tmp_path):
    (tmp_path / "w.toml").write_text(
        f"start = [0, 0]\nmap = ['....', '.#..', '....']\nlabels = ['.c.a', '....', 'b...']\n"
        f"[legend]\na = {json.dumps(HOSTILE)}"
    )
    task = f'F b & FG "{HOSTILE}" & G !c'
    small = ltlcheck.simplify(tmp_path / "w.toml", ltlcheck.check(tmp_path / "w.toml", task, fastest=True).policy)
    assert small.probability == 1 and small.nodes == small.policy.nodes > 1
    (step, memory), place, seen = language(small.policy, tmp_path), (0, 0), []
    for _ in range(40):
        seen.append({(0, 1): "c", (0, 3): HOSTILE, (2, 0): "b"}.get(place))
        action, memory = step(dict(zip(["row", "col"], place, strict=True)), {seen[-1]}, memory)
        down, right = {"up": (-1, 0), "down": (1, 0), "left": (0, -1), "right": (0, 1)}[action]
        target = min(max(place[0] + down, 0), 2), min(max(place[1] + right, 0), 3)
        place = place if target == (1, 1) else target
    assert "b" in seen and "c" not in seen and set(seen[-10:]) == {HOSTILE}


@pytest.mark.parametrize("language", [in_python, in_c])
def test_the_code_acts_as_the_policy_does_with_jumps_and_under_any_mask(language, lake, tmp_path):
    env, label = lake
    ltlcheck.check(env, "FG goal & G !hole", label, out=tmp_path)
    stored = json.loads((tmp_path / "policy.json").read_text())
    del stored["rules"]
    tree = [
        {"variable": "observation", "at_most": 7, "yes": 1, "no": 4},
        {"memory_among": [0, None], "yes": 2, "no": 3},
        {"action": "1"},
        {"action": "2"},
        {"variable": "observation", "is": 15, "yes": 5, "no": 6},
        {"jump": 1},
        {"action": "3"},
    ]
    stored |= {"version": 3, "formula": HOSTILE + '"""\\\n', "default_actions": list("2013")}
    stored["tree"] = [{"node": number} | node for number, node in enumerate(tree)]
    (tmp_path / "policy.json").write_text(json.dumps(stored))
    policy, dice, memories = ltlcheck.Policy.load(tmp_path / "policy.json", label), random.Random(0), set()
    step, start = language(policy, tmp_path)
    for _ in range(200):
        policy.reset()
        memory = start
        for state in dice.choices(range(16), k=5):
            mask = dice.sample([1, 1, 0, 0], k=4)
            labels = {name for name, holds in label(state).items() if holds}
            available = {str(action) for action in range(4) if mask[action]}
            action, memory = step({"observation": state, "terminated": False}, labels, memory, available)
            assert (int(action), memory) == (policy.act(state, mask), policy.memory)
            memories.add(memory)
    assert memories == {0, 1, None}


def test_a_function_becomes_a_tree_that_is_verified_and_runs():
    env = gym.make("CliffWalking-v1")

    def label(state):
        return {"goal": state == 47}

    def detour(state):
        return 2 if state % 12 == 11 else 0 if state >= 12 else 1

    small = ltlcheck.simplify(env, detour, "F goal", label)
    assert small.verified and small.probability == 1 and small.nodes <= 7
    assert ltlcheck.evaluate(env, small.policy, "F goal", width=0.2).estimate == 1
    assert ltlcheck.verify(env, small.policy, "F goal", lambda state, step: {"goal": step.terminated}).probability == 1


def test_bad_requests_name_their_cause():
    policy = ltlcheck.check("probabilistic-gate", fastest=True).policy
    with pytest.raises(ltlcheck.InputError, match="simplify it to a tree first"):
        policy.to_c()
    for tolerance in [1, "much"]:
        with pytest.raises(ltlcheck.InputError, match="`tolerance"):
            ltlcheck.simplify("probabilistic-gate", policy, tolerance=tolerance)


def test_a_tree_takes_a_limit_on_its_time_and_a_prefix_for_its_code():
    best = ltlcheck.check("frozen-lake", "F b & G !h", fastest=True)
    small = ltlcheck.simplify("frozen-lake", best.policy, max_slowdown=1)
    assert small.expected_steps <= ltlcheck.verify("frozen-lake", best.policy).expected_steps * (1 + 1e-5)
    assert "int arm_step(" in small.policy.to_c("arm")
    with pytest.raises(ltlcheck.InputError, match="`max_slowdown"):
        ltlcheck.simplify("frozen-lake", best.policy, max_slowdown=0.5)
    with pytest.raises(ltlcheck.InputError, match="`prefix"):
        small.policy.to_c("my arm")
