"""The estimate on the user's own map, or as their own kind of image."""

from graphslope.io.own_form import check_estimate_output, write_estimate
from graphslope.pipeline.job import Job, run
from graphslope.pipeline.sources import problem_behind
from graphslope.records import Answer, Denoised, Segmented


def main(job: Job) -> None:
    kind: type[Answer] = Segmented if job.settings["kind"] == "segment" else Denoised
    problem, (path,) = problem_behind(job), job.outputs
    for note in check_estimate_output(path, problem):
        job.note(note)
    write_estimate(path, problem, job.records(kind))


if __name__ == "__main__":
    run(main)
