rule graph_figure:
    """A sweep's graph."""
    input:
        plan.reads("graph.parquet"),
    output:
        *figure_files("graph"),
    log:
        LOGS / "graph_figure" / "{experiment}.json",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=plan.memory("graph_figure"),
        runtime=plan.runtime("graph_figure"),
    params:
        job=plan.job("graph_figure"),
    shell:
        script("graph_figure")


rule example_figure:
    """A signal on a path."""
    input:
        PUBLISHED / "example.csv",
    output:
        *figure_files("example"),
    log:
        LOGS / "example_figure" / "{experiment}.json",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=plan.memory("example_figure"),
        runtime=plan.runtime("example_figure"),
    params:
        job=plan.job("example_figure"),
    shell:
        script("example_figure")


rule sweep_figures:
    """Weights and metrics."""
    input:
        PUBLISHED / "weights.csv",
        PUBLISHED / "metrics.csv",
    output:
        *figure_files("weights", "metrics"),
    log:
        LOGS / "sweep_figures" / "{experiment}.json",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=plan.memory("sweep_figures"),
        runtime=plan.runtime("sweep_figures"),
    params:
        job=plan.job("sweep_figures"),
    shell:
        script("sweep_figures")


rule theory_figures:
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
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=plan.memory("theory_figures"),
        runtime=plan.runtime("theory_figures"),
    params:
        job=plan.job("theory_figures"),
    shell:
        script("theory_figures")


rule road_figures:
    """Maps, and the metrics against α."""
    input:
        plan.reads("graph.parquet"),
        PUBLISHED / "signals.csv",
        PUBLISHED / "oracle_draws.csv",
        PUBLISHED / "alphas.csv",
        PUBLISHED / "oracle.csv",
    output:
        *figure_files("maps", "alphas"),
    log:
        LOGS / "road_figures" / "{experiment}.json",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=plan.memory("road_figures"),
        runtime=plan.runtime("road_figures"),
    params:
        job=plan.job("road_figures"),
    shell:
        script("road_figures")


rule denoise_figure:
    """The denoised signals."""
    input:
        plan.reads("signals/graph.parquet"),
        plan.numbered("denoised", "shards"),
    output:
        *figure_files("estimates"),
    log:
        LOGS / "denoise_figure" / "{experiment}.json",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=plan.memory("denoise_figure"),
        runtime=plan.runtime("denoise_figure"),
    params:
        job=plan.job("denoise_figure"),
    shell:
        script("denoise_figure")
