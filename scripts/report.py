"""Write the report of the whole run."""

from graphslope.io.atomic import write_text
from graphslope.pipeline.job import Job, run
from graphslope.pipeline.plan import Plan
from graphslope.pipeline.report import render


def main(job: Job) -> None:
    write_text(job.output("report"), render(Plan(job.settings["config"])))


if __name__ == "__main__":
    run(main)
