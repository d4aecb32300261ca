"""The report's opening follows the results."""

import pytest

from graphslope.study.figures.overview import overview_panels
from graphslope.study.report import Summary
from graphslope.study.tables.claims import criterion


def experiment(name, kind, at, against, *, slope, lasso=None):
    common = {"at": at, "against": against, "metric": "mse", "relative_se": 0.01, "replicates": 99}
    rows = [common | {"estimator": "slope", "relative": slope}]
    rows += [common | {"estimator": "lasso", "relative": lasso}] * (lasso is not None)
    tables = {"fair_paired": rows, "rivals_paired": [], "fair": []}
    return {"name": name, "settings": {"kind": kind, "graph": {"kind": name}}, "tables": tables}


def opening(experiments, verdicts=()):
    claims = [{"source": "paper", "verdict": verdict} for verdict in verdicts]
    return Summary(experiments, claims, 0.95).sentences()


@pytest.mark.parametrize(
    ("excesses", "answer"),
    [
        ((-0.1, -0.2), "and Graph-Slope is more accurate"),
        ((-0.1, 0.001), "and Graph-Slope is sometimes more accurate"),
        ((0.001,), "but Graph-Slope is not clearly more accurate"),
        ((0.1, 0.001, -0.2), "but Graph-Slope is not consistently more accurate"),
        ((0.1, 0.2), "but Graph-Slope is less accurate"),
    ],
)
def test_the_answer_comes_first(excesses, answer):
    runs = [experiment("path", "sweep", "best_alpha", "lasso", slope=excess) for excess in excesses]
    first, second, third = opening(runs, ["holds", "holds", "fails", "not run"])
    assert first == f"Most of the paper's claims that we tested hold, {answer} than Graph-Lasso."
    assert second.startswith("When each method smooths by the amount that suits it best")
    assert third == "We tested 3 of the paper's claims: 2 hold and 1 fails."


def test_a_run_with_few_draws_is_not_held_against_the_paper():
    first, _ = opening([], ["holds", "inconclusive", "inconclusive"])
    assert first == "This run leaves most of the paper's claims undecided."


def test_the_overview_draws_the_tables_differences_with_their_intervals():
    path = experiment("path", "sweep", "paper_weights", "lasso", slope=-0.25)
    best = experiment("path", "sweep", "best_alpha", "lasso", slope=0.05)
    path["tables"]["fair_paired"] += best["tables"]["fair_paired"]
    # One draw gives no interval, and this experiment has no row at the best α.
    single = experiment("$mine$", "roads", "paper_weights", "lasso", slope=0.5)
    single["tables"]["fair_paired"][0] |= {"replicates": 1, "relative_se": float("nan")}
    ((_, figure),) = overview_panels(Summary([path, single], [], 0.95))
    (axes,) = figure.axes
    assert [bar.get_width() for bar in axes.patches] == pytest.approx([-25, 50, 5])
    assert [round(bar.get_center()[1]) for bar in axes.patches] == [0, 1, 0]
    assert [text.get_text() for text in axes.texts] == ["−25", "+50", "+5.0"]
    assert [label.get_text() for label in axes.get_yticklabels()] == ["The path", r"“\$mine\$”"]
    low, high = axes.collections[0].get_segments()[0][:, 0]
    assert (low, high) == pytest.approx((-25 - 1.984, -25 + 1.984), abs=0.001)
    assert not list(overview_panels(Summary([], [], 0.95)))


def test_a_sweeps_weights_are_the_papers_and_the_roads_the_oracles():
    sweep, roads = opening(
        [
            experiment("caveman", "sweep", "paper_weights", "raw", slope=19, lasso=55),
            experiment("minnesota", "roads", "paper_weights", "raw", slope=-0.87),
        ]
    )
    assert "worse than leaving the data alone" in sweep and "20 times" in sweep
    assert "oracle's" in roads and "removes 87%" in roads and "paper" not in roads


def test_a_criterion_is_in_the_unit_of_its_figure():
    claim = {"compare": ["slope", "raw"], "metric": "mse", "at": "paper_weights"}
    claim |= {"relative": True, "below": 0.1}
    in_words = criterion(claim, True, {"slope": "Graph-Slope"})
    assert in_words == "MSE of Graph-Slope, at the oracle's weights, is below 1.1 times that of raw"
    assert criterion(claim | {"below": 0}, True, {"raw": "raw"}).endswith("is below that of raw")
    assert criterion(claim, False) == "MSE of slope ÷ raw − 1, at the paper's weights, is below 0.1"
