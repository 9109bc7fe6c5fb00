"""How results show themselves in a notebook."""

import html
from collections.abc import Callable
from typing import Any

from ltlcheck import _native

Maker = Callable[[], _native.Page]
REPORT = "report.html"


def escaped(text: str) -> str:
    """Text for HTML, which has no way to write control characters and noncharacters."""
    return html.escape("".join("\ufffd" if _is_forbidden(ord(each)) else each for each in text))


def _is_forbidden(code: int) -> bool:
    is_control = (code < 0x20 and chr(code) not in "\n\t") or 0x7F <= code <= 0x9F
    return is_control or 0xFDD0 <= code <= 0xFDEF or code & 0xFFFE == 0xFFFE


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
