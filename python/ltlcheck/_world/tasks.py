"""What the world needs to know of our own wrappers, which put an automaton between an environment and its policy."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ltlcheck import _native
from ltlcheck._automaton import Automaton
from ltlcheck._labels import Labelling, Letter
from ltlcheck._options import Job
from ltlcheck._policy import Move
from ltlcheck._world.masks import Allowed

MARK = "ltlcheck.task"
"""A key of a task's metadata. It shows a task where the wrappers cannot be walked, as in another process."""

NO_ACTION = object()
"""The action of a move that only jumps."""


class TaskRules(Protocol):
    """How the wrapper treats a policy. `memory` is a state of the automaton that has yet to read `letter`."""

    job: Job
    label: Labelling
    automaton: Automaton
    jumps_take_steps: bool
    """Whether a jump is a step of its own for the wrappers outside."""

    @property
    def table_automaton(self) -> _native.Automaton:
        """The memory of the policy on a table, where a jump and an action are separate moves."""

    def origin(self, memory: int | None) -> int | None:
        """For a state of `table_automaton`, the memory in which the policy has made its choice."""

    def see(self, observation: Any, memory: int | None, letter: Letter) -> Any: ...

    def mask(self, memory: int | None, letter: Letter, allowed: Allowed) -> NDArray[np.bool_]: ...

    def move(self, action: Any, memory: int | None, letter: Letter, allowed: Allowed) -> Move: ...

    def last_jump(self, memory: int | None, letter: Letter) -> int | None:
        """The jump that is made for the policy once the episode has terminated."""


class TaskWrapper:
    """A wrapper that a policy is trained on. The policy is judged on the episodes of the `env` inside it."""

    _rules: TaskRules
    _ends_by_chance = True
    """Then its own episodes prove nothing. Otherwise it may also be judged as any environment, with other labels."""

    def _stand_at(self, position: int, memory: int | None, letter: Letter, allowed: Allowed) -> None:
        """Takes on this state without a step, so that a wrapper outside can read it."""
        raise NotImplementedError
