"""What a script's log keeps."""

import json
import subprocess
import sys

SCRIPT = """
import warnings
from graphslope.pipeline.job import run

def stage(job):
    warnings.warn("use another name", DeprecationWarning)
    warnings.warn("two rows are out of order")

run(stage)
"""


def test_a_log_tells_of_the_data_but_not_of_deprecations(tmp_path):
    instructions, log = json.dumps({"settings": {}, "stamp": "", "accepts": []}), tmp_path / "log"
    arguments = instructions, log, "--output", "table", tmp_path / "out"
    subprocess.run([sys.executable, "-c", SCRIPT, *arguments], check=True)
    assert json.loads(log.read_bytes())["notes"] == ["two rows are out of order"]
