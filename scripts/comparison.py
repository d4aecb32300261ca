"""Gather the scores into errors, paired differences and verdicts."""

from graphslope.comparison.summaries import summary_table
from graphslope.comparison.tables import comparison_table, paired_table
from graphslope.pipeline.job import Job, run
from graphslope.pipeline.shards import publish
from graphslope.results import Scores


def main(job: Job) -> None:
    publish(job, Scores, comparison=comparison_table, paired=paired_table, summary=summary_table)


if __name__ == "__main__":
    run(main)
