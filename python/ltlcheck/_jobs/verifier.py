"""`Verifier`, for the checkpoints of a training loop."""

import json
import warnings
from typing import Any

from ltlcheck import _native
from ltlcheck._errors import InputError
from ltlcheck._jobs.placing import placed_policy
from ltlcheck._labels import Labelling
from ltlcheck._options import Job, Limits, PathName, flag
from ltlcheck._results import Verification, build
from ltlcheck._world.doubles import Double
from ltlcheck._world.layers import Env
from ltlcheck._world.table import Table
from ltlcheck._world.world import World


class Verifier:
    """Verifies one policy after another while `env` is being trained on. The arguments are those of `verify`.

    It works on a copy, so `env` is never stepped or reset. The table is read once, and the copy is tested against it
    with the first policy only. So call `verify` on the policy that you keep: it may go where that test did not.
    """

    def __init__(
        self,
        env: Env,
        ltl: str | None = None,
        label: Labelling | None = None,
        *,
        hoa: PathName | None = None,
        time_limit: bool = False,
        precision: float | None = None,
        limits: Limits | None = None,
    ) -> None:
        self._env, self._label, self._time_limit = env, label, flag("time_limit", time_limit)
        self._job = Job(ltl, hoa, precision, limits=limits or Limits())
        self._tested: Table | None = None

    def verify(self, policy: Any, *, batched: bool = False, deterministic: bool = True) -> Verification:
        """The probability that a function, a network, a `Randomized` or a `Policy` does the task."""
        asked = policy, flag("batched", batched), flag("deterministic", deterministic)
        world = self._copy(policy)
        with placed_policy(
            world, asked, self._label, self._job, ("", None), self._time_limit, None, None, self._tested
        ) as placed:
            finished = _native.verify(placed.request, placed.policy)
        result = placed.request.deliver(finished, build(Verification, json.loads(finished.result)))
        self._tested = placed.table
        return result

    def _copy(self, policy: Any) -> World:
        """Each call has a new one, since wrappers may have running statistics that the policy sees through."""
        with warnings.catch_warnings(action="ignore"):
            world = World.of(self._env, policy, self._label)
        if world is None or not world.is_single or (top := world.lanes[0].top) is None:
            raise InputError(f"a Verifier needs one environment, not a {type(self._env).__name__}")
        double = Double(top, self._label or (world.rules.label if world.rules else None))
        world = World(double.env, policy, self._label)
        world.double = double
        return world
