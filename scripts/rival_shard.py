"""A share of the draws, for the estimators that tune themselves."""

from graphslope.pipeline.job import Job, run
from graphslope.study.simulations import roads
from graphslope.study.simulations.rivals import draws_of, score_rivals, segmented


def main(job: Job) -> None:
    graph, settings, part, facts = job.graph(), job.settings, int(job.part), {}
    if settings["kind"] == "roads" and part == 0:
        # For the maps, which show the first draw.
        fitted = segmented(graph, roads.draw(graph, settings, 0)[1], settings)
        facts = {"region": fitted.regions_.tolist(), "estimate": fitted.coef_.tolist()}
        facts["borders"] = fitted.borders_.to_dict("list")
    own = (d for d in draws_of(graph, settings) if d.number % settings["rivals"]["shards"] == part)
    job.save(score_rivals(graph, own, settings), **facts)


if __name__ == "__main__":
    run(main)
