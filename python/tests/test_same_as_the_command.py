"""Python and the command fill the same request, so they store the same files and give the same warnings."""

import json
import os
import subprocess
import sys
import warnings

import ltlcheck
import pytest

RAMP = """mdp const int N; module m x : [0..N];
[up] x<N -> 0.5:(x'=x+1) + 0.5:(x'=0); [leap] x=0 -> 0.1:(x'=N) + 0.9:(x'=1); endmodule
rewards "fuel" [up] true : 1; [leap] true : 5; endrewards"""
JOBS = {
    "check": ("check", {"ltl": 'F "x=N"', "cost": "fuel"}),
    "properties": ("check", {"property": "Rmin=? [ F x=N ]; P>=0.5 [ X x=1 ]"}),
    "verify": ("verify", {"policy": "p.json", "ltl": 'G !"x=9"'}),
    "simplify": ("simplify", {"policy": "p.json", "tolerance": 0.1}),
    "learn": ("learn_and_verify", {"ltl": 'F<=4 "x=N"', "steps": 40}),
}


def command(name, options, small):
    flags = [word for key, value in options.items() for word in (f"--{key}", str(value))]
    words = [sys.executable, "-m", "ltlcheck", name.replace("_", "-"), "m.nm", "--const", "N=3", *flags]
    done = subprocess.run(words, capture_output=True, text=True, env=os.environ | small, check=True)
    return [line.removeprefix("warning: ") for line in done.stderr.splitlines()]


def stored(folder):
    result = json.loads((folder / "result.json").read_text())
    return {key: value for key, value in result.items() if not key.endswith("_seconds")}, sorted(os.listdir(folder))


@pytest.mark.parametrize("job", JOBS)
def test_a_job_stores_and_warns_as_the_command_does(job, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.nm").write_text(RAMP)
    name, options = JOBS[job]
    command("check", {"ltl": 'F "x=N"', "save-policy": "p.json"}, {})
    told = command(name, options | {"out": "command"}, {})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        getattr(ltlcheck, name)("m.nm", constants={"N": 3}, out="python", **options)
    assert stored(tmp_path / "python") == stored(tmp_path / "command")
    assert told and [str(each.message) for each in caught] == told
    assert command(name, options, {"LTLCHECK_TEST_SMALL": "0"}) == told


@pytest.mark.parametrize(
    "options", [{"black_box": True, "exact": True}, {"black_box": True, "precision": 0.1}, {"p_min": 0.1}]
)
def test_what_the_command_refuses_is_refused(options):
    with pytest.raises(ltlcheck.InputError, match="black_box"):
        ltlcheck.learn_and_verify("probabilistic-gate", **options)


def test_a_limit_leaves_the_other_answers_with_the_exception():
    with pytest.raises(ltlcheck.LimitError) as raised:
        ltlcheck.check(
            "frozen-lake", property='Pmax=? [ F<=99 "a" ]; Pmax=? [ F "a" ]', limits=ltlcheck.Limits(max_step_bound=9)
        )
    first, second = raised.value.result.results
    assert first.value is None and "max_step_bound" in first.error and second.value == 1
