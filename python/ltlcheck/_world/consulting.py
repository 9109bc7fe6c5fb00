"""How a policy is asked about many observations, when it is verified."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ltlcheck._errors import InputError
from ltlcheck._labels import Letter
from ltlcheck._randomized import Randomized, as_array, shares_in
from ltlcheck._ties import baselines
from ltlcheck._world.controller import scheduler_for
from ltlcheck._world.layers import spaces_of
from ltlcheck._world.masks import Allowed, all_actions
from ltlcheck._world.schedulers import FunctionScheduler, Outcomes, PolicyScheduler
from ltlcheck._world.world import World

Place = tuple[Any, int | None, Letter, Allowed]
"""A real observation, with the memory, the labels and the allowed actions."""


def expect_network(policy: Any) -> None:
    """For `deterministic=False`."""
    if not baselines.is_network(policy):
        raise InputError(
            "`deterministic=False` is for a model of Stable-Baselines3; "
            "give any other policy that samples as `Randomized(function)`",
            option="deterministic",
        )


def stacked(observations: Sequence[Any]) -> Any:
    """One batch, with the structure of each."""
    first = observations[0]
    if isinstance(first, Mapping):
        return {name: stacked([each[name] for each in observations]) for name in first}
    if isinstance(first, tuple):
        return tuple(stacked(parts) for parts in zip(*observations, strict=True))
    return np.asarray(observations)


class Consulted:
    """A policy of any kind in a world. Nothing is drawn: a policy that samples gives its probabilities."""

    def __init__(self, policy: Any, world: World, batched: bool = False, deterministic: bool = True) -> None:
        if not deterministic:
            expect_network(policy)
        self.scheduler = scheduler_for(policy.function if isinstance(policy, Randomized) else policy, world.lanes[0])
        self._samples, self._world = not deterministic, world
        self._gives_shares = isinstance(policy, Randomized) or self._samples
        self.is_randomized = self._gives_shares or getattr(self.scheduler, "is_randomized", False)
        self._is_library_network = baselines.takes_batches(policy)
        self.takes_batches = batched or self._is_library_network or self._samples

    @property
    def actions(self) -> range:
        """Those that the policy itself takes."""
        return all_actions(spaces_of(self._world.given)[1])

    def moves(self, places: Sequence[Place]) -> list[Outcomes]:
        scheduler = self.scheduler
        if isinstance(scheduler, PolicyScheduler):
            return [scheduler.draws(*place[:3], False) or [(scheduler.move(*place), 1.0)] for place in places]
        assert isinstance(scheduler, FunctionScheduler)
        if self.takes_batches and places:
            masks = [scheduler.mask(*place[1:]) for place in places] if scheduler.takes_masks else [None]
            seen = stacked([scheduler.see(*place) for place in places])
            answers = self.answer_all(seen, len(places), None if masks[0] is None else np.asarray(masks))
            return [self._outcomes(answer, place) for answer, place in zip(answers, places, strict=True)]
        return [self._outcomes(self.answer(scheduler.see(*place), place), place) for place in places]

    def last_moves(self, place: Place) -> list[tuple[int | None, float]]:
        """The jumps that it may make once the episode has terminated."""
        drawn = self.scheduler.draws(*place[:3], True) if isinstance(self.scheduler, PolicyScheduler) else []
        return [(move.jump, share) for move, share in drawn] or [(self.scheduler.last_jump(*place[:3]), 1.0)]

    def answer(self, seen: Any, place: Place) -> Any:
        """An action, or the probability of each."""
        assert isinstance(self.scheduler, FunctionScheduler)
        answer = self.scheduler.answer(seen, *place[1:])
        self.scheduler.expect_table()
        return shares_in(answer, (len(self.actions),)) if self._gives_shares else answer

    def answer_all(self, seen: Any, count: int, masks: NDArray[np.bool_] | None) -> NDArray[Any]:
        """The same in one call, for a policy that takes batches."""
        assert isinstance(self.scheduler, FunctionScheduler)
        policy, more = self.scheduler.policy, {} if masks is None else {"action_masks": masks}
        if self._samples:
            shape = count, len(self.actions)
            if (shares := baselines.action_shares(policy, seen, masks)) is None:
                raise InputError(f"the probabilities of {type(policy).__name__} are not known; use `evaluate`")
            return shares_in(shares, shape)
        answer = policy.predict(seen, deterministic=True, **more)[0] if hasattr(policy, "predict") else policy(seen)
        if self._gives_shares:
            return shares_in(answer, (count, len(self.actions)))
        if (actions := as_array(answer)).shape[:1] != (count,):
            raise InputError(
                f"with `batched=True` the policy has to return one action for each of {count} observations, "
                f"but has returned the shape {actions.shape}",
                option="batched",
            )
        return actions

    def _outcomes(self, answer: Any, place: Place) -> Outcomes:
        assert isinstance(self.scheduler, FunctionScheduler)
        shares = zip(self.actions, answer.tolist(), strict=True) if self._gives_shares else [(answer, 1.0)]
        return [(self.scheduler.take(action, *place[1:]), share) for action, share in shares if share]
