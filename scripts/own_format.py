"""The estimate on the user's own map, or as their own kind of image."""

from graphslope.io.estimate_output import check_estimate_output, write_estimate
from graphslope.pipeline.job import Job, run
from graphslope.pipeline.shards import gathered
from graphslope.results import Answer, Denoised, Segmented


def main(job: Job) -> None:
    kind: type[Answer] = Segmented if job.settings["kind"] == "segment" else Denoised
    results, (path,) = gathered(job, kind)[0], job.outputs
    for note in check_estimate_output(path, *(problem for problem, _ in results)):
        job.note(note)
    write_estimate(path, results)


if __name__ == "__main__":
    run(main)
