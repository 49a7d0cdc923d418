"""A figure that is laid out from the top down in inches, with text that is measured before it is placed."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

from batchtime._model.errors import missing_extra
from batchtime._model.wording import printable

PLOT_ENDINGS = (".png", ".svg", ".pdf")
ALARM = "#c1272d"
PLAIN_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}  # whatever signs a name holds

_HINTING = 1.12  # by which small letters can grow as they are fitted to pixels


def import_matplotlib(purpose: str) -> Any:
    try:
        import matplotlib.figure
        import matplotlib.textpath
    except ImportError as error:
        raise missing_extra("plot", "matplotlib", purpose) from error
    return matplotlib


@contextmanager
def _quietly() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def image_of(figure: Any, ending: str) -> bytes:
    output = io.BytesIO()
    with _quietly(), import_matplotlib("a chart").rc_context({"text.parse_math": False, "text.usetex": False}):
        figure.savefig(output, format=ending.lstrip("."), dpi="figure")
    return output.getvalue()


class Ruler:
    """Lengths of text in inches, in the present font."""

    def __init__(self, matplotlib: Any) -> None:
        font, path = matplotlib.font_manager.FontProperties(size=72), matplotlib.textpath.TextToPath()

        @cache
        def letter_width(letter: str) -> float:
            with _quietly():
                around, alone = (path.get_text_width_height_descent(f"|{own}|", font, False)[0] for own in (letter, ""))
            return float(around - alone) / 72**2

        self._letter_width = letter_width

    def width(self, text: str, size: float) -> float:
        return sum(map(self._letter_width, text)) * size * _HINTING

    def cut(self, text: str, size: float, room: float) -> str:
        """It loses its middle, as names often differ only at the end."""
        text = printable(text)
        if self.width(text, size) <= room:
            return text
        shorter = (
            text[: (kept + 1) // 2] + "…" + text[len(text) - kept // 2 :]
            for kept in range(200, -1, -1)
            if kept < len(text)
        )
        return next((each for each in shorter if self.width(each, size) <= room), "")

    def wrapped(self, parts: Sequence[str], joint: str, size: float, room: float) -> list[str]:
        lines: list[str] = []
        for part in parts:
            if lines and self.width(lines[-1] + joint + part, size) <= room:
                lines[-1] += joint + part
            else:
                lines.append(part)
        return lines
