"""Controllers from `.rules` files."""

import pickle
from pathlib import Path
from typing import Any

import gymnasium as gym
import ltlcheck
import pytest
from ltlcheck import InputError, Model, ModelEnv, Policy

ROOMS = """mdp const int LAST = 2; formula is_playing = x<LAST & !lost;
module m x : [0..LAST]; lost : bool;
  [safe] is_playing & x=0 -> 0.9:(x'=x+1) + 0.1:(lost'=true);
  [bold] is_playing -> 0.5:(x'=x+1) + 0.25:(lost'=true) + 0.25:true;
  [quit] is_playing -> (lost'=true);
  [rest] !is_playing -> true;
endmodule label "won" = x=LAST; label "first" = x=0;"""
CAREFUL = 'is_playing -> safe\n!"first" & x<LAST -> bold\n'
# Down twice, right, down, and right to the goal of the lake.
LAKE = 'observation=8 | "low" -> 2\ntrue -> 1\n'


def written(folder: Path, text: str, name: str = "c.rules") -> Path:
    (folder / name).write_text(text)
    return folder / name


def lake_labels(observation: int) -> dict[str, bool]:
    return {"goal": observation == 15, "low": observation >= 12}


@pytest.fixture
def model(tmp_path: Path) -> Model:
    return Model.load(written(tmp_path, ROOMS, "m.nm"))


def test_jobs_take_a_controller(model: Model, tmp_path: Path) -> None:
    file = written(tmp_path, CAREFUL)
    policies: list[Any] = [file, Policy.load(file), pickle.loads(pickle.dumps(Policy.load(file, model=model)))]
    for policy in policies:
        assert ltlcheck.verify(model, policy, "F won").probability == pytest.approx(0.6)
        for world in model, ModelEnv(model):
            found = ltlcheck.evaluate(world, policy, "F won", width=0.15)
            assert 0.4 < found.lower < 0.6 < found.upper
    with pytest.raises(InputError, match="has no task"):
        ltlcheck.verify(model, file)


def test_a_tree_is_saved_as_lines(model: Model, tmp_path: Path) -> None:
    tree = ltlcheck.simplify(model, written(tmp_path, CAREFUL), "F won").policy
    assert "policy_step" in tree.to_c()
    tree.save(tmp_path / "t.rules")
    with pytest.warns(match="never counts"):
        assert ltlcheck.verify(model, tmp_path / "t.rules", "F won").probability == pytest.approx(0.6)


def test_it_acts_on_a_model(model: Model, tmp_path: Path) -> None:
    policy = Policy.load(written(tmp_path, CAREFUL), model=model)
    assert [model.actions[policy.act([x, 0])] for x in range(3)] == ["safe", "bold", "rest"]
    with pytest.raises(InputError, match=r"c\.rules:1:9: .*did you mean `bold`"):
        Policy.load(written(tmp_path, "true -> blod"), model=model)
    with pytest.raises(InputError, match="no line of the controller applies"):
        Policy.load(written(tmp_path, "x=1 -> bold"), model=model).act([0, 0])


def test_it_acts_on_a_dictionary(tmp_path: Path) -> None:
    policy = Policy.load(written(tmp_path, "heat>0.5 & is_on -> cool\nheat>0.25 -> wait"))
    hot, cold = {"heat": 0.75, "is_on": True}, {"heat": 0.0, "is_on": True}
    assert (policy.act(hot), policy.act(hot, ["wait", "warm"]), policy.act(cold, ["warm"])) == ("cool", "wait", "warm")
    with pytest.raises(InputError, match="unknown name `is_on`"):
        policy.act({"heat": 1})


def test_it_acts_on_an_environment(tmp_path: Path) -> None:
    env, file = gym.make("FrozenLake-v1", is_slippery=False), written(tmp_path, LAKE)
    assert ltlcheck.verify(env, file, "F goal", lake_labels).probability == 1
    assert ltlcheck.evaluate(env, file, "F goal", lake_labels, width=0.2, out=tmp_path / "out").estimate == 1
    assert 'class="warning"' not in (tmp_path / "out" / "report.html").read_text()
    assert ltlcheck.simplify(env, file, "F goal", lake_labels).probability == 1
    policy = Policy.load(file, lake_labels)
    assert [policy.act(0), policy.act(8), policy.act(13), policy.act(13, [1, 1, 0, 1])] == [1, 2, 2, 1]


def test_a_table_needs_no_rule_where_the_mask_leaves_one_action(tmp_path: Path) -> None:
    env = gym.make("FrozenLake-v1", is_slippery=False)
    ltlcheck.verify(env, lambda _: 0, "F goal", lake_labels, out=tmp_path)
    policy = Policy.load(tmp_path, lake_labels)
    assert policy.act(9, [0, 0, 1, 0]) == 2
    with pytest.raises(InputError, match="has no rule"):
        policy.act(9, [0, 1, 1, 0])
