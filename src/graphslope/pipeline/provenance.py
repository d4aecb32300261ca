"""What made the results: config, versions, code, hardware, inputs, and each job's cost."""

import csv
import io
import json
import os
import platform
import subprocess
from contextlib import suppress
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

import psutil
import yaml

from graphslope.io.atomic import write_text
from graphslope.pipeline.bundle import BUNDLE, PACKAGE
from graphslope.pipeline.digest import file_checksum, value_digest
from graphslope.pipeline.plan import Plan
from graphslope.version import __version__

JOB_COLUMNS = ("rule", "seconds", "cpu_seconds", "peak_mb", "host", "output")


def write_provenance(plan: Plan) -> None:
    folder = plan.results / "provenance"
    write_text(
        folder / "config.yaml", yaml.safe_dump(plan.config, allow_unicode=True, sort_keys=False)
    )
    write_text(folder / "environment.json", json.dumps(environment(plan), indent=1) + "\n")
    table = io.StringIO()
    writer = csv.DictWriter(table, JOB_COLUMNS, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    for record in job_records(plan):
        # Relative to the results, and led by ./ so that no name reads as a formula.
        writer.writerow(record | {"output": f"./{os.path.relpath(record['output'], plan.results)}"})
    write_text(folder / "jobs.csv", table.getvalue())


def environment(plan: Plan) -> dict[str, Any]:
    sources = [*PACKAGE.rglob("*.py"), *PACKAGE.rglob("*.j2"), *(BUNDLE / "scripts").glob("*.py")]
    packages = {found.name: found.version for found in metadata.distributions() if found.name}
    return {
        "date": datetime.now(UTC).isoformat(timespec="seconds"),
        "code": {
            "version": __version__,
            "commit": _commit(),
            "digest": value_digest(sorted(map(file_checksum, set(sources)))),
        },
        "hardware": {
            "processor": processor(),
            "cores": os.cpu_count(),
            "memory_gb": round(psutil.virtual_memory().total / 1e9, 1),
            "system": platform.platform(),
        },
        "inputs": _input_checksums(plan),
        "python": platform.python_version(),
        "packages": dict(sorted(packages.items())),
    }


def job_records(plan: Plan) -> list[dict[str, Any]]:
    """Return the logs of the jobs whose outputs stand in the results."""
    records = [
        json.loads(log.read_bytes()) for log in sorted((plan.results / "logs").rglob("*.json"))
    ]
    return [record for record in records if not record["error"] and Path(record["output"]).exists()]


def processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def _input_checksums(plan: Plan) -> dict[str, str]:
    built = [name for name in plan.experiments if Path(*plan.working(name, ".")).exists()]
    paths = [Path(path) for name in built for path in plan.source_files(name).values()]
    return {str(path): file_checksum(path) for path in paths if path.is_file()}


def _commit() -> str | None:
    if (BUNDLE / ".git").exists():
        with suppress(OSError, subprocess.CalledProcessError):
            describe = ["git", "-C", str(BUNDLE), "describe", "--always", "--dirty", "--abbrev=40"]
            return subprocess.check_output(describe, text=True, stderr=subprocess.DEVNULL).strip()
    # Beside the package itself, since a conda environment only links to it.
    for found in metadata.distributions(name="graphslope", path=[str(PACKAGE.parent)]):
        origin = json.loads(found.read_text("direct_url.json") or "{}")
        return origin.get("vcs_info", {}).get("commit_id")
    return None
