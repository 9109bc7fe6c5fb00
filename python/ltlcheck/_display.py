"""How results show themselves in a notebook."""

import html
from collections.abc import Callable
from typing import Any

from ltlcheck import _native

Maker = Callable[[], _native.Page]
REPORT = "report.html"


def framed(page: str) -> str:
    """A page of its own, so that its style and the notebook's leave each other alone."""
    style = "width: 100%; height: 560px; border: 0; resize: vertical"
    return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{html.escape(page)}"></iframe>'


class Reported:
    """A result that draws itself. The report is no field, so it is left out of comparisons, and of copies."""

    _report: Maker | None = None

    def _repr_html_(self) -> str | None:
        return None if self._report is None else framed(self._report().to_html())

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_report"}
