"""The result of a job at every point of some ranges of constants."""

import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, ParamSpec, Protocol, TypeVar, cast, overload

from ltlcheck._display import framed
from ltlcheck._options import Ranges
from ltlcheck._ties.notebooks import optional

Result = TypeVar("Result", covariant=True)
Arguments = ParamSpec("Arguments")


@dataclass(frozen=True, kw_only=True)
class FailedPoint:
    """A point of a sweep that has no whole result. It appears only in the `result` of an exception."""

    constants: dict[str, Any]
    error: str
    result: Any = None
    """What the job had found by then, if anything."""


@dataclass(frozen=True, kw_only=True)
class Sweep(Sequence[Result]):
    """A sequence of the usual results, one for each combination of the constants. Each has its `constants`."""

    points: tuple[Result, ...]
    unfinished: int
    """The number of points that Ctrl-C has left out."""
    _json: str = field(repr=False, compare=False)
    _csv: str = field(repr=False, compare=False)
    _html: str = field(repr=False, compare=False)

    @overload
    def __getitem__(self, index: int) -> Result: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Result, ...]: ...
    def __getitem__(self, index: int | slice) -> Result | tuple[Result, ...]:
        return self.points[index]

    def __iter__(self) -> Iterator[Result]:
        return iter(self.points)

    def __len__(self) -> int:
        return len(self.points)

    def to_json(self) -> str:
        """What the command's `--json` prints."""
        return self._json

    def to_pandas(self) -> Any:
        """The rows of `sweep.csv` as a `DataFrame`."""
        return optional("pandas").read_csv(io.StringIO(self._csv))

    def to_html(self) -> str:
        """The report, with its plots."""
        return self._html

    def _repr_html_(self) -> str:
        return framed(self._html)


class Sweeping(Protocol[Arguments, Result]):
    @overload
    def __call__(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result: ...
    @overload
    def __call__(self, *args: Any, constants: Ranges, **kwargs: Any) -> Sweep[Result]: ...


def sweeping(job: Callable[Arguments, Result]) -> Sweeping[Arguments, Result]:
    """Tells a type checker that lists and ranges among the `constants` give a `Sweep`. The function stays as it is."""
    return cast(Sweeping[Arguments, Result], job)
