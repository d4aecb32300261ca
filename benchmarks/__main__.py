"""Run the benchmarks on one thread, and write their tables and the scaling plot."""

import argparse
import json
import os
from importlib import metadata
from pathlib import Path

PARTS = (
    "sweeps",
    "oracles",
    "alpha_grid",
    "methods",
    "scaling",
    "start_up",
    "release",
    "waits",
    "speed",
    "tuning",
    "estimators",
    "hidden",
    "compare_noise",
    "compare_intervals",
    "rates",
    "disease_maps",
    "kriging",
    "sensors",
    "many_sites",
    "colour",
    "networks",
    "stations",
    "districts",
    "large_panels",
    "error_rates",
    "medians",
    "count_maps",
    "plain",
    "power",
    "large",
    "lines",
    "effects",
    "series",
    "genomes",
    "timings",
    "long_series",
    "many_series",
    "joint_alarms",
    "joint_steps",
    "joint_agreement",
    "joint_large",
)
PACKAGES = ("graphslope", "numba", "numpy", "scipy", "scikit-learn", "cvxpy", "clarabel")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "--streets", type=Path, help="a graph file of Paris; by default Minnesota stands in"
    )
    parser.add_argument("--series", type=Path, help="a folder of series, with annotations.json")
    parser.add_argument("--genomes", type=Path, help="a folder of labelled copy-number profiles")
    parser.add_argument("--timings", type=Path, help="a table with a column of timings a program")
    parser.add_argument("--maps", type=Path, help="a folder of maps, with cases and expected")
    parser.add_argument("--sensors", type=Path, help="a folder of tables, with x and y")
    parser.add_argument("--columns", type=Path, help="a folder of labelled tissues or scenes")
    parser.add_argument("--networks", type=Path, help="a folder of networks, each in a folder")
    parser.add_argument("--panels", type=Path, help="a folder of long tables, and of districts")
    parser.add_argument("--hidden", type=Path, nargs=2, help="a graph, and real signals on it")
    parser.add_argument("--areas", nargs=2, help="a file of polygons, and its column of exposures")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument(
        "--small", action="store_true", help="smaller problems, for a few minutes' run"
    )
    parser.add_argument("--output", type=Path, default=Path("results-benchmark"))
    arguments = parser.parse_args()
    # The libraries read these as they load.
    os.environ.update(
        dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
    )

    import pandas as pd

    from benchmarks import (
        columns,
        comparisons,
        disease_maps,
        fields,
        held_out,
        lines,
        medians,
        panels,
        rates,
        regions,
        release,
        scaling,
        series,
        speed,
        tuning,
        waits,
    )
    from graphslope.commands import precompile
    from graphslope.io.atomic import write_text
    from graphslope.io.tables.writing import write_csv
    from graphslope.pipeline.provenance import processor

    small, streets, output = arguments.small, arguments.streets, arguments.output
    if streets and not streets.is_file():
        parser.error(f"--streets {streets}: there is no such file")
    precompile.execute(arguments)
    machine = {"processor": processor(), **{name: metadata.version(name) for name in PACKAGES}}
    write_text(output / "machine.json", json.dumps(machine, indent=1) + "\n")
    parts = {
        "sweeps": comparisons.sweeps(1 if small else 2),
        "oracles": comparisons.oracles(streets, 128 if small else 512),
        "alpha_grid": comparisons.alpha_grid(streets, 20 if small else 4),
        "methods": comparisons.methods(),
        "scaling": scaling.grids([32, 100, 316] if small else [100, 316, 1000]),
        "start_up": scaling.start_up(),
        "release": release.speed_ups(streets, 142 if small else 256),
        "waits": waits.waits(small),
        "speed": speed.ratios(streets, small),
        "tuning": tuning.regrets(2 if small else 12),
        "estimators": tuning.rivals(streets, 2 if small else 8),
        "hidden": tuning.hidden_values(arguments.hidden, 10 if small else 3),
        "compare_noise": held_out.false_wins(2 if small else 10),
        "compare_intervals": held_out.coverage(10 if small else 50),
        "rates": rates.on_areas(arguments.areas, 20 if small else 200),
        "disease_maps": disease_maps.held_out(arguments.maps, 2 if small else 10),
        "kriging": fields.beside_kriging(2 if small else 8),
        "sensors": fields.real_sensors(arguments.sensors),
        "many_sites": fields.many_sites(10_000 if small else 100_000),
        "colour": fields.colour(6 if small else 3),
        "networks": panels.networks(arguments.networks, 1 if small else 3),
        "stations": panels.stations(arguments.panels, 1 if small else 2),
        "districts": panels.districts(arguments.panels, 1 if small else 3),
        "large_panels": panels.large(small),
        "error_rates": regions.error_rates(10 if small else 100),
        "medians": medians.error_rates(6 if small else 20),
        "count_maps": regions.count_maps(10 if small else 100),
        "plain": regions.plain_changes(5 if small else 50),
        "power": regions.power(streets, 4 if small else 40),
        "large": regions.large(300 if small else 1000),
        "lines": lines.changes(10 if small else 100),
        "effects": lines.effects(20 if small else 200),
        "series": series.annotated(arguments.series),
        "genomes": series.genomes(arguments.genomes),
        "timings": series.timings(arguments.timings, 1 if small else 3),
        "long_series": series.long_series([10**5] if small else [10**5, 10**6]),
        "many_series": series.many_series(500 if small else 10_000),
        "joint_alarms": columns.false_alarms(5 if small else 50),
        "joint_steps": columns.lone_steps(5 if small else 20),
        "joint_agreement": columns.agreement(arguments.columns),
        "joint_large": columns.large(10_000 if small else 100_000),
    }
    for part in arguments.only:
        table = pd.DataFrame(parts[part])
        if table.empty:
            print(f"\n{part} needs the files that --help names")
            continue
        print(f"\n{part}\n{table.to_string(index=False, float_format='{:.4g}'.format)}", flush=True)
        write_csv(output / f"{part}.csv", table, digits=4)
        if part == "scaling":
            scaling.plot(table, output / "scaling.png")


if __name__ == "__main__":
    main()
