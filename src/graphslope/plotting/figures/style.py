"""One look for every figure: journal widths, and Okabe and Ito's colour-blind safe palette."""

import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
from matplotlib import font_manager, ticker
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from graphslope.io.atomic import atomic_path

PAGE_WIDTH = 7.2
COLUMN_WIDTH = 4.2
DPI = 200
FONT = "DejaVu Sans"
GREY = "#999999"
INK = "#222222"
VALUE_COLOURS = "viridis_r"


class Look(NamedTuple):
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
#: The estimator whose colour a rule's weights take.
RULE_ESTIMATORS = {
    "corollary": "slope_corollary",
    "monte_carlo": "slope_mc",
    "tight": "slope_tight",
    "practical": "slope",
}
METRIC_LABELS = {
    "mse": "Mean squared error",
    "fdr": "False discovery rate",
    "tdr": "True discovery rate",
}


def new_figure(width: float, height: float) -> Figure:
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
    look = LOOKS[estimator]
    axes.plot(x, y, **{"color": look.colour, "linestyle": look.line, "label": look.label} | changes)


def raw_line(axes: Any, sigma: float, vertical: bool = False) -> None:
    """The error of the observations themselves, against which any other is to be read."""
    look, draw = LOOKS["raw"], axes.axvline if vertical else axes.axhline
    draw(sigma**2, color=look.colour, linestyle=look.line, linewidth=1.1, label=look.label)


def logarithmic(axis: Any) -> None:
    """With plain labels, which are also several times quicker to set than powers of ten."""
    axis.axes.set(**{f"{axis.axis_name}scale": "log"})
    low, high = sorted(axis.get_view_interval())
    steps = (1, 1.5, 2, 3, 5, 7) if high < 8 * low else (1, 2, 5) if high < 200 * low else (1,)
    axis.set_major_locator(ticker.LogLocator(subs=steps, numticks=7 if high < 1e5 * low else 4))
    axis.set_major_formatter(ticker.FormatStrFormatter("%g"))
    axis.set_minor_locator(ticker.NullLocator())


def legend_above(figure: Figure, *panels: Any, columns: int = 3) -> None:
    """With each label once."""
    pairs = (zip(*axes.get_legend_handles_labels(), strict=True) for axes in panels)
    if entries := {label: handle for own in pairs for handle, label in own}:
        figure.legend(entries.values(), entries, loc="outside upper center", ncols=columns)


def literal(text: object) -> str:
    """Users' text, kept from being read as mathematics."""
    return str(text).replace("$", r"\$")


def save(figure: Figure, *paths: Path) -> None:
    for path in paths:
        with atomic_path(path) as temporary:
            render(figure, temporary)


def render(figure: Figure, path: Path) -> None:
    use_fallback_fonts(figure, FONT)
    undated = {"CreationDate": None} if path.suffix.lower() == ".pdf" else None
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+|Matplotlib currently does not support")
        figure.savefig(path, dpi=DPI, metadata=undated)
    # Laying out takes most of the time, and once is enough.
    figure.set_layout_engine("none")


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
