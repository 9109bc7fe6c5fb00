"""The labels of a simulator in another process, which come with its replies."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import compress
from typing import Any

from ltlcheck import _native
from ltlcheck._automaton import of_task
from ltlcheck._errors import InputError
from ltlcheck._labels import Step
from ltlcheck._options import Job

MARK = "_is_a_process"
"""A `ProcessEnv` has this attribute. Unlike a class, that can be asked for in another process."""


class ReplyLabels:
    """The labelling function for some atoms. It reads `info`, so it also serves a simulator in a vector."""

    def __init__(self, atoms: Iterable[str]) -> None:
        self.atoms = tuple(dict.fromkeys(atoms))

    def __call__(self, observation: Any, step: Step) -> tuple[str, ...]:
        if "state" not in step.info or "labels" not in step.info:
            raise InputError("a simulator's labels are read from `info`; to `act`, pass `step=Step(info=info)`")
        return _holding(self.atoms, tuple(step.info["state"].items()), frozenset(step.info["labels"]))


def reply_labels(job: Job, more: Iterable[str] = ()) -> ReplyLabels:
    """For the atoms of a job's formula and of its automaton, and for `more`."""
    parts = [Job(job.ltl, limits=job.limits)] * (job.ltl is not None) + [job] * (job.hoa is not None)
    return ReplyLabels([*(atom for part in parts for atom in of_task(part).atoms), *more])


@lru_cache(maxsize=1 << 14)
def _holding(atoms: tuple[str, ...], state: tuple[tuple[str, Any], ...], labels: frozenset[str]) -> tuple[str, ...]:
    reader = _native.ReplyAtoms(atoms, [name for name, _ in state])
    return tuple(compress(atoms, reader.truths([_plain(value) for _, value in state], list(labels))))


def _plain(value: bool | int | float | str) -> bool | int | str:
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 2**53 else repr(float(value))
    return value
