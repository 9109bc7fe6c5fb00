"""Curves and tables for matplotlib and pandas, neither of which the package needs otherwise."""

from collections.abc import Iterable
from dataclasses import asdict
from importlib import import_module
from typing import Any


def optional(module: str) -> Any:
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(
            f"this needs {module.split('.')[0]}, which `pip install 'ltlcheck[notebook]'` adds"
        ) from error


def frame(rows: Iterable[Any]) -> Any:
    return optional("pandas").DataFrame([asdict(row) for row in rows])


def new_axes() -> Any:
    return optional("matplotlib.pyplot").subplots()[1]


class HasCurve:
    curve: tuple[Any, ...]

    def to_pandas(self) -> Any:
        """The curve as a `DataFrame`, with a row per checkpoint."""
        return frame(self.curve)

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draws the curve on matplotlib's axes, and returns them. `style` goes to their `plot`."""
        ax = new_axes() if ax is None else ax
        ax.plot([point.steps for point in self.curve], [point.probability for point in self.curve], **style)
        if (optimum := getattr(self, "optimum", None)) is not None:
            ax.axhline(optimum, color="grey", linestyle="--", linewidth=1)
        ax.set(xlabel="steps", ylabel=self._curve_name(), ylim=(-0.02, 1.02))
        return ax

    def _curve_name(self) -> str:
        return "probability" if getattr(self, "verified", True) else "estimate"
