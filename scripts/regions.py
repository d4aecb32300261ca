"""Gather the segmented signals, with their summaries, regions, borders and effects."""

from graphslope.io import estimate_tables as tables
from graphslope.pipeline.job import Job, run
from graphslope.pipeline.shards import publish
from graphslope.results import Segmented


def main(job: Job) -> None:
    publish(
        job,
        Segmented,
        estimates=tables.vertex_table,
        summary=tables.summary_table,
        regions=tables.region_table,
        borders=tables.border_table,
        effects=tables.effect_table,
    )


if __name__ == "__main__":
    run(main)
