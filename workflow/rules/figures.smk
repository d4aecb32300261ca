use rule _job as graph_figure with:
    """A sweep's graph."""
    input:
        plan.reads("graph.parquet"),
    output:
        *figure_files("graph"),
    log:
        LOGS / "graph_figure" / "{experiment}.json",
    localrule: True
    params:
        **runs("graph_figure"),


use rule _job as example_figure with:
    """A signal on a path."""
    input:
        PUBLISHED / "example.csv",
    output:
        *figure_files("example"),
    log:
        LOGS / "example_figure" / "{experiment}.json",
    localrule: True
    params:
        **runs("example_figure"),


use rule _job as sweep_figures with:
    """Weights and metrics."""
    input:
        PUBLISHED / "weights.csv",
        PUBLISHED / "metrics.csv",
    output:
        *figure_files("weights", "metrics"),
    log:
        LOGS / "sweep_figures" / "{experiment}.json",
    localrule: True
    params:
        **runs("sweep_figures"),


use rule _job as theory_figures with:
    """Bounds and sensitivity."""
    input:
        PUBLISHED / "bounds.csv",
        PUBLISHED / "event.csv",
        PUBLISHED / "rates.csv",
        PUBLISHED / "sensitivity.csv",
    output:
        *figure_files("bounds", "sensitivity"),
    log:
        LOGS / "theory_figures" / "{experiment}.json",
    localrule: True
    params:
        **runs("theory_figures"),


use rule _job as road_figures with:
    """Maps, and the metrics against α."""
    input:
        plan.reads("graph.parquet", "rivals/0.parquet"),
        PUBLISHED / "signals.csv",
        PUBLISHED / "oracle_draws.csv",
        PUBLISHED / "alphas.csv",
        PUBLISHED / "oracle.csv",
    output:
        *figure_files("maps", "alphas"),
    log:
        LOGS / "road_figures" / "{experiment}.json",
    localrule: True
    params:
        **runs("road_figures"),


use rule _job as denoise_figure with:
    """The denoised signals."""
    input:
        plan.reads("signals/graph.parquet"),
        plan.numbered("denoised", "shards"),
    output:
        *figure_files("estimates"),
    log:
        LOGS / "denoise_figure" / "{experiment}.json",
    localrule: True
    params:
        **runs("denoise_figure"),


use rule _job as segment_figure with:
    """The regions and their borders."""
    input:
        plan.reads("signals/graph.parquet"),
        plan.numbered("segmented", "shards"),
    output:
        *figure_files("regions"),
    log:
        LOGS / "segment_figure" / "{experiment}.json",
    localrule: True
    params:
        **runs("segment_figure"),


use rule _job as fair_figure with:
    """The fair comparison, and the rivals."""
    input:
        PUBLISHED / "fair.csv",
        PUBLISHED / "fair_sparsity.csv",
        PUBLISHED / "rivals.csv",
    output:
        *figure_files("fair"),
    log:
        LOGS / "fair_figure" / "{experiment}.json",
    localrule: True
    params:
        **runs("fair_figure"),


use rule _job as shape_figure with:
    """The best estimator for each shape and noise level."""
    input:
        plan.reads("graph.parquet"),
        PUBLISHED / "shapes.csv",
    output:
        *figure_files("shapes"),
    log:
        LOGS / "shape_figure" / "{experiment}.json",
    localrule: True
    params:
        **runs("shape_figure"),
