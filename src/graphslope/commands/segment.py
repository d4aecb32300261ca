"""Find a few regions, each with its level, and test the borders between them."""

import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from typing import TYPE_CHECKING

from graphslope.commands import reading, writing
from graphslope.commands.console import plain_warnings
from graphslope.io.names import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from graphslope.records import Segmented

TABLES = {
    "regions": "each region's size, mean and 95%% interval",
    "borders": "each border's difference, interval and test",
}


def add_arguments(parser: ArgumentParser) -> None:
    writing.add_arguments(parser, TABLES)
    reading.add_arguments(parser)
    add = parser.add_argument_group("method").add_argument
    add(
        "--fdr",
        type=_rate,
        default=0.1,
        metavar="RATE",
        help="the false discovery rate of confirmed borders, or `none` for no tests; default: 0.1",
    )
    add("--n-regions", type=int, metavar="K", help="find exactly this many")
    add("--min-size", type=int, default=1, metavar="M", help="the fewest vertices of a region")
    add("--seed", type=int, default=0, help="of the split; trying several voids the tests")


def execute(arguments: Namespace) -> int:
    from graphslope.estimators.each_segmented import segment_each
    from graphslope.io.estimate_tables import border_table, region_table

    def figure() -> "Figure":
        from graphslope.figures.segments import regions_figure

        return regions_figure(problem, fits)

    outputs = writing.Outputs(arguments, reading.input_paths(arguments))
    with plain_warnings():
        problem = reading.read(arguments)
        outputs.check_against(problem)
        fits = segment_each(
            problem.graph,
            reading.each_signal(problem),
            **{name: getattr(arguments, name) for name in ("fdr", "n_regions", "min_size")},
            **problem.weighing,
            random_state=arguments.seed,
        )
        tables = {"regions": lambda: region_table(fits), "borders": lambda: border_table(fits)}
        outputs.write(problem, fits, tables, figure)
    outputs.summarise([[f"{fit.signal}: {_noise(fit)}", f"  {fit.verdict()}"] for fit in fits])
    return 0


def _rate(text: str) -> float | None:
    try:
        return None if text.lower() == "none" else float(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is neither a number such as 0.1 nor none") from None


def _noise(fit: "Segmented") -> str:
    if fit.noise == "none":
        return "no edge joins two observations" if math.isnan(fit.sigma) else "σ = 0, no noise"
    parts = [f"σ = {fit.sigma:.4g}", f"correlation {fit.correlation:z.2f}"]
    if fit.noise != "gaussian":
        parts.append(f"read as {fit.noise} with dispersion {fit.dispersion:.2f}")
    parts.append(f"{counted(int(fit.outlier.sum()), 'outlier')} set aside")
    return ", ".join(parts + [f"{fit.n_filled:,} filled in"] * bool(fit.n_filled))
