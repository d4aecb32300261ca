"""Merge the layers of a config, fill in each experiment's defaults, and refuse what is wrong."""

from collections.abc import Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Any

import yaml

from graphslope.errors import InputError
from graphslope.options import CONFIG_KEYS, VERBS, Options, Reading
from graphslope.pipeline.bundle import BUNDLE
from graphslope.pipeline.config_file import read_config_file
from graphslope.pipeline.schema import BadKey, Key, Schema, checked, option_schema, suggestion

Config = dict[str, Any]
Layer = tuple[str, Mapping[str, Any]]

#: The kinds that take a user's signals.
DATA_KINDS = tuple(VERBS)
EXPERIMENT_KINDS = ("sweep", "roads", "shapes", *DATA_KINDS)
RESERVED_NAMES = ("claims.csv", "downloads", "logs", "provenance", "readme.md", "report.html")
#: Where `graphslope run` tells the workflow which files its overlay came from.
SOURCES_KEY = "_sources"
#: The environment variable by which `make paris` adds to `run`. A flag could only replace the list,
#: and would itself be replaced by the same flag in ARGS.
ALSO_RUN = "GRAPHSLOPE_ALSO_RUN"
MEASURES = ("compare", "published", "coverage")


def load_config(
    overlay: Mapping[str, Any], notes: list[str], is_module: bool = False, also_run: str = ""
) -> Config:
    """Return the bundled config, under the working folder's and Snakemake's command line.

    When this workflow is a module, the working folder's config belongs to the other workflow.
    The experiment `also_run` is added to whichever `run` those layers give.
    """
    paths = [BUNDLE / "config.yaml"]
    if not is_module and Path("config.yaml").resolve() not in paths:
        paths.append(Path("config.yaml").resolve())
    layers: list[Layer] = [
        (str(path), read_config_file(path, notes)) for path in paths if path.exists()
    ]
    values = dict(overlay)
    source = values.pop(SOURCES_KEY, "--configfile")
    if values:
        layers.append((f"{source} or --config", values))
    config = resolve(layers)
    if also_run and also_run not in config["run"]:
        return resolve([*layers, (ALSO_RUN, {"run": [*config["run"], also_run]})])
    return config


def resolve(layers: Sequence[Layer]) -> Config:
    """Return the checked config. Later layers merge into mappings, and replace anything else."""
    schema, defaults = _schema_and_defaults()
    try:
        # A whole config from an earlier release lacks the defaults of the keys added since.
        whole = reduce(merged, [values for _, values in layers], {"defaults": defaults})
        config = checked(whole, schema, ())
        _check_names(config, schema["$defs"]["name"])
        kinds = schema["properties"]["defaults"]["properties"]
        config["experiments"] = {
            name: _experiment(("experiments", name), entry, config["defaults"], kinds)
            for name, entry in config["experiments"].items()
        }
        for name in config["run"]:
            try:
                check_options(config["experiments"][name])
            except InputError as error:
                raise BadKey(("experiments", name), f"is refused: {error}") from None
        config["claims"] = {name: claim for name, claim in config["claims"].items() if claim}
        for name, claim in config["claims"].items():
            _check_claim(("claims", name), claim, config["experiments"])
    except BadKey as bad:
        key = ".".join(map(str, bad.key))
        raise InputError(f"{_source(bad.key, layers)}: {key} {bad.cause}") from None
    return config


def _schema_and_defaults() -> tuple[Config, Config]:
    """Return the bundled schema and `defaults`, with the declared options added to both."""
    text = (BUNDLE / "workflow" / "schemas" / "config.schema.yaml").read_text("utf-8")
    schema = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    schema["properties"]["seed"] = option_schema(Options.declared()["seed"])
    defaults = read_config_file(BUNDLE / "config.yaml", [])["defaults"]
    experiments = schema["properties"]["defaults"]["properties"]
    experiments |= dict.fromkeys(("denoise", "segment"), schema["$defs"]["user_data"])
    graphs = experiments["graphs"]["properties"]
    for kind, options in CONFIG_KEYS.items():
        schemas = graphs if kind in graphs else experiments
        values = defaults["graphs"] if kind in graphs else defaults
        keys = {name: option_schema(option) for name, option in options.items()}
        schemas[kind] = merged(schemas[kind], {"properties": keys})
        values[kind] |= {name: option.config_default for name, option in options.items()}
    return schema, defaults


def check_options(experiment: Config) -> None:
    """Refuse an experiment's options if they do not go together, as the command and Python do."""
    Reading(**Reading.in_experiment(experiment))
    if experiment["kind"] in VERBS:
        VERBS[experiment["kind"]].of(experiment)


def merged(base: Any, overlay: Any) -> Any:
    """Return `overlay` laid over `base`: mappings merge, and anything else replaces."""
    if not isinstance(overlay, Mapping):
        return overlay
    result = dict(base) if isinstance(base, Mapping) else {}
    for key, value in overlay.items():
        result[str(key)] = merged(result.get(str(key)), value)
    return result


def _source(key: Key, layers: Sequence[Layer]) -> str:
    """Return the name of the last of the layers that go furthest along `key`."""

    def depth(layer: Layer) -> int:
        values: Any = layer[1]
        for reached, part in enumerate(key):
            if not isinstance(values, Mapping) or part not in values:
                return reached
            values = values[part]
        return len(key)

    return max(reversed(layers), key=depth)[0]


def _check_names(config: Config, name_schema: Schema) -> None:
    # Compared without case, since many file systems are.
    taken = set(RESERVED_NAMES)
    for name in config["experiments"]:
        checked(name, name_schema, ("experiments", name))
        if name.casefold() in taken:
            raise BadKey(("experiments", name), "would share its folder; choose another name")
        taken.add(name.casefold())
    for name in config["run"]:
        _check_defined(("run",), name, config["experiments"])


def _check_defined(key: Key, name: str, experiments: Config) -> None:
    if name not in experiments:
        raise BadKey(
            key, f"names {name!r}, which is no experiment; {suggestion(name, experiments)}"
        )


def _experiment(key: Key, entry: Config, defaults: Config, schemas: Schema) -> Config:
    given = dict(entry)
    implied = "denoise" if "signal" in given else "sweep"
    kind = checked(given.pop("kind", implied), {"enum": list(EXPERIMENT_KINDS)}, (*key, "kind"))
    graph = given.pop("graph", None)
    settings = checked(merged(defaults[kind], given), schemas[kind], key)
    graph = _graph((*key, "graph"), graph, defaults["graphs"], schemas["graphs"]["properties"])
    for place, section in ((key, settings), ((*key, "fair"), settings.get("fair", {}))):
        if "alphas" in section and section["alphas"]["log10_min"] > section["alphas"]["log10_max"]:
            raise BadKey((*place, "alphas", "log10_min"), "is above log10_max")
    if graph["kind"] == "nearest" and kind not in DATA_KINDS:
        raise BadKey((*key, "graph", "kind"), "is nearest, which needs a signal with coordinates")
    if kind == "roads" and (size := counts(graph)) and settings["infection"]["sources"] > size[0]:
        raise BadKey((*key, "infection", "sources"), "is more than the graph has vertices")
    if kind in DATA_KINDS and settings["signal"] is None and graph["kind"] != "file":
        raise BadKey((*key, "signal"), "is missing, and there is no graph file to take it from")
    return {"kind": kind, "graph": graph, **settings}


def _graph(key: Key, entry: Any, defaults: Config, schemas: Schema) -> Config:
    given = dict(checked(entry, {"type": "object"}, key))
    kind = given.pop("kind", "place" if "place" in given else None)
    if "file" in given:
        # An overlay cannot delete a key, so a file has to displace the place that it stands for.
        kind = "file"
        given = {name: given[name] for name in given if name not in ("place", "network_type")}
    checked(kind, {"enum": list(schemas)}, (*key, "kind"))
    schema = {**schemas[kind], "optional": ()}
    return {"kind": kind, **checked(merged(defaults[kind], given), schema, key)}


def counts(graph: Config) -> tuple[int, int] | None:
    """Return a generated graph's vertices and edges, or None if only building it will tell."""
    if graph["kind"] == "path":
        return graph["vertices"], graph["vertices"] - 1
    if graph["kind"] == "grid":
        n = graph["rows"] * graph["columns"]
        return n, 2 * n - graph["rows"] - graph["columns"]
    if graph["kind"] == "caveman":
        n = graph["cliques"] * graph["clique_size"]
        return n, n * (graph["clique_size"] - 1) // 2
    return None


def _check_claim(key: Key, claim: Config, experiments: Config) -> None:
    _check_defined((*key, "experiment"), claim["experiment"], experiments)
    measures = [name for name in MEASURES if name in claim]
    if len(measures) != 1:
        raise BadKey(key, f"needs exactly one of {', '.join(MEASURES)}")
    if measures != ["coverage"] and "metric" not in claim:
        raise BadKey((*key, "metric"), "is missing")
    if "at" in claim and measures != ["compare"]:
        raise BadKey((*key, "at"), "goes only with compare")
    if (experiment := experiments[claim["experiment"]])["kind"] == "compare":
        _check_held_out_claim(key, claim, experiment)
        claim.setdefault("source", "data")
    above, below = claim.get("above"), claim.get("below")
    if above is None and below is None:
        raise BadKey(key, "needs a limit: above, below or both")
    if above is not None and below is not None and above >= below:
        raise BadKey((*key, "above"), "must be less than below")


def _check_held_out_claim(key: Key, claim: Config, experiment: Config) -> None:
    """Refuse a claim that an experiment of the kind `compare` could never decide."""
    if "compare" not in claim or "at" in claim:
        raise BadKey(key, "is on held-out data, so it needs compare, and no at")
    metric = "deviance" if experiment["exposure"] or experiment["trials"] else "mse"
    if claim["metric"] != metric:
        raise BadKey((*key, "metric"), f"must be {metric}, by which its experiment is scored")
