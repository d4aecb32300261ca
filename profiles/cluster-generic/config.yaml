# For PBS. On another scheduler, pass your own --cluster-generic-submit-cmd: see docs/clusters.md.
executor: cluster-generic
cluster-generic-submit-cmd: >-
  qsub -V -l select=1:ncpus={threads}:mem={resources.mem_mb}mb
  -l walltime=$(({resources.runtime} * 60))
jobs: 100
local-cores: 2
# Each retry doubles the rule's memory and time.
retries: 2
latency-wait: 60
