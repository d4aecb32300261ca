"""Find fonts for the characters of users' labels that our own font lacks."""

import warnings
from contextlib import suppress

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text


def use_fallback_fonts(figure: Figure, own_font: str) -> None:
    texts = figure.findobj(Text)
    used = {letter for text in texts for letter in text.get_text() if letter.isprintable()}
    lacking, families = used - _letters(font_manager.findfont(own_font), used), [own_font]
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: (font.name, font.fname)):
        # The last resort has a box for everything, and the mathematical fonts misplace letters.
        is_plain = font.style == "normal" and not font.name.startswith(
            ("Last Resort", "cm", "STIX")
        )
        if lacking and is_plain and (found := _letters(font.fname, lacking)):
            families.append(font.name)
            lacking -= found
    for text in texts if len(families) > 1 else ():
        if not text.get_text().isascii():
            text.set_fontfamily(families)
    if lacking:
        warnings.warn(
            f"no installed font has {' '.join(sorted(lacking)[:8])}, so the plot shows boxes; "
            "install one that does, such as Noto Sans",
            stacklevel=2,
        )


def _letters(font_file: str, wanted: set[str]) -> set[str]:
    with suppress(OSError, RuntimeError):
        font = FT2Font(font_file)
        return {letter for letter in wanted if font.scalable and font.get_char_index(ord(letter))}
    return set()
