"""Download a place's streets, unless they are already frozen in the results."""

import json

from graphslope.io.atomic import write_text
from graphslope.io.graphs.streets import download_streets
from graphslope.pipeline.job import Job, run


def main(job: Job) -> None:
    streets = job.output("streets")
    record = job.output("record")
    if not (streets.exists() and record.exists()):
        facts = download_streets(destination_graphml=streets, **job.settings)
        write_text(record, json.dumps(facts, indent=1) + "\n")


if __name__ == "__main__":
    run(main)
