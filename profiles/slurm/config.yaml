# Add your site's names: --default-resources slurm_account=NAME slurm_partition=NAME
executor: slurm
jobs: 100
local-cores: 2
# Each retry doubles the rule's memory and time.
retries: 2
latency-wait: 60
# Shards take seconds, so the plugin's first wait of 40 s would be most of the run.
slurm-init-seconds-before-status-checks: 5
# Otherwise a shell reads the command twice, and a $ in a path is lost.
slurm-pass-command-as-script: true
