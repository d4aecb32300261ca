"""Write a page on which to explore the answer."""

from graphslope.io.atomic import write_text
from graphslope.pipeline.job import Job, run
from graphslope.pipeline.shards import gathered
from graphslope.plotting.pages.document import page_of
from graphslope.results import Denoised, Segmented


def main(job: Job) -> None:
    results, _ = gathered(job, Segmented if job.settings["kind"] == "segment" else Denoised)
    write_text(job.output("page"), page_of(results, job.settings["name"], job.settings))


if __name__ == "__main__":
    run(main)
