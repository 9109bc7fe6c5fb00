"""`Model` and `ModelEnv`."""

import copy
import itertools
import json
import pickle
import random

import gymnasium as gym
import ltlcheck
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from ltlcheck import InputError, Model, ModelEnv, TaskEnv

pytestmark = pytest.mark.filterwarnings("ignore:.*a deadlock gets a self-loop")

LEDGE = """mdp
const double slip;
formula Far = x>1;
module walker
  x : [0..3];
  Fell : bool;
  [run] x<3 & !Fell -> 0.5:(x'=3) + 0.5:(Fell'=true);
  [walk] x<3 & !Fell -> 1-slip:(x'=x+1) + slip:(Fell'=true);
endmodule
label "goal" = x=3;
rewards "effort"
  x=0 : 10;
  [walk] true : x+1;
endrewards
rewards "debt"
  [run] true : -2;
endrewards
"""
WALKING = 0.9**3


@pytest.fixture
def write(tmp_path):
    def write(text):
        (tmp_path / "model.prism").write_text(text)
        return tmp_path / "model.prism"

    return write


@pytest.fixture
def ledge(write):
    return Model.load(write(LEDGE), {"slip": 0.1})


def module(body, kind="mdp"):
    return f"{kind}\nmodule m\n{body}\nendmodule\n"


def coin():
    """In state 0, action 0 is missing, and action 1 leads to state 1 once in three. State 2 has no actions."""
    table = np.zeros((3, 2, 3))
    table[0, 1], table[1, :, 1] = [0, 1 / 3, 2 / 3], 1
    return table


def shifted(env):
    space = env.observation_space
    return gym.wrappers.TransformObservation(env, lambda seen: seen + 7, gym.spaces.Box(7, space.high + 7, dtype=int))


def test_a_model_gives_the_results_of_its_file(ledge, write, tmp_path):
    def files(model, name, **more):
        out = tmp_path / name
        policy = ltlcheck.learn_and_verify(model, "F goal", exact=True, out=out / "learn", **more).policy
        ltlcheck.check(model, "F goal", exact=True, cost="effort", out=out / "check", **more)
        ltlcheck.verify(model, policy, out=out / "verify", **more)
        ltlcheck.simplify(model, policy, out=out / "simplify", **more)
        ltlcheck.evaluate(model, policy, width=0.2, out=out / "evaluate", **more)
        assert all("module walker" in page.read_text() for page in out.glob("[lcvs]*/report.html"))
        stored = {str(path.relative_to(out)): json.loads(path.read_text()) for path in out.glob("*/*.json")}
        return {name: {key: it[key] for key in it if "seconds" not in key} for name, it in stored.items()}

    expected = files(path := write(LEDGE), "file", constants={"slip": 0.1})
    path.unlink()
    assert len(expected) >= 9 and files(pickle.loads(pickle.dumps(ledge)), "model") == expected


def test_constants_of_properties_and_conditions_on_the_start_add_to_a_model(write, tmp_path):
    path = write(module("x : [0..3];\n[a] x<3 -> (x'=x+1);") + "init x<3 endinit")
    with pytest.raises(InputError, match="3 initial states"):
        ModelEnv(path)
    assert ModelEnv(Model.load(path, start="x=1")).reset()[0].tolist() == [1]
    (properties := tmp_path / "model.props").write_text("const int k;\nPmax=? [ F<=k x=3 ];")
    model = Model.load(path, start="x>0")
    values = [ltlcheck.check(model, property_file=properties, constants={"k": k}, start="x<2").value for k in (1, 2)]
    assert values == [0, 1]


@pytest.mark.parametrize(
    "commands, actions",
    [
        ("[a] x=0 -> true; [a] x!=0 -> true;", ("a",)),
        ("[a] x<y -> true; [a] x>=y -> true; [b] x=9 -> true;", ("a", "b")),
        ("[a] x<5 -> true; [b] true -> true; [a] x>3 & y=2 -> true; [a] x>4 -> true;", ("a", "a#2", "b")),
        ("[] x=0 -> true; [] x=0 -> true;", ("m:1", "m:2")),
        ("".join(f"[a] x={x} & y={y} -> true;" for x in range(10) for y in range(10)), ("a",)),
        ("", ("stay",)),
    ],
    ids=range(6),
)
def test_actions_are_known_from_the_guards(write, commands, actions):
    assert Model.load(write(module(f"x : [0..9]; y : [0..9];\n{commands}"))).actions == actions


def test_every_choice_of_random_guards_has_an_action_of_its_own(write):
    dice = random.Random(0)
    tests = ["x<y", "x==1", "y!=2", "x+y>3", "x>=2", "y<1", "z==0", "z!=x", "z>y"]
    for _ in range(60):
        guards = [[dice.choice([" and ", " or "]).join(dice.sample(tests, 2)) for _ in range(4)] for _ in range(2)]
        states = [dict(zip("xyz", values, strict=True)) for values in itertools.product(range(4), repeat=3)]
        most = [max(1, *(sum(eval(guard, {}, state) for guard in own) for state in states)) for own in guards]
        first, second = ("".join(f"[a] {guard} -> true;" for guard in own) for own in guards)
        text = f"mdp module m x:[0..3]; y:[0..3]; {first} endmodule module n z:[0..3]; {second} endmodule"
        model = Model.load(write(text.replace("==", "=").replace(" and ", " & ").replace(" or ", " | ")))
        assert len(model.actions) == most[0] * most[1]
        for state in states:
            count = np.prod([sum(eval(guard, {}, state) for guard in own) for own in guards])
            assert model._allowed(state) == list(range(max(count, 1)))


def test_steps_follow_the_model(ledge):
    env, falls = ModelEnv(ledge, "effort"), 0
    assert (ledge.variables, ledge.actions) == (("x", "Fell"), ("run", "walk"))
    with pytest.raises(gym.error.ResetNeeded):
        env.step(0)
    for seed in range(2000):
        assert env.reset(seed=seed)[1] == {"labels": {"init"}, "state": (0, 0)}
        observation, reward, terminated, _, info = env.step("walk")
        assert reward == 11 and terminated == observation[1] == ("deadlock" in info["labels"])
        assert env.action_masks().tolist() == [True, not terminated]
        assert env.step(np.int64(1))[1] == (10 if terminated else 2)
        falls += terminated
    assert falls == pytest.approx(200, abs=50)
    for action in -1, 2, "jump", 0.5, None:
        with pytest.raises(InputError, match="no action"):
            env.step(action)
    (env := ModelEnv(ledge, "debt")).reset()
    assert env.step(0)[1] == -2


def test_grids_and_chains(write):
    assert Model.load("frozen-lake").actions == ("up", "down", "right", "left")
    assert Model.load("probabilistic-gate").actions[-1] == "pass"
    text = (
        module("x : [0..2];\n[a] x=0 -> (x'=1);\n[b] x=0 -> (x'=2);", "dtmc") + 'rewards "r" [a] true : 4; endrewards'
    )
    chain = ModelEnv(write(text), "r")
    chain.reset(seed=0)
    assert chain.model.actions == ("step",) and chain.step(0)[1:3] == (2, True)
    for env in chain, ModelEnv("office-world"), TaskEnv(ModelEnv("probabilistic-gate")):
        check_env(env, skip_render_check=True)
    assert ltlcheck.check(ModelEnv("probabilistic-gate")).value == pytest.approx(0.8)


def test_a_long_run_with_ever_new_probabilities_keeps_them_right(write):
    """It is long enough for the simulator to forget the probabilities that it has met."""
    updates = " + ".join(f"(1/2+1/(x+4))/32:(x'=x+1)&(y'={y})" for y in range(32))
    env = ModelEnv(
        write(module(f"x : [0..99999]; y : [0..32];\n[a] true -> {updates} + 1/2-1/(x+4):(x'=x+1)&(y'=32);"))
    )
    env.reset(seed=0)
    last = [env.step(0)[0][1] == 32 for _ in range(6000)][-1900:]
    assert np.mean(last) == pytest.approx(0.5, abs=0.05)


def test_a_deep_expression_does_not_overflow_the_stack(write):
    deep = "min(y+1, " * 4000 + "x" + ")" * 4000
    env = ModelEnv(write(module(f"x : [0..1]; y : [0..1];\n[a] {deep}=0 -> (x'=1);") + f'label "d" = {deep}=1;'))
    env.reset()
    assert "d" in env.step(0)[4]["labels"]


def test_a_copy_goes_on_as_the_original(ledge):
    for model in ledge, Model.from_arrays(coin(), {"heads": [1]}):
        env = TaskEnv(ModelEnv(model), 'GF "init"' if model is ledge else "F heads")
        env.reset(seed=1)
        twins = env, copy.deepcopy(env), pickle.loads(pickle.dumps(env.env))
        runs = [[(it.unwrapped.step(1)[4]["state"], it.reset())[0] for _ in range(50)] for it in twins]
        assert runs[0] == runs[1] == runs[2] and len({*runs[0]}) == 2 and twins[2].model == model


def test_sparse_matrices_are_the_same_model():
    sparse = pytest.importorskip("scipy.sparse")
    matrices = [sparse.csr_array(coin()[:, 0]), sparse.coo_matrix(coin()[:, 1])]
    assert Model.from_arrays(matrices, {}, 0, {"r": matrices}) == Model.from_arrays(coin(), {}, 0, {"r": coin()})
    assert Model.from_arrays(matrices[::-1], {}) != Model.from_arrays(coin(), {})


def test_arrays():
    rewards = {"state": [3, 0, 0], "arrival": coin() * [0, 18, 0], "loss": -np.ones((3, 2))}
    for given in coin(), coin().tolist():
        model = Model.from_arrays(given, {"heads": {1}, "never": []}, rewards=rewards)
        assert str(ltlcheck.check(model, 'F (heads & "s<2")', exact=True).results[0].exact) == "1/3"
        values = [ltlcheck.check(model, property=f'R{{"{name}"}}max=? [ C<=1 ]').value for name in ("state", "arrival")]
        assert values == pytest.approx([3, 2])
    with pytest.raises(InputError, match="negative"):
        ltlcheck.check(model, "F heads", cost="loss")
    env, outcomes = ModelEnv(model, "arrival"), set()
    for seed in range(30):
        env.reset(seed=seed)
        assert env.action_masks().tolist() == [False, True]
        observation, reward, terminated, _, _ = env.step(0)
        outcomes.add((observation.item(), reward, terminated))
    assert outcomes == {(1, 6, True), (2, 0, True)}


@pytest.mark.parametrize(
    "says, change",
    {
        "state 0, action 1 has probabilities that sum to 0.5": {"transitions": coin() / 2},
        "state 0, action 1 has the probability -": {"transitions": -coin()},
        "state 0, action 0 has the probability nan": {"transitions": coin() * np.nan},
        "shape": {"transitions": np.eye(3)},
        "one shape": {"transitions": [[[1]], [[1, 0]]]},
        "real numbers": {"transitions": "coin"},
        "`a` has the state -1": {"labels": {"a": [-1]}},
        "`a` looks like a mask": {"labels": {"a": [0, 1, 0]}},
        "dictionary": {"labels": [1]},
        "`start` must be a state below 3": {"start": 3},
        "`start` sum to 1.5": {"start": [0.5] * 3},
        "`r` is inf in state 1": {"rewards": {"r": [0, np.inf, 0]}},
        "`r` must have one of the shapes": {"rewards": {"r": 1}},
    }.items(),
)
def test_bad_arrays(says, change):
    with pytest.raises(InputError, match=says):
        Model.from_arrays(**{"transitions": coin(), "labels": {}} | change)


@pytest.mark.parametrize("formula", ["F goal", '!Fell U "x=3"', "F (Far & X goal)", "G!Fell"])
@pytest.mark.parametrize("wrap", [lambda env: env, shifted, gym.wrappers.RecordEpisodeStatistics])
def test_atoms_are_those_of_the_model(ledge, formula, wrap):
    env = wrap(ModelEnv(ledge))
    assert ltlcheck.check(env, formula).value == pytest.approx(WALKING)
    for given, ltl in (env, formula), (TaskEnv(env, formula), None), (ltlcheck.ProductEnv(env, formula), None):
        found = ltlcheck.evaluate(given, lambda _: 1, ltl, width=0.15)
        assert found.lower <= WALKING <= found.upper < found.lower + 0.16


def test_a_misspelt_atom_is_refused_at_once(ledge):
    for wrapper in TaskEnv, ltlcheck.ProductEnv:
        with pytest.raises(InputError, match="goal"):
            wrapper(ModelEnv(ledge), "F gaol")


@pytest.mark.parametrize("vector", [gym.vector.SyncVectorEnv, gym.vector.AsyncVectorEnv])
def test_vectors(ledge, vector):
    envs = vector([lambda: shifted(ModelEnv(ledge))] * 2)
    task, verdicts = TaskEnv(envs, "F goal"), []
    task.reset(seed=0)
    for _ in range(600):
        verdicts += [each for each in task.step(np.ones(2, int))[4]["verdict"] if each is not None]
    assert np.mean(verdicts) == pytest.approx(WALKING, abs=0.09)
    found = ltlcheck.evaluate(envs, lambda _: 1, "F goal", width=0.15)
    assert found.lower <= WALKING <= found.upper
    envs.close()


def test_a_vector_of_different_models_has_no_labels(ledge):
    with pytest.raises(InputError, match="label"):
        other = Model.load(ledge._native.name(), {"slip": 0.2})
        TaskEnv(gym.vector.SyncVectorEnv([lambda: ModelEnv(ledge), lambda: ModelEnv(other)]), "F goal")


def test_only_an_environment_that_is_its_model_is_verified(ledge):
    result = ltlcheck.learn_and_verify(gym.wrappers.TimeLimit(ModelEnv(ledge), 2), "F goal", time_limit=True)
    assert result.verified and result.probability == pytest.approx(0.5)
    sticky = gym.wrappers.StickyAction(ModelEnv(ledge), 0.5)
    with pytest.raises(InputError, match="StickyAction"):
        ltlcheck.check(sticky, "F goal")
    with pytest.warns(UserWarning, match="unverified: StickyAction"):
        result = ltlcheck.learn_and_verify(sticky, "F goal", steps=5000, width=0.2)
    assert not result.verified and result.evidence.upper > 0.5

    class Lucky(ModelEnv):
        def step(self, action):
            return super().step(1)

    with pytest.raises(InputError):
        ltlcheck.check(Lucky(ledge), "F goal")


def test_a_saved_policy_acts_on_the_environment(ledge, write, tmp_path):
    learned = ltlcheck.learn_and_verify(write(LEDGE), "F goal & G !Fell", constants={"slip": 0.1}).policy
    for policy in learned, ltlcheck.simplify(ledge, learned).policy:
        policy.save(file := tmp_path / "policy.json")
        found = ltlcheck.evaluate(ModelEnv(ledge), file, width=0.1, out=tmp_path / "runs")
        assert found.lower <= WALKING <= found.upper
        own, env, wins = pickle.loads(pickle.dumps(ltlcheck.Policy.load(file, model=ledge))), ModelEnv(ledge), 0
        for seed in range(300):
            (observation, info), terminated = env.reset(seed=seed), False
            own.reset()
            while not terminated:
                assert (action := own.act(observation)) == 1
                observation, _, terminated, _, info = env.step(action)
            wins += "goal" in info["labels"]
        assert wins / 300 == pytest.approx(WALKING, abs=0.09)
    with pytest.raises(InputError, match="TransformObservation"):
        ltlcheck.evaluate(shifted(ModelEnv(ledge)), learned)


@pytest.mark.parametrize("high, dtype", [(2**24, np.float32), (2**24 + 1, np.float64)])
def test_a_task_keeps_large_values_exact(write, high, dtype):
    task = TaskEnv(ModelEnv(write(module(f"x : [0..{high}] init {high};\n[a] true -> (x'=0);"))), 'F "x=0"')
    observation, _ = task.reset()
    assert int(observation[0]) == high and observation.dtype == task.observation_space.dtype == dtype
