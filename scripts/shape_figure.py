"""Show the best estimator for each shape and noise level."""

from graphslope.pipeline.job import Job, run
from graphslope.plotting.figures.style import save
from graphslope.seeds import stream
from graphslope.study.figures.shape_map import shapes_figure
from graphslope.study.simulations.true_signals import shaped_signal


def main(job: Job) -> None:
    graph = job.graph()
    table = job.read_csv("shapes")
    settings = job.settings
    examples = [
        shaped_signal(graph, width, stream(settings["seed"], settings["name"], 0))
        for width in table["width"].unique()
    ]
    lattice = [settings["graph"][key] for key in ("rows", "columns") if key in settings["graph"]]
    save(shapes_figure(table, graph, examples, tuple(lattice)), *job.outputs["shapes"])


if __name__ == "__main__":
    run(main)
