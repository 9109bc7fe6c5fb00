"""Gates, their JUnit file, and counterexamples."""

from fractions import Fraction
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import gymnasium as gym
import ltlcheck
import pytest

CART = """mdp module m x : [0..2]; fallen : bool;
    [go] x<2 & !fallen -> 0.9:(x'=x+1) + 0.1:(fallen'=true);
    [wait] true -> true; endmodule label "end" = x=2;"""


@pytest.fixture
def cart(tmp_path: Path) -> Path:
    (path := tmp_path / "cart.nm").write_text(CART)
    return path


def goal(observation: Any) -> set[str]:
    return {"goal"} if observation == 15 else set()


def test_a_failing_gate_raises_with_the_result(cart: Path) -> None:
    learned = ltlcheck.learn_and_verify(cart, "F end", at_least=0.81, at_most=Fraction(81, 100))
    assert [(it.name, it.passed) for it in learned.requirements] == [("at least 0.81", True), ("at most 0.81", True)]
    with pytest.raises(ltlcheck.RequirementError, match=r"0\.81 is not shown to be at most") as failure:
        ltlcheck.verify(cart, learned.policy, at_most="0.80999999999999999999")
    assert failure.value.result.probability == 0.81
    with pytest.raises(ltlcheck.RequirementError, match="does not reach") as failure:
        ltlcheck.learn_and_verify(cart, "F<=2 end", black_box=True, at_least=0.9, steps=2_000)
    assert failure.value.result.evidence.upper < 0.9


@pytest.mark.parametrize("wrong", [{"at_most": 80}, {"at_least": "much"}, {"require": True}, {"junit": 3}])
def test_a_wrong_gate_is_refused(cart: Path, wrong: dict[str, Any]) -> None:
    with pytest.raises(ltlcheck.InputError) as failure:
        ltlcheck.check(cart, "F end", **wrong)
    assert failure.value.option in wrong


def test_required_properties_become_test_cases(cart: Path, tmp_path: Path) -> None:
    properties = '"<&\'\x01>": P<=0.1 [ F fallen ]; "slow": P<=0 [ X "end" ]; Pmax=? [ F "end" ]'
    with pytest.raises(ltlcheck.RequirementError, match=r"its value is 0\.19") as failure:
        ltlcheck.check(cart, property=properties, require=True, junit=tmp_path / "t.xml", counterexample=True)
    cases = ElementTree.parse(tmp_path / "t.xml").iter("testcase")
    assert [(it.get("name"), it.find("failure") is None) for it in cases] == [("<&'\ufffd>", False), ("slow", True)]
    fall, slow, _ = (answer.counterexample for answer in failure.value.result.results)
    assert (fall.probability, fall.loop, slow) == (0.1, None, None)
    assert fall.steps[-1] == ltlcheck.RunStep(state={"x": 0, "fallen": True}, action=None)


def test_evaluate_stops_at_a_ceiling_and_raises_nothing(cart: Path) -> None:
    policy = ltlcheck.learn_and_verify(cart, "F<=2 end").policy
    missed = ltlcheck.evaluate(cart, policy, at_most=0.3)
    assert missed.lower > 0.3
    assert missed.runs < ltlcheck.evaluate(cart, policy).runs


def test_a_counterexample_has_the_actions_that_were_drawn() -> None:
    env = gym.make("FrozenLake-v1", is_slippery=False)
    # It mostly pushes against the wall, which leads nowhere. Only the rare move down comes to the hole at 12.
    policy = ltlcheck.Randomized(lambda _: [0.75, 0.25, 0, 0])
    run = ltlcheck.verify(env, policy, "F goal", goal, counterexample=True).counterexample
    assert run is not None
    assert (run.probability, run.loop) == (0.25**3, None)
    assert [step.action for step in run.steps] == ["1", "1", "1", None]

    stuck = ltlcheck.verify(env, lambda _: 0, "F goal", goal, counterexample=True).counterexample
    assert stuck is not None
    assert (stuck.probability, stuck.loop, len(stuck.steps)) == (1, 0, 1)
    with pytest.raises(ltlcheck.InputError, match="needs a model"):
        ltlcheck.learn_and_verify(env, "F goal", goal, use_table=False, counterexample=True)
