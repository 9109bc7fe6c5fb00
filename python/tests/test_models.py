import os
import pickle
import signal
import subprocess
import sys
import threading
from fractions import Fraction

import ltlcheck
import pytest

WALK = "dtmc const int N; module m x : [0..N] init 1; [] x>0 & x<N -> 0.5:(x'=x-1) + 0.5:(x'=x+1); endmodule"


def test_a_policy_is_learned_saved_and_verified(tmp_path):
    result = ltlcheck.learn_and_verify(
        "probabilistic-gate", exact=True, out=tmp_path, algorithm="model-based", steps=1e4
    )
    assert (result.exact, result.optimum, result.verified, result.stop) == (
        Fraction(4, 5),
        0.8,
        True,
        "optimum reached",
    )
    assert result.curve[-1].steps == result.steps
    assert ltlcheck.verify("probabilistic-gate", tmp_path / "policy.json", exact=True).exact == Fraction(4, 5)
    assert ltlcheck.verify("probabilistic-gate", result.policy, "F c").probability == 0.2
    policy = pickle.loads(pickle.dumps(result.policy))
    policy.label = lambda state: []
    assert policy.act({"row": 1, "col": 0}) == "down"


def test_check_takes_formulas_and_properties(tmp_path):
    (tmp_path / "walk.pm").write_text(WALK)
    with pytest.warns(UserWarning, match="deadlock"):
        result = ltlcheck.check(
            tmp_path / "walk.pm",
            property="P=? [ F x=N ]; P>0.5 [ F x=0 ]; <<1>> P=? [ F x=0 ]; E [ F x=0 ]; A [ F x=0 ]",
            constants={"N": 3},
            exact=True,
        )
    assert (result.states, result.results[0].exact, result.results[1].value) == (4, Fraction(1, 3), True)
    assert result.results[2].unsupported
    assert result.results[3].value is True and result.results[4].value is False
    assert ltlcheck.check("probabilistic-gate", "X X !c", minimum=True).value == 0.8


def test_translate():
    automaton = ltlcheck.translate("FGa")
    assert (automaton.formula, automaton.states, automaton.deterministic) == ("F G a", 2, False)
    (target,) = automaton.jumps(automaton.initial)
    assert [automaton.read(target, labels) for labels in (["a"], [])] == [(target, True), (None, False)]
    assert automaton.to_hoa().startswith("HOA: v1")


def test_errors_are_exceptions():
    with pytest.raises(ltlcheck.InputError, match="formula:1:3: frozen-lake has no label `goal`") as raised:
        ltlcheck.check("frozen-lake", "F goal")
    assert pickle.loads(pickle.dumps(raised.value)).place == ltlcheck.Place(source="formula", line=1, column=3)
    with pytest.raises(ltlcheck.LimitError, match=r"`Limits\(max_states=…\)` raises this limit") as raised:
        ltlcheck.check("frozen-lake", limits=ltlcheck.Limits(max_states=10))
    assert (raised.value.option, raised.value.place) == ("max_states", None)
    with pytest.raises(ltlcheck.InputError, match="`gamma=` must lie"):
        ltlcheck.learn_and_verify("frozen-lake", algorithm="kc", gamma=2)
    with pytest.raises(TypeError, match="did you mean `episodes`"):
        ltlcheck.learn_and_verify("frozen-lake", episode=2)


def test_messages_name_keyword_arguments_and_leave_the_users_text_alone(tmp_path):
    (tmp_path / "walk.pm").write_text(WALK)
    for arguments, message in [
        ({"ltl": "F x=0"}, 'give it one with `constants="N=…"`'),
        ({"constants": "--const"}, "`constants=`: expected NAME=VALUE, but found `--const`"),
        ({"constants": "N=3"}, "`property=`, `ltl=` or `hoa=`"),
        ({"constants": "N=3", "start": "x="}, "^start:1:3: "),
    ]:
        with pytest.raises(ltlcheck.InputError, match=message):
            ltlcheck.check(tmp_path / "walk.pm", **arguments)
    with pytest.warns(UserWarning, match="`reward_bound` has no effect"):
        ltlcheck.learn_and_verify("probabilistic-gate", reward_bound=0.5)


def test_other_threads_run_and_ctrl_c_keeps_the_best_policy():
    # A process that was started in the background ignores Ctrl-C.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # The timer is Python code, so it only ever fires if the GIL is released.
    threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt) as raised:
        ltlcheck.learn_and_verify("frozen-lake", algorithm="cf-kc", steps=10**9, early_stop=False)
    assert raised.value.result.stop == "interrupted"
    assert ltlcheck.verify("frozen-lake", raised.value.result.policy).probability == raised.value.result.probability


def test_the_package_has_the_command(tmp_path):
    command = [sys.executable, "-m", "ltlcheck", "check", "probabilistic-gate", "--at-least", "0.9"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1 and "result       0.8" in done.stdout


def test_a_task_that_holds_vacuously_gets_a_warning(tmp_path):
    (tmp_path / "robot.nm").write_text(
        "mdp module m s : [0..2]; [rest] true -> true; [work] true -> (s'=mod(s+1,3)); endmodule"
        ' label "pick" = s=1; label "drop" = s=2;'
    )
    with pytest.warns(UserWarning, match="the premise `pick`"):
        assert ltlcheck.learn_and_verify(tmp_path / "robot.nm", "G !drop & G(pick -> F drop)").probability == 1
