# A named target for each stage, over the experiments in `run`.


rule graphs:
    input:
        targets.graphs(plan, RUNNING),


rule weights:
    input:
        targets.tables(plan, RUNNING, "weights.csv"),


rule shards:
    input:
        lambda _: [
            path
            for name in plan.running("sweep")
            for path in sweep_shards({"key": plan.folders[name].working})
        ],


rule metrics:
    input:
        targets.tables(plan, RUNNING, "metrics.csv"),


rule roads:
    input:
        targets.tables(plan, RUNNING, "oracle.csv"),


rule theory:
    input:
        targets.tables(plan, RUNNING, "event.csv"),


rule sensitivity:
    input:
        targets.tables(plan, RUNNING, "sensitivity.csv"),


rule denoise:
    input:
        targets.tables(plan, RUNNING, "estimates.csv"),


rule figures:
    input:
        targets.figures(plan, RUNNING),


# And one for each experiment whose name is free, whether or not it is in `run`.
for target in plan.experiments:
    if target == plan.folders[target].working and target != "all" and not workflow.is_rule(target):

        rule:
            name:
                target
            input:
                targets.tables(plan, [target]),
                targets.figures(plan, [target]),
