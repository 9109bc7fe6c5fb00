"""Pickles name private modules, and still have to open after those have moved."""

import pickle
from pathlib import Path

import ltlcheck
import numpy as np
import pytest

# It was made by the last release in which the package had no folders.
STORED = (Path(__file__).parent / "pickles/flat-package.pickle").read_bytes()


@pytest.mark.parametrize("is_stored_again", [False, True])
def test_the_objects_of_an_earlier_release_go_on(is_stored_again):
    old = pickle.loads(pickle.dumps(pickle.loads(STORED)) if is_stored_again else STORED)
    kinds = {"task": "TaskEnv", "product": "ProductEnv", "vector": "VectorTaskEnv", "controller": "Controller"}
    assert all(type(old[name]) is getattr(ltlcheck, kind) for name, kind in kinds.items())
    assert [old["task"].step(0)[1:3] for _ in range(2)] == [(0, False), (10, True)]
    assert old["product"].step(1)[0][0] == 2 and old["experience"].action == 1
    old["vector"].reset()
    assert old["vector"].step(np.array([1, 0]))[0][:, 0].tolist() == [1, 0]
    assert old["controller"](np.float32([0])) == 1
    assert (old["step"], old["limits"]) == (ltlcheck.Step(1, 2.0), ltlcheck.Limits(threads=1))
    assert (old["automaton"].formula, old["evidence"].runs) == ("F far", 9)
