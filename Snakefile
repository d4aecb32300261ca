# The Graph-Slope study. Its settings are in config.yaml, and its targets in docs/reruns.md.
from snakemake.utils import min_version

min_version("9.27")


report: "workflow/report/study.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/job.smk"
include: "workflow/rules/graphs.smk"
include: "workflow/rules/weights.smk"
include: "workflow/rules/sweep.smk"
include: "workflow/rules/roads.smk"
include: "workflow/rules/theory.smk"
include: "workflow/rules/fair.smk"
include: "workflow/rules/user_data.smk"
include: "workflow/rules/compare.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/targets.smk"


rule all:
    default_target: workflow.modifier.is_main_snakefile()
    input:
        rules.report.output,
