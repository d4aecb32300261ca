"""What goes wrong must end in a clear error or a recomputation, never in a wrong mean."""

import shutil

import pytest
from support.osm_mock import closed_url
from support.project import Project

SHARD = "caveman/shards/0-11.parquet"


def truncate(project):
    path = project.results / SHARD
    path.write_bytes(path.read_bytes()[:2000])


def take_from_another_config(project):
    other = Project(shutil.copytree(project.folder, project.folder.with_name("other")))
    other.configure({"experiments": {"caveman": {"sigma": 0.21}}})
    other.run((other.results / SHARD).relative_to(other.folder))
    shutil.copyfile(other.results / SHARD, project.results / SHARD)


def take_from_other_levels(project):
    shutil.copyfile(project.results / "caveman/shards/12-18.parquet", project.results / SHARD)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (truncate, "is cut short"),
        (take_from_another_config, "was made from other settings"),
        (take_from_other_levels, "was made from other settings"),
    ],
)
def test_a_bad_shard_is_named_and_deleting_it_mends_the_run(study, project, spoil, message):
    spoil(project)
    output = project.run("metrics", succeeds=False)
    assert f"{SHARD} {message}" in output
    assert "Traceback" not in output
    assert not (project.results / "caveman" / "metrics.csv").exists()
    (project.results / SHARD).unlink()
    project.run("metrics")
    assert project.tables() == study.tables()


def test_unconverged_solves_are_not_averaged(project):
    project.configure({"run": ["path"], "solver": {"max_iter": 1}})
    output = project.run("metrics", succeeds=False)
    assert "solves did not converge" in output
    assert "Raise solver.max_iter" in output
    assert not (project.results / "path" / "metrics.csv").exists()


def test_paris_without_a_network_says_how_to_give_a_file(tmp_path):
    project = Project(tmp_path)
    with closed_url() as url:
        project.configure({"download": {"nominatim_url": url, "overpass_url": url}})
        output = project.run("paris", succeeds=False)
    assert "graph.file" in output
    assert "Traceback" not in output
    assert not (tmp_path / "results" / "paris" / "graph.parquet").exists()


def test_a_bad_config_starts_no_job(tmp_path):
    output = Project(tmp_path).run("--config", "experiments={path: {replicats: 3}}", succeeds=False)
    assert "experiments.path.replicats is not a setting; did you mean 'replicates'?" in output
    assert "Traceback" not in output
    assert not (tmp_path / "results").exists()


def test_the_generic_cluster_profile_gives_the_same_tables(study, project):
    """A stand-in qsub fails each job once, to see the retry ask for more."""
    qsub = project.folder / "qsub"
    qsub.write_text(
        '#!/bin/sh\necho "$3" >> requests\n'
        'if [ -e tried ]; then rm tried; sh "$6" >&2\n'
        'else touch tried; PYTHONHOME=/missing sh "$6" 2>/dev/null; fi\necho $$\n'
    )
    qsub.chmod(0o755)
    project.environment = {"PATH": f"{project.folder}:/usr/bin:/bin"}
    next(project.results.glob("Saint_*/draws/1.parquet")).unlink()
    next(project.results.glob("*/oracle.csv")).unlink()
    waits = "--latency-wait", "5", "--seconds-between-status-checks", "1"
    project.run("roads", "--profile", "cluster-generic", *waits)
    first, second = (
        int(line.split("mem=")[1][:-2])
        for line in (project.folder / "requests").read_text().split()
    )
    assert second == 2 * first
    assert project.tables() == study.tables()


def test_a_path_that_a_node_would_expand_is_not_submitted(tmp_path):
    arguments = "--profile", "cluster-generic", "--config", "results=it's $HOME"
    output = Project(tmp_path).run(*arguments, succeeds=False)
    assert "cannot pass to a cluster job" in output
    assert "Traceback" not in output
