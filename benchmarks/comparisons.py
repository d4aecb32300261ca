"""The table: each row is a solver on a case, timed beside `method="auto"` in the same run."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from benchmarks import contenders, problems
from benchmarks.accuracy import CERTIFIED, Referee
from benchmarks.problems import Case
from graphslope.solvers.api import solve_path

Row = dict[str, Any]

PURSUIT_TOLERANCES = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6)
GRID_STEP_CAP = 5000


class Comparison:
    def __init__(self, case: Case, ours: contenders.Timed | None = None) -> None:
        self.case, self.referee = case, Referee(case)
        self.seconds, estimates = ours or contenders.ours(case)
        self.gap = self.referee.require_certified(estimates)

    def against(self, solver: str, result: contenders.Timed, sample: Case | None = None) -> Row:
        seconds, estimates = result
        referee = Referee(sample) if sample else self.referee
        return {
            "work": self.case.name,
            "solves": len(self.referee.problems),
            "our_seconds": self.seconds,
            "our_gap": self.gap,
            "against": solver,
            "seconds": seconds,
            "gap": referee.worst_gap(estimates),
            "ratio": seconds / self.seconds,
        }


def sweeps(replicates: int) -> Iterator[Row]:
    for name in ("caveman", "path"):
        case = problems.sweep(name, replicates)
        comparison = Comparison(case)
        yield comparison.against("baseline", contenders.baseline(case))
        yield comparison.against("our fista", contenders.ours(case, "fista"))
        # CVXPY's sorted norm has p² constraints, so it gets a sample.
        sample = replace(
            case, name=f"{case.name}, sample", signals=case.signals[:: 20 * replicates]
        )
        yield Comparison(sample).against("CVXPY + Clarabel", contenders.clarabel(sample))


def oracles(file: Path | None, image_side: int) -> Iterator[Row]:
    name, graph = problems.streets(file)
    slope, lasso = (problems.at_oracle(name, graph, kind) for kind in ("Slope", "Lasso"))
    for case in (slope, lasso):
        comparison = Comparison(case)
        yield comparison.against("baseline", contenders.baseline(case))
        yield comparison.against("our fista", contenders.ours(case, "fista"))
    for case in (lasso, problems.image(image_side, "Lasso")):
        comparison = Comparison(case)
        yield comparison.against("CVXPY + Clarabel", contenders.clarabel(case))
        for tolerance in PURSUIT_TOLERANCES:
            row = comparison.against(
                f"pycut-pursuit at {tolerance:g}", contenders.pursuit(case, tolerance)
            )
            yield row
            if row["gap"] <= CERTIFIED:
                break


def alpha_grid(file: Path | None, every: int) -> Iterator[Row]:
    """The baseline solves each α afresh, so its time at one in `every` can be scaled up."""
    name, graph = problems.streets(file)
    noisy, shapes = problems.infected(graph)[1], problems.road_weights(graph).values()
    alphas = problems.alphas()
    weight_sets = [alpha * shape for shape in shapes for alpha in alphas]
    case = Case(f"{name}, 2 × {len(alphas)} grid of α", graph, noisy[None], weight_sets)

    def along_paths() -> Iterator[Any]:
        cold = case.cold_graph()
        return (fit.beta for shape in shapes for fit in solve_path(cold, noisy, shape, alphas))

    comparison = Comparison(case, contenders.timed(along_paths))
    sample = replace(case, weight_sets=weight_sets[every // 2 :: every])
    seconds, estimates = contenders.baseline(sample, GRID_STEP_CAP)
    name = f"baseline, capped, timed at 1 α in {every}"
    yield comparison.against(name, (seconds * every, estimates), sample)


def methods() -> Iterator[Row]:
    for case in problems.other_shapes():
        comparison, is_lasso = Comparison(case), case.name.endswith("Lasso")
        runner_up = "fista" if not is_lasso else "cuts" if case.name.startswith("path") else "admm"
        yield comparison.against(f"our {runner_up}", contenders.ours(case, runner_up))
