"""Write the estimate on the user's map, or as their kind of image."""

from graphslope.io.estimate_output import check_estimate_output, write_estimate
from graphslope.pipeline.job import Job, run
from graphslope.pipeline.shards import gathered
from graphslope.results import Answer, Denoised, Segmented


def main(job: Job) -> None:
    kind: type[Answer] = Segmented if job.settings["kind"] == "segment" else Denoised
    results, _ = gathered(job, kind)
    path = job.output("estimates")
    for note in check_estimate_output(path, *(problem for problem, _ in results)):
        job.note(note)
    write_estimate(path, results)


if __name__ == "__main__":
    run(main)
