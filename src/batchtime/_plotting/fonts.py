"""Find fonts for the letters that matplotlib's own lack."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from batchtime._input.wording import warn
from batchtime._model.wording import printable

_OWN_SIGNS = "…×∞?"


class Lettering:
    """`style` has the keywords for any text that holds names. They are plain text, whatever signs they hold."""

    def __init__(self, matplotlib: Any, names: Iterable[str]) -> None:
        self._fonts, texts = matplotlib.font_manager, [printable(name) for name in names]
        families, missing = list(matplotlib.rcParams["font.family"]), set("".join(texts) + _OWN_SIGNS)
        for family in families:
            missing -= self._letters_in(self._fonts.findfont(self._fonts.FontProperties(family=[family])), missing)
        self.style: dict[str, Any] = {"family": families, "parse_math": False, "usetex": False}
        for font in self._other_fonts() if missing else ():
            if found := self._letters_in(font.fname, missing):
                families.append(font.name)
                self.style["weight"] = "normal"  # it may have no bold, and matplotlib would then complain
                if not (missing := missing - found):
                    break
        self._stand_ins = dict.fromkeys(map(ord, missing), "?")
        if example := next((text for text in texts if missing.intersection(text)), None):
            warn(
                f"no font here has all the letters of '{example}', so the chart shows them as ?: install one that does"
            )

    def shown(self, text: str) -> str:
        return printable(text).translate(self._stand_ins)

    def _letters_in(self, path: str, letters: set[str]) -> set[str]:
        with suppress(OSError, RuntimeError, ValueError):  # it is gone, or is one that FreeType cannot draw
            font = self._fonts.get_font(path)
            return {letter for letter in letters if font.get_char_index(ord(letter))}
        return set()

    def _other_fonts(self) -> Iterator[Any]:
        """Those that matplotlib knows, and then any that were installed after it made its list."""
        manager = self._fonts.fontManager
        known = list(manager.ttflist)
        yield from _regular(known)
        for path in sorted(set(self._fonts.findSystemFonts()) - {font.fname for font in known}):
            with suppress(OSError, RuntimeError, ValueError):
                manager.addfont(path)
        yield from _regular(manager.ttflist[len(known) :])


def _regular(fonts: list[Any]) -> list[Any]:
    """Sans serif first, and without the last resort, which has a box for every letter."""
    regular = [font for font in fonts if (font.weight, font.style) == (400, "normal") and "Last" not in font.name]
    return sorted(regular, key=lambda font: ("Sans" not in font.name, font.name))
