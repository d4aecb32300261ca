"""One look for every figure, in Okabe and Ito's colour-blind safe palette, and how it is saved."""

import textwrap
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from graphslope.io.atomic import atomic_path

PAGE_WIDTH = 7.2
COLUMN_WIDTH = 4.2
DPI = 200
#: More marks than this are drawn as one image, which keeps a PDF small.
RASTER_ABOVE = 2000
FONT = "DejaVu Sans"
GREY = "#999999"
INK = "#222222"
#: About this many letters of a heading fit across the page.
HEADING_LETTERS, LINE_INCHES = 98, 0.17


class Look(NamedTuple):
    """The label, colour and line style of an estimator."""

    label: str
    colour: str
    line: Any


LOOKS = {
    "lasso": Look("Graph-Lasso", "#D55E00", "-"),
    "slope": Look("Graph-Slope", "#0072B2", "-"),
    "slope_mc": Look("Graph-Slope, Monte Carlo", "#009E73", (0, (3, 1.2))),
    "slope_tight": Look("Graph-Slope, tight", "#CC79A7", (0, (4, 1, 1, 1))),
    "slope_corollary": Look("Graph-Slope, corollary", "#E69F00", (0, (1, 1))),
    "slope_concomitant": Look("Graph-Slope, concomitant", "#56B4E9", (0, (5, 1))),
    "adaptive": Look("Adaptive", "#E69F00", "-"),
    "smooth": Look("Smooth", "#009E73", "-"),
    "field": Look("Field", "#332288", "-"),
    "auto": Look("Auto", "#CC79A7", "-"),
    "segmenter": Look("Segmenter", "#56B4E9", "-"),
    "raw": Look("Raw data", "#555555", (0, (1, 1.5))),
}


def look_of(estimator: str) -> Look:
    """Return how an estimator is drawn. One that `LOOKS` lacks is a black line under its name."""
    return LOOKS.get(estimator, Look(estimator, INK, "-"))


def new_figure(width: float, height: float) -> Figure:
    """Return an empty figure of this size in inches, and set Matplotlib to the common look."""
    sizes = dict.fromkeys(["font.size", "axes.labelsize", "axes.titlesize"], 8.5)
    sizes |= dict.fromkeys(["xtick.labelsize", "ytick.labelsize", "legend.fontsize"], 7.5)
    frame = {"axes.spines.top": False, "axes.spines.right": False, "legend.frameon": False}
    inked = ["text.color", "axes.edgecolor", "axes.labelcolor", "xtick.color", "ytick.color"]
    # Type 42 keeps the PDF's text as text, which publishers require.
    type_set = {"font.family": FONT, "pdf.fonttype": 42, "lines.linewidth": 1.2}
    settings: Any = sizes | frame | dict.fromkeys(inked, INK) | type_set
    matplotlib.rcParams.update(settings)
    return Figure((width, height), layout="constrained")


def line(axes: Any, x: Any, y: Any, estimator: str, **changes: Any) -> None:
    """Draw a line in an estimator's look, but for the `changes` to it."""
    look = look_of(estimator)
    axes.plot(x, y, **{"color": look.colour, "linestyle": look.line, "label": look.label} | changes)


def heading(figure: Figure, sentences: list[str]) -> None:
    """Put sentences at the top of a figure, which grows to hold them."""
    lines = [
        line
        for sentence in sentences
        for line in textwrap.wrap(sentence, HEADING_LETTERS, max_lines=3, placeholder="…")
    ]
    figure.suptitle(literal("\n".join(lines)), x=0.01, ha="left", fontsize=8.5, weight="bold")
    figure.set_figheight(figure.get_figheight() + LINE_INCHES * len(lines))


def legend_above(figure: Figure, *panels: Any, columns: int = 3) -> None:
    """Put one legend above the figure, with each of the panels' labels once."""
    _legend(figure, panels, "outside upper center", columns)


def legend_below(figure: Figure, *panels: Any) -> None:
    """Put one legend below a figure that has a heading."""
    _legend(figure, panels, "outside lower center", 5)


def _legend(figure: Figure, panels: tuple[Any, ...], place: Any, columns: int) -> None:
    pairs = (zip(*axes.get_legend_handles_labels(), strict=True) for axes in panels)
    if entries := {label: handle for panel in pairs for handle, label in panel}:
        legend = figure.legend(entries.values(), entries, loc=place, ncols=columns)
        # The dots of a long series are too small to be seen alone.
        for dots in legend.findobj(PathCollection):
            dots.set_sizes(np.maximum(dots.get_sizes(), 9))


def literal(text: object) -> str:
    """Escape a user's text, so that Matplotlib does not read it as mathematics."""
    return str(text).replace("$", r"\$")


def save(figure: Figure, *paths: Path) -> None:
    """Write a figure to each path, whole or not at all."""
    for path in paths:
        with atomic_path(path) as temporary:
            render(figure, temporary)


def render(figure: Figure, path: Path) -> None:
    """Write a figure directly to a path, in the same bytes each time."""
    use_fallback_fonts(figure)
    undated = {"CreationDate": None} if path.suffix.lower() == ".pdf" else None
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+|Matplotlib currently does not support")
        figure.savefig(path, dpi=DPI, metadata=undated)
    # Laying out takes most of the time, and once is enough.
    figure.set_layout_engine("none")


def use_fallback_fonts(figure: Figure) -> None:
    """Give labels further fonts for characters that `FONT` lacks, and warn if none has them."""
    texts = figure.findobj(Text)
    used = {letter for text in texts for letter in text.get_text() if letter.isprintable()}
    lacking = used - _letters(font_manager.findfont(FONT), used)
    families = [FONT]
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: (font.name, font.fname)):
        # The last resort has a box for everything, and the mathematical fonts misplace letters.
        is_plain = font.style == "normal" and not font.name.startswith(
            ("Last Resort", "cm", "STIX")
        )
        if lacking and is_plain and (found := _letters(font.fname, lacking)):
            families.append(font.name)
            lacking -= found
    for text in texts:
        if len(families) > 1 and not text.get_text().isascii():
            text.set_fontfamily(families)
    if lacking:
        warnings.warn(
            f"no installed font has {' '.join(sorted(lacking)[:8])}, so the plot shows boxes; "
            "install one that does, such as Noto Sans",
            stacklevel=2,
        )


def _letters(font_file: str, wanted: set[str]) -> set[str]:
    """Return those of the `wanted` characters that a font has."""
    with suppress(OSError, RuntimeError):
        font = FT2Font(font_file)
        return {letter for letter in wanted if font.scalable and font.get_char_index(ord(letter))}
    return set()
