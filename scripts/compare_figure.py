"""Draw each estimator's difference from the best, in a figure and on a page."""

from graphslope.comparison.plots import comparison_figure, comparison_page
from graphslope.io.atomic import write_text
from graphslope.pipeline.job import Job, run
from graphslope.pipeline.shards import gathered
from graphslope.plotting.figures.style import save
from graphslope.results import Scores


def main(job: Job) -> None:
    results, _ = gathered(job, Scores)
    save(comparison_figure(results), *job.outputs["comparison"])
    write_text(job.output("page"), comparison_page(results, job.settings["name"]))


if __name__ == "__main__":
    run(main)
