"""Score the estimators that tune themselves, on one share of the draws."""

from graphslope.pipeline.job import Job, run
from graphslope.study.simulations import roads
from graphslope.study.simulations.rivals import draws_of, score_rivals, segmented


def main(job: Job) -> None:
    graph = job.graph()
    settings = job.settings
    part = int(job.part)
    facts = {}
    if settings["kind"] == "roads" and part == 0:
        # For the maps, which show the first draw.
        fitted = segmented(graph, roads.draw(graph, settings, 0)[1], settings)
        facts = {"region": fitted.region.tolist(), "estimate": fitted.estimate.tolist()}
        facts["borders"] = {name: cells.tolist() for name, cells in fitted.borders.items()}
    shards = settings["rivals"]["shards"]
    share = (draw for draw in draws_of(graph, settings) if draw.number % shards == part)
    job.save("shard", score_rivals(graph, share, settings), **facts)


if __name__ == "__main__":
    run(main)
