"""A fill for each of a plant's colours."""

import colorsys
import re
from collections.abc import Sequence
from typing import Any

Rgb = tuple[float, float, float]

_UNDYED = dict.fromkeys(("clear", "natural", "transparent"), "#cfeef5")
_GOLDEN_TURN = 0.381966  # hues this far apart stay apart however many there are


def fills(matplotlib: Any, colours: Sequence[int], labels: Sequence[str] | None) -> dict[int, Rgb]:
    """A colour that is named after one looks like it, unless that fill is taken."""
    known, chosen = matplotlib.colors.CSS4_COLORS | _UNDYED, dict[int, Rgb]()
    for colour in colours:
        words = re.findall(r"[a-z]+", labels[colour].casefold()) if labels else []
        for name in (name for name in ("".join(words), *reversed(words)) if name in known):
            whiteness = 0.25 if name == "black" else 0 if name in _UNDYED else 0.55
            red, green, blue = (part + (1 - part) * whiteness for part in matplotlib.colors.to_rgb(known[name]))
            if (red, green, blue) not in chosen.values():
                chosen.setdefault(colour, (red, green, blue))
    for turns, colour in enumerate([colour for colour in colours if colour not in chosen]):
        lightness = (0.76, 0.58, 0.88, 0.4)[turns // 8 % 4]
        chosen[colour] = colorsys.hls_to_rgb((0.58 + turns * _GOLDEN_TURN) % 1, lightness, 0.55)
    return chosen


def ink_on(fill: Rgb) -> str:
    return "black" if 0.3 * fill[0] + 0.59 * fill[1] + 0.11 * fill[2] > 0.5 else "white"
