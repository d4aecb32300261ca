"""A config as the workflow sees it: each job's paths, instructions and resources."""

import re
from collections.abc import Callable
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any

from graphslope.errors import InputError
from graphslope.io.inputs import source_files
from graphslope.pipeline.bundle import BUNDLE, CAPTIONS
from graphslope.pipeline.config import Config, check_options, counts
from graphslope.pipeline.digest import canonical, code_digest, file_checksum, value_digest
from graphslope.pipeline.quoting import folders_of, plain_name
from graphslope.pipeline.resources import check_size, needs
from graphslope.pipeline.stages import KIND_OF_STAGE, STAGES

BYTES_PER_FILE_ROW = 8
CITY_SIZE = 100_000
MINNESOTA_SIZE = 6000


class Plan:
    """The paths, instructions and resources of every job of a config.

    Wildcards name an experiment as `experiment`, or as `key` in jobs that go to a cluster.
    Snakemake does not quote the wildcards that it sends to a node, so a key is a `plain_name`.
    """

    def __init__(self, config: Config) -> None:
        self.config = config
        self.results = Path(config["results"]).expanduser()
        self.experiments: dict[str, Config] = config["experiments"]
        self.folders = {name: folders_of(name) for name in self.experiments}
        self._names = {folder: name for name, pair in self.folders.items() for folder in pair}
        self._instructions: dict[tuple[str, str], dict[str, Any]] = {}
        for name in config["run"]:
            self.check(name)

    def name(self, wildcards: Any) -> str:
        return self._names[wildcards.get("experiment") or wildcards.get("key")]

    def setting(self, wildcards: Any, *keys: str) -> Any:
        return reduce(getitem, keys, self.experiments[self.name(wildcards)])

    def of_kind(self, *kinds: str) -> list[str]:
        return [
            name for name, experiment in self.experiments.items() if experiment["kind"] in kinds
        ]

    def running(self, kind: str) -> list[str]:
        return [name for name in self.config["run"] if name in self.of_kind(kind)]

    def published(self, name: str, *files: str) -> list[str]:
        """Return the paths of an experiment's tables or figures."""
        return [str(self.results / self.folders[name].published / file) for file in files]

    def working(self, name: str, *files: str) -> list[str]:
        """Return the paths of files that an experiment's stages pass to each other."""
        return [str(self.results / self.folders[name].working / file) for file in files]

    def reads(self, file: str) -> Callable[[Any], list[str]]:
        """Return an input function for one of the experiment's working files."""
        return lambda wildcards: self.working(self.name(wildcards), file)

    def numbered(self, folder: str, *count_key: str) -> Callable[[Any], list[str]]:
        """Return an input function for as many parts as the setting `count_key` asks."""

        def parts(wildcards: Any) -> list[str]:
            numbers = range(self.setting(wildcards, *count_key))
            return self.working(self.name(wildcards), *(f"{folder}/{i}.parquet" for i in numbers))

        return parts

    def shards(self, name: str, n_edges: int) -> list[str]:
        """Return the paths of a sweep's shards, each named by its first and last level."""
        self.check(name, n_edges)
        levels = range(0, n_edges + 1, self.experiments[name]["level_step"])
        size = self.experiments[name]["levels_per_shard"]
        runs = [levels[first : first + size] for first in range(0, len(levels), size)]
        return self.working(name, *(f"shards/{run[0]}-{run[-1]}.parquet" for run in runs))

    def source_files(self, name: str) -> dict[str, str]:
        """Return the files that an experiment reads, by names such as `graph_file` and `signal`."""
        graph = self.experiments[name]["graph"]
        files = self.user_files(name)
        if graph["kind"] == "place":
            files["graph.file"] = self.download_path(graph)
        return {key.replace(".", "_"): str(path) for key, path in files.items()}

    def check(self, name: str, n_edges: int | None = None) -> list[str]:
        """Refuse an experiment that cannot be run, and return warnings of its size."""
        try:
            # Loading the config has checked only those in `run`, and any other may be a target.
            check_options(self.experiments[name])
        except InputError as error:
            raise InputError(f"experiments.{name} is refused: {error}") from None
        for key, path in self.user_files(name).items():
            if not path.is_file():
                raise InputError(
                    f"experiments.{name}.{key} is {str(path)!r}, but there is no such file"
                )
        size, edges = self._size(name)
        return check_size(name, self._sized(name), max(size, n_edges or 0), n_edges or edges)

    def download_path(self, graph: Config) -> Path:
        stem = plain_name(f"{graph['place']} {graph['network_type']}")
        return self.results / "downloads" / f"{stem}.graphml"

    def _download_job(self, wildcards: Any) -> str:
        graphs = (experiment["graph"] for experiment in self.experiments.values())
        places = {self.download_path(g).stem: g for g in graphs if g["kind"] == "place"}
        graph = places[wildcards.get("place")]
        settings = {key: graph[key] for key in ("place", "network_type")} | self.config["download"]
        # With no code digest: a download stays frozen when the code changes.
        return canonical({"settings": settings, "stamp": "", "accepts": []})

    def job(self, stage: str) -> Callable[[Any], str]:
        """Return a params function, which gives all that the stage's result depends on as JSON."""

        def instructions(wildcards: Any) -> str:
            part = {"part": wildcards.get("part", "")}
            return canonical(self.instructions(stage, self.name(wildcards)) | part)

        of_no_experiment = {
            "download": self._download_job,
            "claims": self._claims_job,
            "report": self._report_job,
        }
        return of_no_experiment.get(stage, instructions)

    def _claims_job(self, wildcards: Any) -> str:
        # Grouped by experiment, and free of the order of the config's keys.
        claims = sorted(self.config["claims"].items(), key=lambda c: (c[1]["experiment"], c[0]))
        settings = {"claims": claims} | {key: self.config[key] for key in ("run", "confidence")}
        settings["roads"] = sorted(
            {claim["experiment"] for _, claim in claims} & {*self.of_kind("roads")}
        )
        return canonical(_instructions("claims", settings, []))

    def _report_job(self, wildcards: Any) -> str:
        captions = sorted(map(file_checksum, CAPTIONS.glob("*.rst")))
        return canonical(_instructions("report", {"config": self.config, "captions": captions}, []))

    def instructions(self, stage: str, name: str) -> dict[str, Any]:
        """Return a stage's settings, the stamps that it accepts, and the stamp that it gives."""
        if (stage, name) not in self._instructions:
            self.check(name)
            sums = {key: file_checksum(path) for key, path in self.user_files(name).items()}
            known = {**self.config, **self.experiments[name], "name": name}
            known |= {"signal_checksums": sums.pop("signal", None), "graph_checksums": sums}
            settings = {key: known[key] for key in STAGES[stage].settings if key in known}
            accepts = [
                self.instructions(earlier, name)["stamp"]
                for earlier in STAGES[stage].reads
                if KIND_OF_STAGE.get(earlier) in (None, known["kind"])
            ]
            self._instructions[stage, name] = _instructions(stage, settings, accepts)
        return self._instructions[stage, name]

    def memory(self, wildcards: Any, attempt: int, rulename: str) -> int:
        """Return a job's megabytes, which double at each retry."""
        return self._needs(rulename, wildcards)[0] * 2 ** (attempt - 1)

    def runtime(self, wildcards: Any, attempt: int, rulename: str) -> int:
        """Return a job's minutes, which double at each retry."""
        return self._needs(rulename, wildcards)[1] * 2 ** (attempt - 1)

    def _needs(self, rule: str, wildcards: Any) -> tuple[int, int]:
        # A workflow that uses ours as a module may add words to the rules' names.
        named = [stage for stage in STAGES if re.search(rf"(^|_){stage}(_|$)", rule)]
        if not named or not (wildcards.get("experiment") or wildcards.get("key")):
            return needs(rule, {}, 0, 0)
        stage = max(named, key=len)
        name = self.name(wildcards)
        return needs(stage, self._sized(name), *self._size(name))

    def _size(self, name: str) -> tuple[int, int]:
        """Return the number of vertices and edges together, and of edges. A file's are guessed."""
        experiment = self.experiments[name]
        graph = experiment["graph"]
        # Whatever its keys say, a signal decides the size of a path or an image.
        is_sized_by_signal = experiment.get("signal") and graph["kind"] in ("path", "nearest")
        if (known := counts(graph)) and not is_sized_by_signal:
            return sum(known), known[1]
        guesses = {"place": CITY_SIZE, "minnesota": MINNESOTA_SIZE}
        size = (
            guesses.get(graph["kind"])
            or self._rows(name, "graph.file")
            or self._rows(name, "signal")
        )
        return max(size, 1), size // 2

    def _sized(self, name: str) -> Config:
        values = max(self._rows(name, "signal"), self._size(name)[0])
        return self.experiments[name] | {"signal_values": values}

    def _rows(self, name: str, key: str) -> int:
        path = self.user_files(name).get(key)
        return path.stat().st_size // BYTES_PER_FILE_ROW if path else 0

    def user_files(self, name: str) -> dict[str, Path]:
        """Return the user's input files by their keys, with such parts as a shapefile's."""
        experiment = self.experiments[name]
        graph = experiment["graph"]
        given = {
            "graph.file": graph.get("file"),
            "graph.nodes": graph.get("nodes"),
            "signal": experiment.get("signal"),
        }
        files = {key: Path(path).expanduser() for key, path in given.items() if path}
        sides = ((key, side) for key, path in files.items() for side in source_files(path)[1:])
        return files | {f"{key}{side.suffix}": side for key, side in sides}


def _instructions(stage: str, settings: Config, accepts: list[str]) -> dict[str, Any]:
    code = code_digest(BUNDLE / "scripts" / f"{stage}.py")
    return {
        "settings": settings,
        "accepts": accepts,
        "stamp": value_digest([settings, accepts, code]),
    }
