"""A figure that is laid out from the top down in inches, with text that is measured before it is placed."""

import io
from collections.abc import Sequence
from functools import cache
from typing import Any

from batchtime._model.errors import missing_extra
from batchtime._model.wording import printable
from batchtime._plotting.fonts import text_style

PLOT_ENDINGS = (".png", ".svg", ".pdf")
ALARM = "#c1272d"

_HINTING = 1.12  # by which small letters can grow as they are fitted to pixels


def import_matplotlib(purpose: str) -> Any:
    try:
        import matplotlib.figure
        import matplotlib.textpath
    except ImportError as error:
        raise missing_extra("plot", "matplotlib", purpose) from error
    return matplotlib


def image_of(figure: Any, ending: str) -> bytes:
    output = io.BytesIO()
    figure.savefig(output, format=ending.lstrip("."), dpi="figure")
    return output.getvalue()


class Ruler:
    """Lengths of text in inches."""

    def __init__(self, matplotlib: Any) -> None:
        self.style = text_style(matplotlib)
        font = matplotlib.font_manager.FontProperties(family=self.style["family"], size=72)
        path = matplotlib.textpath.TextToPath()

        @cache
        def letter_width(letter: str) -> float:
            around, alone = (
                path.get_text_width_height_descent(f"|{between}|", font, False)[0] for between in (letter, "")
            )
            return float(around - alone) / 72**2

        self._letter_width = letter_width

    def width(self, text: str, size: float) -> float:
        return sum(map(self._letter_width, text)) * size * _HINTING

    def cut(self, text: str, size: float, room: float) -> str:
        """It loses its middle, as names often differ only at the end."""
        text = printable(text)
        if self.width(text, size) <= room:
            return text
        lengths = range(min(len(text) - 1, 200), -1, -1)
        shorter = (text[: (kept + 1) // 2] + "…" + text[len(text) - kept // 2 :] for kept in lengths)
        return next((each for each in shorter if self.width(each, size) <= room), "")

    def wrapped(self, parts: Sequence[str], joint: str, size: float, room: float) -> list[str]:
        lines: list[str] = []
        for part in parts:
            if lines and self.width(lines[-1] + joint + part, size) <= room:
                lines[-1] += joint + part
            else:
                lines.append(part)
        return lines
