"""Functions, batches and draws on a model, and the properties of a policy."""

from pathlib import Path

import gymnasium as gym
import ltlcheck
import numpy as np
import pytest
from ltlcheck import InputError, Model, ModelEnv, Randomized, TaskEnv

CROSSING = Path(__file__).parents[2] / "models/crossing.prism"
MODEL = Model.load(CROSSING, {"pace": 0.5})
GO, WAIT = MODEL.actions.index("go"), MODEL.actions.index("wait")
TASK = "!crash U across"
# Going on at once crashes just if the forklift moves on in both of the first two steps.
HASTY = 0.75


def careful(values):
    return WAIT if values[0] == 1 and values[1] in (2, 3) else GO


@pytest.mark.parametrize("world", [MODEL, ModelEnv(MODEL), gym.wrappers.RecordEpisodeStatistics(ModelEnv(MODEL))])
def test_a_function_is_verified_on_the_model(world):
    assert ltlcheck.verify(world, lambda _: GO, TASK, exact=True).exact == HASTY
    assert ltlcheck.verify(world, lambda rows: np.full(len(rows), GO), TASK, batched=True, exact=True).exact == HASTY
    assert ltlcheck.verify(world, lambda _: WAIT, TASK).probability == 0


def test_a_file_takes_its_constants():
    assert ltlcheck.verify(CROSSING, lambda _: GO, TASK, constants={"pace": 1}).probability == 0


def test_the_policy_sees_what_its_wrappers_show():
    shifted = gym.wrappers.TransformObservation(ModelEnv(MODEL), lambda values: values + 10, None)
    truth = ltlcheck.verify(MODEL, careful, TASK, exact=True).exact
    assert ltlcheck.verify(shifted, lambda seen: careful(seen - 10), TASK, exact=True).exact == truth > HASTY
    with pytest.raises(InputError, match="evaluate"):
        ltlcheck.verify(gym.wrappers.StickyAction(ModelEnv(MODEL), 0.5), careful, TASK)


def test_labels_that_the_model_lacks_are_refused():
    task = TaskEnv(ModelEnv(MODEL), "F far", lambda values: {"far": values[0] > 2})
    with pytest.raises(InputError, match="label"):
        ltlcheck.verify(task, lambda _: GO)
    with pytest.raises(InputError, match="label"):
        ltlcheck.verify(MODEL, careful, "F far", lambda _: "far")


def test_draws_are_verified_as_their_runs_go():
    shares = np.zeros(len(MODEL.actions))
    shares[[GO, WAIT]] = 0.25, 0.75
    policy = Randomized(lambda _: shares)
    truth = ltlcheck.verify(MODEL, policy, TASK, exact=True).exact
    found = ltlcheck.evaluate(MODEL, policy, TASK, width=0.1)
    assert found.lower <= truth <= found.upper
    assert ltlcheck.verify(MODEL, policy, property='P=? [ !"crash" U "across" ]', exact=True).results[0].exact == truth


def test_a_function_becomes_a_tree_that_acts_on_the_environment():
    tree = ltlcheck.simplify(MODEL, careful, TASK)
    assert tree.probability >= ltlcheck.verify(MODEL, careful, TASK).lower
    assert tree.policy.act(np.array([0, 1])) in (GO, WAIT) and "trolley" in tree.policy.to_c("trolley")


def test_properties_of_a_function_on_a_task_and_on_a_table():
    ask = {"property": 'R{"time"}=? [ F over ]', "exact": True}
    assert ltlcheck.verify(TaskEnv(ModelEnv(MODEL), TASK), lambda _: GO, **ask).results[0].exact == 3.5
    lake = gym.make("FrozenLake-v1", is_slippery=False)
    found = ltlcheck.verify(lake, lambda _: 1, label=lambda cell: {"hole": cell == 12}, property='P=? [ F<=3 "hole" ]')
    assert found.value == 1


def test_missing_rules_give_both_ends(tmp_path):
    (rules := tmp_path / "c.rules").write_text("x!=1 -> go\n")
    with pytest.raises(InputError, match='missing="any"'):
        ltlcheck.verify(MODEL, rules, TASK)
    found = ltlcheck.verify(MODEL, rules, TASK, missing="any")
    assert (found.probability, found.missing.probability, found.missing.best) == (0, 1, 1)
    with pytest.raises(InputError, match="missing"):
        ltlcheck.verify(MODEL, rules, TASK, missing=True)
