"""A fill for each of a plant's colours."""

import colorsys
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

Rgb = tuple[float, float, float]

_UNDYED = dict.fromkeys(("clear", "natural", "transparent"), "#cfeef5")
_GOLDEN_TURN = 0.381966  # hues this far apart stay apart however many there are
_SHADE_STEP, _SHADE_RANGE = 0.13, 0.36  # in lightness; white and black have half of each, to stay what they are


def fills(matplotlib: Any, colours: Sequence[int], labels: Sequence[str] | None) -> dict[int, Rgb]:
    """Colours whose names hold one colour's word are shades of it."""
    known, alike = matplotlib.colors.CSS4_COLORS | _UNDYED, defaultdict[str, list[int]](list)
    for colour in colours:
        alike[_dye_in(labels[colour], known) if labels else ""].append(colour)
    chosen = {}
    for turns, colour in enumerate(alike.pop("", ())):
        lightness = (0.76, 0.58, 0.88, 0.4)[turns // 8 % 4]
        chosen[colour] = colorsys.hls_to_rgb((0.58 + turns * _GOLDEN_TURN) % 1, lightness, 0.55)
    for dye, group in alike.items():
        hue, lightness, saturation = colorsys.rgb_to_hls(*matplotlib.colors.to_rgb(dye))
        step = min(_SHADE_STEP, _SHADE_RANGE / len(group)) / (2 if lightness in (0, 1) else 1)
        lightest = 0.25 if lightness == 0 else max(lightness, (1 + lightness) / 2 - 0.1)
        for place, colour in enumerate(group):
            chosen[colour] = colorsys.hls_to_rgb(hue, lightest - place * step, saturation)
    return chosen


def _dye_in(label: str, known: Mapping[str, str]) -> str:
    """That of the last colour's word, with the word before it if the two are a colour too, as in light blue."""
    words = [word.casefold() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", label)]
    names = ("".join(words[start:end]) for end in range(len(words), 0, -1) for start in range(max(end - 3, 0), end))
    found = [name for name in names if name in known]
    return next((known[name] for name in sorted(found, key=_UNDYED.__contains__)), "")


def ink_on(fill: Rgb) -> str:
    return "black" if 0.3 * fill[0] + 0.59 * fill[1] + 0.11 * fill[2] > 0.5 else "white"
