# Applied to every run, and its keys replace a --profile's whole: so no resources here.
cores: all
rerun-incomplete: true
# The jobs are alike, so solving for the best schedule would only cost time.
scheduler: greedy
