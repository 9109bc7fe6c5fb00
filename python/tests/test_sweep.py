"""Ranges and lists of constants."""

import json
import os
import pickle
import signal
from fractions import Fraction

import ltlcheck
import numpy as np
import pytest
from ltlcheck._jobs.progress import Line

# The walk wins with p to the power N, if it always goes on.
WALK = """mdp
const int N;
const double p;
module m
  x : [-1..N] init 0;
  [go] x>=0 & x<N -> p:(x'=x+1) + 1-p:(x'=-1);
  [quit] x>=0 & x<N -> (x'=-1);
  [] x<0 | x=N -> true;
endmodule
label "won" = x=N;
"""


@pytest.fixture
def walk(tmp_path):
    (tmp_path / "go.rules").write_text("true -> go\n")
    (tmp_path / "walk.nm").write_text(WALK)
    return tmp_path / "walk.nm"


@pytest.mark.parametrize(
    "constants",
    [
        "N=1:2,p=0.1:0.2:0.3",
        {"N": "1:2", "p": "0.1:0.2:0.3"},
        {"N": range(1, 3), "p": [0.1, 0.3]},
        {"N": np.array([1, 2]), "p": (0.1, np.float64(0.3))},
    ],
)
def test_every_way_to_give_several_values(walk, constants):
    sweep = ltlcheck.check(walk, "F won", constants=constants, exact=True)
    assert isinstance(sweep, ltlcheck.Sweep) and len(sweep) == 4
    assert [point.results[0].exact * 100 for point in sweep] == [10, 30, 1, 9]
    assert sweep[1].constants == {"N": 1, "p": 0.3}
    assert sweep[-1] == ltlcheck.check(walk, "F won", constants="N=2,p=0.3", exact=True)


def test_a_range_object_may_fall_and_is_never_written_out(walk):
    sweep = ltlcheck.check(walk, "F won", constants={"N": range(5, 0, -2), "p": Fraction(1, 2)})
    assert [point.constants["N"] for point in sweep] == [5, 3, 1]
    for values, cause in [(range(10**30), "1,000,000"), (range(10**30, 0, -1), "1,000,000"), (range(0), "no value")]:
        with pytest.raises(ltlcheck.InputError, match=cause):
            ltlcheck.check(walk, "F won", constants={"N": values, "p": 1})


def test_the_files_and_the_report(walk, tmp_path):
    sweep = ltlcheck.verify(walk, tmp_path / "go.rules", "F won", constants={"N": [1, 2], "p": 0.5}, out=tmp_path / "o")
    assert [point.probability for point in sweep] == [0.5, 0.25]
    assert (tmp_path / "o" / "result.json").read_text() == sweep.to_json()
    assert json.loads(sweep.to_json())["sweep"][1]["constants"] == {"N": 2, "p": 0.5}
    assert (tmp_path / "o" / "report.html").read_text(encoding="utf-8") == sweep.to_html()
    assert "svg" in sweep._repr_html_() and pickle.loads(pickle.dumps(sweep)) == sweep
    pytest.importorskip("pandas")
    assert sweep.to_pandas()[["N", "value"]].values.tolist() == [[1, 0.5], [2, 0.25]]


def test_properties_are_answered_for_a_policy(walk, tmp_path):
    sweep = ltlcheck.verify(walk, tmp_path / "go.rules", property='P=? [ F "won" ]', constants="N=1:2,p=0.5")
    assert [point.value for point in sweep] == [0.5, 0.25]


def test_each_point_of_learning_has_the_policy_of_a_single_run(walk):
    sweep = ltlcheck.learn_and_verify(walk, "F won", constants={"N": [2, 3], "p": 0.9}, seed=4)
    single = ltlcheck.learn_and_verify(walk, "F won", constants=sweep[1].constants, seed=4)
    assert (sweep[1].steps, sweep[1].curve) == (single.steps, single.curve)
    assert ltlcheck.verify(walk, sweep[1].policy, constants=sweep[1].constants).probability == pytest.approx(0.729)


def test_a_point_that_fails_leaves_the_others_in_the_exception(walk):
    with pytest.raises(ltlcheck.InputError, match=r"at p=1\.5") as caught:
        ltlcheck.check(walk, "F won", constants={"N": 1, "p": [1.5, 0.5]})
    failed, good = caught.value.result
    assert isinstance(failed, ltlcheck.FailedPoint) and failed.constants == {"N": 1, "p": 1.5}
    assert "walk.nm:6" in failed.error and good.value == 0.5


def test_one_failing_value_fails_the_gate(walk):
    with pytest.raises(ltlcheck.RequirementError, match="at N=2") as caught:
        ltlcheck.check(walk, "F won", constants={"N": [1, 2], "p": 0.5}, at_least=0.3)
    assert [point.requirements[0].passed for point in caught.value.result] == [True, False]


def test_what_takes_no_sweep_says_so(walk, tmp_path):
    with pytest.raises(ltlcheck.InputError, match="is a range"):
        ltlcheck.Model.load(walk, {"N": [1, 2], "p": 1})
    with pytest.raises(ltlcheck.InputError, match="is a range"):
        ltlcheck.simplify(walk, tmp_path / "go.rules", "F won", constants="N=1:2,p=1")
    with pytest.raises(ltlcheck.InputError, match="single run"):
        ltlcheck.learn_and_verify(walk, "F won", constants="N=1:2,p=1", samples=tmp_path / "samples.json")


def test_ctrl_c_keeps_the_finished_points(walk, monkeypatch):
    def press(self, finished, failed, count):
        if finished and not pressed:
            pressed.append(finished)
            os.kill(os.getpid(), signal.SIGINT)

    pressed = []
    monkeypatch.setattr(Line, "points", press)
    with pytest.raises(KeyboardInterrupt) as caught:
        ltlcheck.learn_and_verify(walk, "F won", constants="N=1,p=0.5:1e-6:1", progress=True)
    sweep = caught.value.result
    assert len(sweep) >= pressed[0] and sweep.unfinished == 500_001 - len(sweep) > 0
    assert all(point.probability == pytest.approx(point.constants["p"]) for point in sweep)
