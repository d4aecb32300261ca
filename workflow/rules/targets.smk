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
        targets.tables(plan, plan.running("denoise")),


rule figures:
    input:
        targets.figures(plan, RUNNING),
        targets.pages(plan, RUNNING),


# And one for each experiment whose name is free, whether or not it is in `run`. These stages are
# younger than some configs, so an experiment of the same name keeps its target.
named = {
    "fair": targets.tables(plan, RUNNING, "fair.csv"),
    "rivals": targets.tables(plan, RUNNING, "rivals.csv"),
    "shapes": targets.tables(plan, RUNNING, "shapes.csv"),
    "segment": targets.tables(plan, plan.running("segment")),
    "compare": targets.tables(plan, plan.running("compare")),
}
for target, folders in plan.folders.items():
    if target == folders.working and target != "all" and target not in rules._rules:
        named[target] = targets.tables(plan, [target]) + targets.figures(plan, [target])
        named[target] += targets.pages(plan, [target])
for target, files in named.items():

    rule:
        name:
            target
        input:
            files,
