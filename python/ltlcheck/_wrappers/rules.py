"""The memory, the rewards and the endings of a `TaskEnv`, apart from any one environment.

The paper discounts an accepting step by 1 - U and all others by gamma. A smaller discount is the same as ending the
episode with the matching probability, and that is how a learner with one discount gets it here.
"""

import math
import numbers
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ltlcheck import _native
from ltlcheck._automaton import of_task
from ltlcheck._errors import InputError
from ltlcheck._labels import Labeller, Labelling, Letter
from ltlcheck._options import Job
from ltlcheck._policy import Move
from ltlcheck._world.layers import Space
from ltlcheck._world.masks import Allowed
from ltlcheck._wrappers.spaces import Actions, Observations

PAPER_REWARD_BOUND = 0.1


class Edge(NamedTuple):
    """A way for the automaton to read the labels of the current observation."""

    jump: int | None
    """Where it jumps first."""
    target: int
    accepts: bool


Edges = tuple[Edge, ...]
"""The memory that a policy sees: the edges that do not reject, first the one without a jump. An action picks one."""


class Outcome(NamedTuple):
    reward: float
    accepting: bool
    verdict: bool | None
    """Once it is settled whether the automaton accepts."""


def _number(name: str, value: Any, lowest: float, below: float) -> float:
    if not (isinstance(value, numbers.Real) and lowest <= float(value) < below):
        raise InputError(f"`{name}` must be at least {lowest:.6g} and below {below}, but is {value!r}", option=name)
    return float(value)


class Rules:
    jumps_take_steps = False

    def __init__(
        self,
        spaces: tuple[Space, Space],
        job: Job,
        label: Labelling | None,
        gamma: float,
        reward_bound: float | None,
        shaping: float,
        is_exact: bool = False,
    ) -> None:
        if not callable(label):
            raise InputError("the task needs `label`, a function from an observation to its labels", option="label")
        self.job, self.label, self.labeller, self.automaton = job, label, Labeller(label), of_task(job)
        self.gamma = _number("gamma", gamma, 1e-6, 1)
        self.warns_of_late_failure, self.has_checked_atoms = reward_bound is None, False
        bound = self._default_bound() if reward_bound is None else reward_bound
        self.reward_bound = _number("reward_bound", bound, (1 - self.gamma) * (1 - 1e-9), 1)
        self.ending_chance = max(0.0, 1 - (1 - self.reward_bound) / self.gamma)
        """After an accepting step."""
        self._shaping = _number("shaping", shaping, 0, math.inf)
        states, separate = range(self.automaton.size), self.automaton._separate
        self._jumps = [separate.jumps(state) for state in states]
        self._origins = {target: state for state in states for target in self._jumps[state]}
        self._distances = self.automaton._native.distances() if self._shaping else []
        self._is_won = [self.automaton._native.accepts_all(state) for state in states]
        self.observations = Observations(spaces[0], self.automaton.size, is_exact)
        self.actions = Actions(spaces[1], max(map(len, self._jumps)))
        self._edges: dict[tuple[int, Letter], Edges] = {}
        self._vectors: dict[Edges, NDArray[np.float32]] = {}

    def _default_bound(self) -> float:
        """Accepting has to count for much more than waiting. But the larger the bound, the less a late failure costs.

        So a task without waiting gets the least bound that there is.
        """
        if self.automaton._never_waits():
            return 1 - self.gamma
        return max(PAPER_REWARD_BOUND, round(math.sqrt(1 - self.gamma), 12))

    @property
    def table_automaton(self) -> _native.Automaton:
        """The policy picks a jump and an action at once. Here each jump has its own target, which tells its origin."""
        return self.automaton._separate

    def origin(self, memory: int | None) -> int | None:
        return None if memory is None else self._origins.get(memory, memory)

    def see(self, observation: Any, memory: int | None, letter: Letter) -> Any:
        return self.observe(observation, self.read(memory, letter))

    def mask(self, memory: int | None, letter: Letter, allowed: Allowed) -> NDArray[np.bool_]:
        return self.mask_of(self.read(memory, letter), allowed)

    def move(self, action: Any, memory: int | None, letter: Letter, allowed: Allowed) -> Move:
        inner, edge = self.choose(action, self.read(memory, letter), allowed)
        return Move(inner, edge.jump, edge.target) if edge else Move(inner, None, None)

    def last_jump(self, memory: int | None, letter: Letter) -> int | None:
        """The last reward has assumed the best jump."""
        winning = [edge for edge in self.read(memory, letter) if self.automaton._accepts_for_ever(edge.target, letter)]
        return winning[-1].jump if winning else None

    def read(self, state: int | None, letter: Letter) -> Edges:
        if state is None:
            return ()
        if (edges := self._edges.get((state, letter))) is None:
            by_target: dict[int, Edge] = {}
            for jump in [None, *self._jumps[state]]:
                if (found := self.automaton._separate.read(state if jump is None else jump, letter)) is not None:
                    by_target.setdefault(found[0], Edge(jump, *found))
            # The observation shows the first edge, and only the set of the others. So those are sorted.
            targets = list(by_target)
            edges = tuple(by_target[target] for target in targets[:1] + sorted(targets[1:]))
            self._edges[state, letter] = edges
        return edges

    def observe(self, observation: Any, edges: Edges) -> Any:
        if (vector := self._vectors.get(edges)) is None:
            vector = self._vectors[edges] = np.zeros(self.automaton.size, np.float32)
            vector[[edge.target for edge in edges]] = [1, *[0.5] * len(edges)][: len(edges)]
        return self.observations.join(observation, vector)

    def mask_of(self, edges: Edges, allowed: Allowed) -> NDArray[np.bool_]:
        return self.actions.mask(allowed, len(edges[1:]))

    def choose(self, action: Any, edges: Edges, allowed: Allowed) -> tuple[Any, Edge | None]:
        """The inner action and the edge. What the state does not allow gives way to the first that it does."""
        inner, jump = self.actions.split(action)
        edge = edges[jump if 0 <= jump < len(edges) else 0] if edges else None
        return self.actions.within(inner, allowed), edge

    def outcome(self, before: Edges, taken: Edge | None, after: Edges, last: Letter | None) -> Outcome:
        """`last` has the labels that hold for ever, if the inner episode has terminated.

        An edge pays as soon as it is certain: on arrival if there is no other, and else when it is picked.
        """
        accepting = (len(before) > 1 and taken is not None and taken.accepts) or (len(after) == 1 and after[0].accepts)
        reward, discount = (self.reward_bound, 1 - self.reward_bound) if accepting else (0.0, self.gamma)
        verdict = None
        if last is not None:
            verdict = any(self.automaton._accepts_for_ever(edge.target, last) for edge in after)
        elif not after or any(self._is_won[edge.target] for edge in after):
            verdict = bool(after)
        if verdict is not None:
            # All that accepting for ever would pay.
            reward, discount = 1.0 if verdict else reward, 0.0
        if self._shaping:
            reward += self._shaping * (discount * self._potential(after) - self._potential(before))
        # A fresh network's values are noise of about 0.1, in which rare rewards of that size get lost.
        return Outcome(reward / self.reward_bound, accepting, verdict)

    def _potential(self, edges: Edges) -> float:
        """The share of the way to acceptance that is behind (Ng, Harada and Russell, ICML 1999)."""
        whole = self._distances[self.automaton.initial] or 1
        return max((1 - (self._distances[edge.target] or whole) / whole for edge in edges), default=0.0)
