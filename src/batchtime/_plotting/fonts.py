"""The keywords for text that holds names."""

from typing import Any

# Matplotlib takes each letter from the first font that has it. These are usual on Linux, Windows and macOS.
_FALLBACKS = (
    *(
        "Noto Sans",
        "Noto Sans CJK JP",
        "Noto Sans Arabic",
        "Noto Sans Devanagari",
        "Noto Sans Thai",
        "WenQuanYi Zen Hei",
    ),
    *("Segoe UI", "Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Nirmala UI", "Leelawadee UI"),
    *("Arial Unicode MS", "Hiragino Sans", "STIXGeneral"),
)


def text_style(matplotlib: Any) -> dict[str, Any]:
    """Names are plain text, whatever signs they hold."""
    installed = {font.name for font in matplotlib.font_manager.fontManager.ttflist}
    families = [*matplotlib.rcParams["font.family"], *(name for name in _FALLBACKS if name in installed)]
    return {"family": families, "parse_math": False, "usetex": False}
