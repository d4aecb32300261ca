"""Plot the fair comparison, and the rivals."""

from graphslope.pipeline.job import Job, run
from graphslope.plotting.figures.style import save
from graphslope.study.figures.fair_curves import fair_figure


def main(job: Job) -> None:
    by_sparsity = job.read_csv("fair_sparsity") if job.settings["kind"] == "sweep" else None
    figure = fair_figure(
        job.read_csv("fair"), by_sparsity, job.read_csv("rivals"), job.settings["confidence"]
    )
    save(figure, *job.outputs["fair"])


if __name__ == "__main__":
    run(main)
