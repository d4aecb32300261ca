"""The segmented signals, with their summaries, regions, borders and effects."""

from graphslope.io import estimate_tables as tables
from graphslope.pipeline.job import Job, run
from graphslope.pipeline.shards import publish
from graphslope.results import Segmented


def main(job: Job) -> None:
    own = tables.region_table, tables.border_table, tables.effect_table
    publish(job, Segmented, tables.vertex_table, tables.summary_table, *own)


if __name__ == "__main__":
    run(main)
