"""Write a page on which to explore the answer."""

from functools import partial

from graphslope.io.atomic import write_text
from graphslope.pipeline.job import Job, run
from graphslope.pipeline.shards import gathered
from graphslope.plotting.pages.document import page_of
from graphslope.plotting.summaries import denoised_lines, summary_lines
from graphslope.results import Denoised, Segmented


def main(job: Job) -> None:
    name = job.settings["name"]
    if job.settings["kind"] == "segment":
        page = page_of(gathered(job, Segmented)[0], summary_lines, name, None)
    else:
        estimator, sigma = job.settings["estimator"], job.settings["sigma"]
        lines = partial(denoised_lines, estimator=estimator, sigma=sigma)
        page = page_of(gathered(job, Denoised)[0], lines, name, estimator)
    write_text(job.output("page"), page)


if __name__ == "__main__":
    run(main)
