"""Compare the estimators at the paper's weights, at their best α, and at equal FDR."""

import pandas as pd

from graphslope.pipeline.job import Job, run
from graphslope.study.simulations import roads
from graphslope.study.simulations.fair import raw_scores
from graphslope.study.tables.comparisons import fair_tables


def main(job: Job) -> None:
    graph = job.graph()
    solves = job.converged_shards()
    is_roads = job.settings["kind"] == "roads"
    if is_roads:
        draws = solves[["replicate", "sparsity"]].drop_duplicates().to_dict("records")
        raw = [
            draw | raw_scores(graph, *roads.draw(graph, job.settings, draw["replicate"]))
            for draw in draws
        ]
        solves = pd.concat([solves, pd.DataFrame(raw)]).assign(level=0)
    curves, by_sparsity, paired = fair_tables(solves, is_oracle=is_roads)
    fitted = curves[curves["estimator"] != "raw"]
    if fitted.loc[fitted["is_best"], "alpha"].isin(fitted["alpha"].agg(["min", "max"])).any():
        job.note("a best α lies at the end of its grid; widen `alphas`")
    job.publish(fair=curves, fair_sparsity=by_sparsity, fair_paired=paired)


if __name__ == "__main__":
    run(main)
